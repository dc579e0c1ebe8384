package reader

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/column"
	report "github.com/gibbous-go/gibbous/internal/table"
)

// table is the part of a source below its header.
type table struct {
	source
	Settings
	header record    // a blank name may be R's row names, or an empty column
	codes  []float64 // the missing values that are numbers
}

var errNoRows = errors.New("there are no rows of data")

func findTable(src source, s Settings) (*table, error) {
	records, err := head(func(yield func(record) bool) {
		for r := range src.records {
			if (r.line >= s.HeaderLine || r.err != nil) && !yield(r) {
				return
			}
		}
	})
	if len(records) < 2 {
		return nil, cmp.Or(err, errNoRows)
	}
	at := 0
	if s.HeaderLine == 0 {
		if at = findHeader(records); at < 0 {
			return nil, errors.New("no line names the columns; add one, or point to it with frame.HeaderLine")
		}
	} else if records[0].line != s.HeaderLine {
		return nil, fmt.Errorf("line %d cannot be the header, because it is blank", s.HeaderLine)
	}
	t := &table{source: src, Settings: s, header: records[at]}
	for _, spelling := range s.Missing {
		if x, ok := column.ParseNumber(spelling); ok {
			t.codes = append(t.codes, x)
		}
	}
	if len(t.header.cells) > 1 && src.separator != 0 && hasRowNames(records[at:]) {
		t.header.cells = slices.Insert(t.header.cells, 0, "")
	}
	seen := map[string]bool{}
	for j, name := range t.header.cells {
		name = strings.Join(strings.FieldsFunc(name, func(r rune) bool { return r == '\n' || r == '\r' }), " ")
		if seen[name] && name != "" {
			return nil, fmt.Errorf("two columns are named %q in line %d", name, t.header.line)
		}
		t.header.cells[j], seen[name] = strings.Clone(name), true // a slice would keep the whole file in memory
	}
	return t, nil
}

// findHeader skips titles and notes. The header is the first record that is as full
// as most are, or that is at least half as full and has data right below it.
func findHeader(records []record) int {
	usual, _ := commonest(records, func(r record) int { return filled(r.cells) })
	for k, r := range records {
		aboveData := k+1 < len(records) && numbers(records[k+1].cells) > 0 && filled(records[k+1].cells) >= usual-1
		isComment := strings.HasPrefix(r.cells[0], "# ") || strings.HasPrefix(r.cells[0], "##")
		switch full := filled(r.cells); {
		case numbers(r.cells) == full && full >= usual:
			return -1
		case isTitle(records[k:], usual):
		case full >= usual && !isComment, aboveData && 2*full >= usual && numbers(r.cells) < full:
			return k
		}
	}
	return 0
}

// isTitle recognises a title whose commas make it as wide as the table: it has a number,
// or a blank line below, and then come a full row of words and a row with numbers.
func isTitle(records []record, usual int) bool {
	if len(records) < 3 {
		return false
	}
	first, names := records[0], records[1]
	isProse := slices.ContainsFunc(first.cells, func(cell string) bool { return strings.Contains(cell, " ") })
	return isProse && (numbers(first.cells) == 1 || names.line > first.line+1) && filled(names.cells) >= usual &&
		numbers(names.cells) == 0 && !slices.ContainsFunc(names.cells[:usual], column.IsMissing) && numbers(records[2].cells) > 0
}

// hasRowNames recognises R's write.table, which gives every row but the header a label first.
func hasRowNames(records []record) bool {
	labels, trailing := map[string]bool{}, true
	for _, r := range records[1:] {
		if len(r.cells) != len(records[0].cells)+1 || labels[r.cells[0]] {
			return false
		}
		labels[r.cells[0]], trailing = true, trailing && r.cells[len(r.cells)-1] == ""
	}
	return !trailing
}

// rows yields the records of data, each as wide as the header.
func (t *table) rows(yield func(record) bool) {
	width, needed := len(t.header.cells), len(t.header.cells)
	for needed > 0 && t.header.cells[needed-1] == "" {
		needed--
	}
	padded := make([]string, width)
	for r := range t.records {
		switch {
		case r.err != nil:
		case r.line <= t.header.line:
			continue
		case len(r.cells) > width && filled(r.cells[width:]) > 0, len(r.cells) < needed && t.separator != 0:
			r.err = fmt.Errorf("line %d has %s, but the header in line %d has %d; if that is not the header, or %q not the separator, use frame.HeaderLine or frame.Separator",
				r.line, report.Count(len(r.cells), "cell"), t.header.line, needed, cmp.Or(t.separator, ','))
		case len(r.cells) != width:
			clear(padded)
			copy(padded, r.cells)
			r.cells = padded
		}
		if !yield(r) {
			return
		}
	}
}

// head copies the first records, up to any error.
func head(records iter.Seq[record]) (first []record, err error) {
	const enough = 100
	for r := range records {
		if r.err != nil || len(first) == enough {
			return first, r.err
		}
		first = append(first, record{line: r.line, cells: slices.Clone(r.cells)})
	}
	return first, nil
}

// commonest returns the value that a measure takes most often, the larger on a tie, and how often.
func commonest(records []record, measure func(record) int) (value, count int) {
	counts := map[int]int{}
	for _, r := range records {
		v := measure(r)
		if counts[v]++; counts[v] > count || counts[v] == count && v > value {
			value, count = v, counts[v]
		}
	}
	return value, count
}

func filled(cells []string) (n int) {
	for _, cell := range cells {
		if cell != "" {
			n++
		}
	}
	return n
}

func numbers(cells []string) (n int) {
	for _, cell := range cells {
		if column.LooksNumeric(cell) {
			n++
		}
	}
	return n
}
