package frame

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/data/explore"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Panel describes longitudinal data. A visit is a row that has a subject, a time and
// every outcome.
type Panel struct {
	Rows, Subjects, Visits int
	// Fewest, Median and Most count the visits of one subject.
	Fewest, Median, Most int
	// Repeated counts the visits whose subject has an earlier one at the same time.
	Repeated int
	// Times is the distinct times, in order.
	Times []string
	// Patterns is the ways of attending those times, commonest first. It is nil if
	// there are over 30, which means that visits follow no schedule.
	Patterns []Pattern
	Columns  []Variation
}

// Pattern is one way of attending.
type Pattern struct {
	// Attended says for each of the panel's times whether there is a visit.
	Attended []bool
	Subjects int
	// Kind is "complete", "drop-out" if nothing follows the first absence, "never seen",
	// "late entry" if nothing is absent after the first visit, or else "gaps".
	Kind string
}

// Variation describes one column.
type Variation struct {
	Name string
	// Missing counts rows, and Varies the subjects that have more than one value.
	Missing, Varies int
}

// Describe summarises a frame that has a row for each visit. The time may be numbers,
// dates or labels. Labels keep their declared order, or else that of each subject's rows;
// where that leaves a choice, or subjects disagree, the first to appear goes first.
func Describe(df dataframe.DataFrame, subject, time string, outcomes ...string) (Panel, error) {
	columns, err := allColumns(df)
	if err != nil {
		return Panel{}, err
	}
	var keys []column.Column
	for _, name := range append([]string{subject, time}, outcomes...) {
		j := slices.Index(df.Names(), name)
		if j < 0 {
			return Panel{}, fmt.Errorf("the data have no column %q; %s", name, suggest.Hint(name, df.Names()))
		}
		keys = append(keys, columns[j])
	}
	known, visits := present(keys[:1]), present(keys)
	if visits == nil {
		return Panel{}, fmt.Errorf("no row has a value in all of %s", table.List(append([]string{subject, time}, outcomes...)))
	}
	subjects, codes := keys[0].Rows(known).Levels()
	subjectOf := make([]int, df.Nrow())
	histories := make([][]int, len(subjects))
	for k, row := range known {
		subjectOf[row] = codes[k]
		histories[codes[k]] = append(histories[codes[k]], row)
	}
	p := Panel{Rows: df.Nrow(), Subjects: len(subjects), Visits: len(visits)}
	var timeOf map[int]int
	p.Times, timeOf = schedule(keys[1], present(keys[:2]), histories)
	attended := make([][]int, len(subjects))
	for _, row := range visits {
		attended[subjectOf[row]] = append(attended[subjectOf[row]], timeOf[row])
	}
	p.count(attended)
	for _, c := range columns {
		if c.Name != subject {
			p.Columns = append(p.Columns, variation(c, known, subjectOf))
		}
	}
	return p, nil
}

// present returns the rows that have a value in all the columns.
func present(columns []column.Column) (rows []int) {
	for i := range columns[0].Len() {
		if !slices.ContainsFunc(columns, func(c column.Column) bool { return c.Missing(i) }) {
			rows = append(rows, i)
		}
	}
	return rows
}

// schedule orders the times in some rows, and gives each row's place among them.
// The histories list each subject's rows.
func schedule(time column.Column, rows []int, histories [][]int) (labels []string, place map[int]int) {
	at, err := time.Times()
	if err != nil || time.Order != nil {
		ordered, _ := explore.OrderLabels(time, histories)
		at = explore.Places(time, ordered)
	}
	distinct, codes := column.Column{Kind: column.Numeric, Numbers: at}.Rows(rows).Levels()
	labels, place = distinct, make(map[int]int, len(rows))
	for k, row := range rows {
		labels[codes[k]], place[row] = time.Label(row), codes[k]
	}
	return labels, place
}

func (p *Panel) count(attended [][]int) {
	const mostTimes = 30
	sizes, tally := make([]int, len(attended)), map[string]int{}
	for i, times := range attended {
		slices.Sort(times)
		sizes[i] = len(times)
		p.Repeated += len(times) - len(slices.Compact(slices.Clone(times)))
		if len(p.Times) <= mostTimes {
			marks := slices.Repeat([]byte{'0'}, len(p.Times))
			for _, t := range times {
				marks[t] = '1'
			}
			tally[string(marks)]++
		}
	}
	slices.Sort(sizes)
	p.Fewest, p.Median, p.Most = sizes[0], sizes[(len(sizes)-1)/2], sizes[len(sizes)-1]
	for _, marks := range slices.SortedFunc(maps.Keys(tally), func(a, b string) int { return cmp.Or(tally[b]-tally[a], strings.Compare(b, a)) }) {
		pattern := Pattern{Subjects: tally[marks], Kind: kindOf(marks)}
		for _, mark := range marks {
			pattern.Attended = append(pattern.Attended, mark == '1')
		}
		p.Patterns = append(p.Patterns, pattern)
	}
}

func kindOf(marks string) string {
	switch returns, leaves := strings.Contains(marks, "01"), strings.Contains(marks, "10"); {
	case returns && leaves:
		return "gaps"
	case returns:
		return "late entry"
	case leaves:
		return "drop-out"
	case marks[0] == '1':
		return "complete"
	}
	return "never seen"
}

func variation(c column.Column, rows, subjectOf []int) Variation {
	v := Variation{Name: c.Name, Missing: c.Len() - len(present([]column.Column{c}))}
	first, varies := map[int]string{}, map[int]bool{}
	for _, row := range rows {
		if i := subjectOf[row]; !c.Missing(row) && !varies[i] {
			if first[i] = cmp.Or(first[i], c.Label(row)); first[i] != c.Label(row) {
				varies[i] = true
			}
		}
	}
	v.Varies = len(varies)
	return v
}
