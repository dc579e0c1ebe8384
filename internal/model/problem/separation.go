package problem

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// findSeparation looks for single terms along which the likelihood rises for
// ever. With a flat prior such a model has no posterior. Under a curve a term does not move η in proportion,
// so its values say nothing of that.
func (p *Problem) findSeparation() error {
	if !p.IsLinear() || p.everyRowBoundsBothSides() {
		return nil
	}
	x := p.Design.X
	if end := slices.IndexFunc(x, func(c design.Column) bool { return c.Part > 0 }); end >= 0 {
		x = x[:end] // the rest are not the mean's
	}
	hasIntercept := len(x) > 0 && len(x[0].Term) == 0
	for _, c := range directions(x) {
		below, above := p.gap(c.values)
		atZero := below <= 0 && above >= 0
		// A threshold away from zero needs an intercept, and an outcome on each side.
		if !atZero && (below > above || !hasIntercept || c.columns[0] == 0 || math.IsInf(above-below, 0)) {
			continue
		}
		involved := c.columns
		if !atZero {
			involved = append([]int{0}, involved...)
		}
		names := design.Names(column.Pick(x, c.columns))
		isProper := func(j int) bool { return p.Priors.Coefficients[j].Dist != prior.Flat() }
		if !slices.ContainsFunc(involved, isProper) {
			return fmt.Errorf("the response is separated by %s, so a flat prior leaves no posterior; give it a Normal prior",
				table.List(names))
		}
		for _, name := range names {
			if !slices.Contains(p.Separated, name) {
				p.Separated = append(p.Separated, name)
			}
		}
	}
	return nil
}

// everyRowBoundsBothSides reports whether each row's likelihood vanishes at both ends of η, which rules out separation.
func (p *Problem) everyRowBoundsBothSides() bool {
	y := p.Design.Response
	for i, n := range p.sizes(y) {
		if below, above := p.Family.Bounds(y.Values[i], n); !below || !above {
			return false
		}
	}
	return true
}

// direction is a sum of columns of X.
type direction struct {
	columns []int
	values  []float64
}

// directions returns each column, and the sum of each factor's dummies, which
// singles out its reference level.
func directions(x []design.Column) []direction {
	var all []direction
	for start, end := 0, 0; start < len(x); start = end {
		sum := direction{values: make([]float64, len(x[start].Values))}
		for ; end < len(x) && slices.Equal(x[end].Term, x[start].Term); end++ {
			all = append(all, direction{[]int{end}, x[end].Values})
			sum.columns = append(sum.columns, end)
			floats.Add(sum.values, x[end].Values)
		}
		if end-start > 1 {
			all = append(all, sum)
		}
	}
	return all
}

// gap returns the range of thresholds that have no failure on one side of them
// and no success on the other; it is empty, below > above, if there are none. A
// positive count, an event or a middle category is both, since it bounds η on both sides.
func (p *Problem) gap(x []float64) (below, above float64) {
	y := p.Design.Response.Values
	n := p.sizes(p.Design.Response)
	successes := [2]float64{math.Inf(1), math.Inf(-1)} // the least and greatest x that has one
	failures := successes
	for i, v := range x {
		success, failure := p.Family.Bounds(y[i], n[i])
		if success {
			successes = [2]float64{min(successes[0], v), max(successes[1], v)}
		}
		if failure {
			failures = [2]float64{min(failures[0], v), max(failures[1], v)}
		}
	}
	if failures[1] <= successes[0] {
		return failures[1], successes[0]
	}
	return successes[1], failures[0]
}
