package mixed

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/column"
	"github.com/gibbous-go/gibbous/internal/design"
	"github.com/gibbous-go/gibbous/internal/table"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// mostEffects bounds the random effects of one subject; D has half their square as parameters.
const mostEffects = 30

// checkData refuses a design that the model cannot describe.
func (p *problem) checkData() error {
	d := p.design
	if len(d.Groups) > 1 {
		return fmt.Errorf("the formula groups by %s and by %s, and this version fits one grouping factor", d.Groups[0].Name, d.Groups[1].Name)
	}
	switch g := d.First(); {
	case len(g.W) > 0 && len(g.Subjects) == 1:
		return fmt.Errorf("%s is %q in every row used, and random effects need at least two subjects", g.Name, g.Subjects[0])
	case len(g.W) > mostEffects:
		return fmt.Errorf("each subject has %d random effects; the limit is %d", len(g.W), mostEffects)
	case len(g.W)+len(d.X) == 0 && !p.isContinuous():
		return errors.New("the formula leaves nothing to estimate")
	}
	return p.checkResponse()
}

func (p *problem) checkResponse() error {
	y, f := p.design.Response, p.model.Family
	switch binomial := f == family.Binomial(f.Link); {
	case binomial && y.Trials == nil:
		return fmt.Errorf("a binomial response needs its trials, as in %s | trials(n); for 0 and 1 use family.Bernoulli", y.Name)
	case !binomial && y.Trials != nil:
		return fmt.Errorf("trials() needs family.Binomial, but the family is %v", f)
	case y.Event != "" && f.Link == "":
		return fmt.Errorf("the response %s has two labels, such as %q, and the %v family needs numbers; use family.Bernoulli", y.Name, y.Event, f)
	}
	if err := p.checkValues(p.design); err != nil {
		return err
	}
	if s := p.scales(); !(s.Unit > 1e-14*math.Abs(s.Centre)) {
		return fmt.Errorf("the response %s is the same in every row used", y.Name)
	}
	return nil
}

// checkValues refuses a response that the family cannot give.
func (p *problem) checkValues(d *design.Design) error {
	y := d.Response
	for i, n := range y.Sizes() {
		if why := p.family.Check(y.Values[i], n); why != "" {
			return fmt.Errorf("the response %s is %g in row %d, but for the %v family %s", p.design.Response.Name, y.Values[i], d.Rows[i]+1, p.model.Family, why)
		}
	}
	return nil
}

// checkFlatSDs refuses a flat prior on a standard deviation where too few subjects
// leave the posterior improper (Gelman 2006). Each flat coefficient that is constant
// within subjects uses one up.
func (p *problem) checkFlatSDs() error {
	g := p.design.First()
	spare := len(g.Subjects)
	for j, c := range p.design.X {
		if p.priors.Coefficients[j].Dist == prior.Flat() && !g.Varies(c) {
			spare--
		}
	}
	var flat []string
	for _, b := range p.priors.Blocks {
		for _, s := range b.SDs {
			if s.Dist == prior.Flat() {
				flat = append(flat, s.Name)
			}
		}
	}
	if flat != nil && spare <= len(flat) {
		return fmt.Errorf("with only %s, a flat prior on %s leaves no posterior; give a proper one, such as HalfNormal",
			table.Count(len(g.Subjects), "subject"), table.List(flat))
	}
	return nil
}

// findSeparation looks for single terms along which the likelihood rises for
// ever. With a flat prior such a model has no posterior.
func (p *problem) findSeparation() error {
	if p.isContinuous() {
		return nil
	}
	x := p.design.X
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
		if !slices.ContainsFunc(involved, func(j int) bool { return p.priors.Coefficients[j].Dist != prior.Flat() }) {
			return fmt.Errorf("the response is separated by %s, so a flat prior leaves no posterior; give it a Normal prior", table.List(names))
		}
		for _, name := range names {
			if !slices.Contains(p.separated, name) {
				p.separated = append(p.separated, name)
			}
		}
	}
	return nil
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
// positive count is both, since it bounds its mean on both sides.
func (p *problem) gap(x []float64) (below, above float64) {
	y, n := p.design.Response.Values, p.design.Response.Sizes()
	successes, failures := [2]float64{math.Inf(1), math.Inf(-1)}, [2]float64{math.Inf(1), math.Inf(-1)}
	for i, v := range x {
		if y[i] > 0 {
			successes = [2]float64{min(successes[0], v), max(successes[1], v)}
		}
		if y[i] < n[i] || p.model.Family == family.Poisson() {
			failures = [2]float64{min(failures[0], v), max(failures[1], v)}
		}
	}
	if failures[1] <= successes[0] {
		return failures[1], successes[0]
	}
	return successes[1], failures[0]
}
