package frame

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Join puts two frames side by side, such as one of visits and one of baseline values, matching
// their rows by the named columns. IDs match as they were typed, so 007 is not 7.
//
// It never multiplies or loses a row. One frame must have each key only once, and the result has the
// rows of the other, in their order. A row that has no match is an error; [JoinAll] keeps it.
// Any other column that both frames have must agree wherever both have a value.
func Join(left, right dataframe.DataFrame, by ...string) (dataframe.DataFrame, error) {
	j, err := newJoin(left, right, by)
	if err != nil {
		return failed(err)
	}
	if err := j.checkMatched(); err != nil {
		return failed(err)
	}
	return j.frame()
}

// JoinAll is [Join] that also keeps the rows that have no match, with the other frame's columns missing.
// IDs that fail to match only by their spelling, as 007 and 7 do, are still an error.
func JoinAll(left, right dataframe.DataFrame, by ...string) (dataframe.DataFrame, error) {
	j, err := newJoin(left, right, by)
	if err != nil {
		return failed(err)
	}
	return j.frame()
}

// side is one of the frames of a join.
type side struct {
	title   string
	columns []column.Column
	key     []column.Column
	keys    []string       // each row's
	rowOf   map[string]int // the first that has a key
	repeat  int            // a row whose key an earlier one has, or Nowhere
	source  []int          // its row in each of the result's, or Nowhere
}

func newSide(title string, df dataframe.DataFrame, by []string) (*side, error) {
	columns, err := allColumns(df)
	if err != nil {
		return nil, err
	}
	s := &side{title: title, columns: columns, rowOf: map[string]int{}, repeat: column.Nowhere}
	s.key, err = named(columns, by...)
	if err == nil {
		err = checkComplete(s.key)
	}
	if err != nil {
		return nil, fmt.Errorf("in the %s frame, %w", title, err)
	}
	for row := range df.Nrow() {
		key := s.keyAt(row, func(label string) string { return label })
		s.keys = append(s.keys, key)
		if _, seen := s.rowOf[key]; !seen {
			s.rowOf[key] = row
		} else if s.repeat == column.Nowhere {
			s.repeat = row
		}
	}
	return s, nil
}

func (s *side) keyAt(row int, spell func(string) string) string {
	var key []byte
	for _, c := range s.key {
		key = strconv.AppendQuote(key, spell(c.Label(row)))
	}
	return string(key)
}

// unmatched returns the first row of each key that the other side lacks.
func (s *side) unmatched(other *side) (rows []int) {
	for row, key := range s.keys {
		if _, has := other.rowOf[key]; !has && s.rowOf[key] == row {
			rows = append(rows, row)
		}
	}
	return rows
}

func (s *side) describeRepeat() string {
	first := s.rowOf[s.keys[s.repeat]]
	return fmt.Sprintf("the %s has %s in rows %d and %d", s.title, describeKey(s.key, first), first+1, s.repeat+1)
}

type join struct{ left, right *side }

func newJoin(left, right dataframe.DataFrame, by []string) (j join, err error) {
	if len(by) == 0 {
		return j, errors.New(`name the columns that match the two frames' rows, such as "id"`)
	}
	j.left, err = newSide("first", left, by)
	if err != nil {
		return j, err
	}
	j.right, err = newSide("second", right, by)
	if err != nil {
		return j, err
	}
	switch {
	case j.right.repeat == column.Nowhere:
		pair(j.left, j.right)
	case j.left.repeat == column.Nowhere:
		pair(j.right, j.left)
	default:
		return j, fmt.Errorf("both frames repeat a key, so joining them would multiply rows: %s, and %s; "+
			"remove a repeat, or match by a further column, such as the visit", j.left.describeRepeat(), j.right.describeRepeat())
	}
	return j, j.checkSpelling()
}

// pair lays out the result: the rows of one side, then the unmatched ones of the side that has each key once.
func pair(many, once *side) {
	for row, key := range many.keys {
		match, has := once.rowOf[key]
		if !has {
			match = column.Nowhere
		}
		many.source = append(many.source, row)
		once.source = append(once.source, match)
	}
	for _, row := range once.unmatched(many) {
		many.source = append(many.source, column.Nowhere)
		once.source = append(once.source, row)
	}
}

// checkSpelling refuses a key on each side that has no match, but would match the other if spelt alike.
func (j join) checkSpelling() error {
	loose := map[string]int{}
	for _, row := range j.left.unmatched(j.right) {
		loose[j.left.keyAt(row, plainest)] = row
	}
	for _, row := range j.right.unmatched(j.left) {
		if alike, has := loose[j.right.keyAt(row, plainest)]; has {
			return fmt.Errorf("the first frame has %s and the second %s, which are typed differently; if they are one, spell them alike: "+
				`read both with frame.AsText, or make both numbers with frame.Derive, as in "id = I(id)"`,
				describeKey(j.left.key, alike), describeKey(j.right.key, row))
		}
	}
	return nil
}

// plainest drops from a label what two files may well spell differently.
func plainest(label string) string {
	if x, isNumber := column.ParseNumber(label); isNumber && math.Abs(x) < column.MaxExact {
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	return strings.ToLower(strings.Join(strings.Fields(label), ""))
}

func (j join) checkMatched() error {
	const mostNamed = 3
	var problems []string
	for _, sides := range [][2]*side{{j.left, j.right}, {j.right, j.left}} {
		s, other := sides[0], sides[1]
		rows := s.unmatched(other)
		var keys []string
		for _, row := range rows[:min(len(rows), mostNamed)] {
			keys = append(keys, describeKey(s.key, row))
		}
		if len(rows) > mostNamed {
			keys = append(keys, table.Whole(len(rows)-mostNamed)+" more")
		}
		if keys != nil {
			problems = append(problems, fmt.Sprintf("the %s frame has no match for %s", other.title, table.List(keys)))
		}
	}
	if problems == nil {
		return nil
	}
	return fmt.Errorf("%s; to keep such rows, with missing values, use JoinAll", strings.Join(problems, ", and "))
}

func (j join) frame() (dataframe.DataFrame, error) {
	var joined []column.Column
	for _, c := range j.left.columns {
		joined = append(joined, c.Gather(j.left.source))
	}
	for _, c := range j.right.columns {
		at := slices.IndexFunc(j.left.columns, func(other column.Column) bool { return column.Bare(other.Name) == column.Bare(c.Name) })
		c = c.Gather(j.right.source)
		if at < 0 {
			joined = append(joined, c)
			continue
		}
		var err error
		joined[at], err = j.merge(joined[at], c)
		if err != nil {
			return failed(err)
		}
	}
	return assemble(joined)
}

// merge makes one column of two that have the same name.
func (j join) merge(left, right column.Column) (column.Column, error) {
	labels := make([]string, left.Len())
	for row := range labels {
		switch {
		case !left.Missing(row) && !right.Missing(row) && left.Label(row) != right.Label(row):
			return column.Column{}, fmt.Errorf("both frames have a column %q, and for %s it is %q in the first and %q in the second; "+
				"mend the data, or rename one", left.Name, describeKey(j.left.key, j.left.source[row]), left.Label(row), right.Label(row))
		case !left.Missing(row):
			labels[row] = left.Label(row)
		case !right.Missing(row):
			labels[row] = right.Label(row)
		}
	}
	if left.Kind == column.Textual || right.Kind == column.Textual {
		return column.Column{Name: left.Name, Kind: column.Textual, Text: labels, Order: column.Union(left.Order, right.Order)}, nil
	}
	return column.Coalesce(left, right)
}
