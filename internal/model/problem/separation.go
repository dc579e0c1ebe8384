package problem

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// bounder reports whether a row's likelihood vanishes as a linear predictor falls, and as it rises.
type bounder func(row int) (below, above bool)

// findSeparation looks for single terms along which the likelihood rises for
// ever. With a flat prior such a model has no posterior. Under a curve a term does not move η in proportion,
// so its values say nothing of that.
func (p *Problem) findSeparation() error {
	if err := p.checkFlatLimits(); err != nil {
		return err
	}
	y := p.Design.Response
	if p.Family.Traits().Zeros == likelihood.Hurdle && y.Lower == nil {
		zeros := slices.IndexFunc(p.Design.Formula.Parts, func(part formula.Part) bool { return part.Role == formula.LogitZero })
		isZero := func(row int) (below, above bool) { return y.Values[row] == 0, y.Values[row] != 0 }
		if err := p.separate(zeros, isZero); err != nil {
			return err
		}
	}
	if !p.IsLinear() {
		return nil
	}
	sizes := p.sizes(y)
	return p.separate(0, func(row int) (below, above bool) {
		if y.HasLimits(row) {
			return !math.IsInf(y.Lower[row], -1), !math.IsInf(y.Upper[row], 1)
		}
		return p.Family.Bounds(y.Values[row], sizes[row])
	})
}

// checkFlatLimits refuses a flat prior on a predictor at one end of which the model is a plainer one, whose
// likelihood does not vanish: no extra zeros, or no overdispersion.
func (p *Problem) checkFlatLimits() error {
	traits := p.Family.Traits()
	for j, c := range p.Design.X {
		role := p.Design.Formula.Parts[c.Part].Role
		hasLimit := role == formula.LogitZero && traits.Zeros == likelihood.Inflated || role == formula.LogShape && traits.Discrete
		if hasLimit && p.OwnPriors().Coefficients[j].Dist == prior.Flat() {
			return fmt.Errorf("a flat prior on %s leaves no posterior, since no data bound %s on both sides; "+
				"give it a Normal prior in Prior.Coef", c.Name, role)
		}
	}
	return nil
}

// separate looks among the terms of one linear predictor.
func (p *Problem) separate(predictor int, bounds bounder) error {
	first := slices.IndexFunc(p.Design.X, func(c design.Column) bool { return c.Part == predictor })
	if first < 0 || p.everyRowBoundsBothSides(bounds) {
		return nil
	}
	x := slices.DeleteFunc(slices.Clone(p.Design.X), func(c design.Column) bool { return c.Part != predictor })
	hasIntercept := len(x[0].Term) == 0
	for _, c := range directions(x) {
		below, above := gap(c.values, bounds)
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
		isProper := func(j int) bool { return p.OwnPriors().Coefficients[first+j].Dist != prior.Flat() }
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
func (p *Problem) everyRowBoundsBothSides(bounds bounder) bool {
	for row := range p.Design.Rows {
		if below, above := bounds(row); !below || !above {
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
func gap(x []float64, bounds bounder) (below, above float64) {
	successes := [2]float64{math.Inf(1), math.Inf(-1)} // the least and greatest x that has one
	failures := successes
	for i, v := range x {
		success, failure := bounds(i)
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
