package mixed

import (
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// extent says whether a quantity has bounds. One that has, such as a probability, has a mean however it is skewed.
type extent bool

const (
	bounded   extent = true
	unbounded extent = false
)

func extentOf(kind parameter.Kind) extent {
	lower, upper := kind.Bounds()
	return extent(!math.IsInf(upper-lower, 0))
}

// predictedExtent is that of what a query predicts.
func (p *problem) predictedExtent(q Query) extent {
	if q.Of == Exceedance {
		return bounded
	}
	finite := p.support() == likelihood.Successes || p.support() == likelihood.Categories
	return extent(finite && q.Of != Link)
}

// tailWarning says why some quantities are shown without a mean.
func tailWarning(names []string) []string {
	if names == nil {
		return nil
	}
	return []string{fmt.Sprintf("The draws of %s are too heavy-tailed for a mean or an sd: a few extreme draws decide "+
		"those, so they change with the seed and may not exist. Use the median and the interval.", table.List(names))}
}

// warnOfTails is the last step in making an answer.
func (a *Answer) warnOfTails() {
	var names []string
	for _, q := range a.Quantities {
		switch {
		case q.HeavyTailed && q.Row >= 0: // a prediction's name has commas of its own
			names = append(names, fmt.Sprint("row ", q.Row+1))
		case q.HeavyTailed:
			names = append(names, q.Name)
		}
	}
	a.Warnings = append(a.Warnings, tailWarning(names)...)
}

func (s Summary) heavyTailed() (names []string) {
	for _, e := range s.Parameters {
		if e.HeavyTailed {
			names = append(names, e.Name)
		}
	}
	return names
}

// withoutHeavyMoments edits the columns of estimates or quantities. The moments of a heavy-tailed row become
// missing, and the column that says so is kept only if there is such a row.
func withoutHeavyMoments(columns []column.Column) []column.Column {
	at := slices.IndexFunc(columns, func(c column.Column) bool { return c.Name == "heavy_tailed" })
	heavy := columns[at].Numbers
	if !slices.Contains(heavy, 1) {
		return slices.Delete(columns, at, at+1)
	}
	for _, c := range columns {
		if !slices.Contains([]string{"mean", "sd", "mcse"}, c.Name) {
			continue
		}
		for row := range heavy {
			if heavy[row] == 1 {
				c.Numbers[row] = math.NaN()
			}
		}
	}
	return columns
}
