package design

import (
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// mostRepeats bounds the rows that frequency() may add, since each costs what any other row does.
const mostRepeats = 2_000_000

// frequency is the learnt form of frequency(n), which repeats each row n times.
type frequency struct {
	node   formula.Node
	counts func(whole *data) (column.Column, error)
}

func (l *learner) frequency(n formula.Node, whole *data) (*frequency, error) {
	if !isOfOwnRow(n) {
		return nil, l.source.Errorf(n.At(), "a frequency must come from its own row")
	}
	counts, err := l.partial(n, whole)
	return &frequency{n, counts}, err
}

// isOfOwnRow reports whether n can be evaluated before it is known which other rows count.
func isOfOwnRow(n formula.Node) bool {
	return !looksAtOtherRows(n) && formula.FindCall(n, "days") == nil
}

// weigh gives a whole frame its counts. A row whose count is zero loses its values, so that no other row sees it.
func (f *frequency) weigh(whole *data) error {
	c, err := f.counts(whole)
	if err != nil {
		return err
	}
	counts, bad := c.Parsed()
	if bad >= 0 {
		return fmt.Errorf("frequency(%s) is %q in row %d, where a whole number is needed", f.node, c.Label(bad), bad+1)
	}
	whole.counts = slices.Clone(counts)
	var kept []int
	for row, n := range counts {
		if whole.aside[row] { // such as a dose, which counts whatever its frequency
			kept = append(kept, row)
			continue
		}
		if n < 0 || n != math.Trunc(n) && !math.IsNaN(n) {
			return fmt.Errorf("frequency(%s) is %g in row %d, and must be a whole number of rows, or 0; "+
				"for a weight on the residual variance, write precision(%[1]s)", f.node, n, row+1)
		}
		if n == 0 {
			whole.aside[row] = true
		} else {
			kept = append(kept, row)
		}
	}
	if !slices.Contains(whole.aside, false) {
		return fmt.Errorf("frequency(%s) is 0 in every row", f.node)
	}
	for name, c := range whole.columns {
		whole.columns[name] = c.Rows(kept).Spread(kept, whole.total)
	}
	return nil
}

// repeated returns rows of a whole frame, each as often as it counts.
func (d *data) repeated(rows []int) ([]int, error) {
	if d.counts == nil {
		return rows, nil
	}
	total := 0.0
	for _, row := range rows {
		total += d.counts[row]
	}
	if total > float64(len(rows)+mostRepeats) {
		return nil, fmt.Errorf("the frequencies add up to %g rows, and can add at most %d to those of the frame; "+
			"for counts of a yes or no, write successes | trials(n)", total, mostRepeats)
	}
	out := make([]int, 0, int(total))
	for _, row := range rows {
		for range int(d.counts[row]) {
			out = append(out, row)
		}
	}
	return out, nil
}

// refuseRepeats refuses a lag among repeated rows, whose copies would have no order.
func refuseRepeats(whole *data, call *formula.Call) error {
	for row, n := range whole.counts {
		if n > 1 && !whole.aside[row] {
			return fmt.Errorf("%s cannot order the copies that frequency() makes of row %d; make the lag a column", call, row+1)
		}
	}
	return nil
}

// pair names two of the rows, which may be copies of one.
func (d *data) pair(i, j int) string {
	if d.rows[i] == d.rows[j] {
		return fmt.Sprintf("the copies that frequency() makes of row %d", d.row(i))
	}
	return fmt.Sprintf("rows %d and %d", d.row(i), d.row(j))
}
