package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// path is a marker's value or slope at some times. That is an offset plus one linear predictor, or
// plus some readings of a curve, each of which has a linear predictor for every parameter.
type path struct {
	columns
	parts  int
	offset []float64

	curve    *curve.Curve
	readings []term.Reading
}

// add adds the columns of a path, whose parts then count from some first one.
func (c *columns) add(other columns, first int) {
	for _, x := range other.x {
		x.part += first
		c.x = append(c.x, x)
	}
	for _, w := range other.w {
		w.part += first
		c.w = append(c.w, w)
	}
}

// summands returns the vectors that the path is linear in.
func (p path) summands() [][]float64 {
	all := [][]float64{p.offset}
	for _, reading := range p.readings {
		all = append(all, reading.Weights)
	}
	if p.curve != nil {
		return all
	}
	for _, x := range p.x {
		all = append(all, x.values)
	}
	for _, w := range p.w {
		all = append(all, w.values)
	}
	return all
}

// standardise takes a centre from the path, and divides it by a scale.
func (p path) standardise(centre, scale float64) {
	floats.AddConst(-centre, p.offset)
	for _, values := range p.summands() {
		floats.Scale(1/scale, values)
	}
}

// follow returns the value or the slope that an association names, for some rows of its event at some times.
func (s *several) follow(a *formula.Association, event *design.Design, rows []int, times []float64) (path, error) {
	// The step is a share of the latest time. A central difference is then good to about nine digits.
	const step = 1e-5
	if !a.IsSlope() {
		return s.valueAt(a, event, rows, times)
	}
	before, after := make([]float64, len(times)), make([]float64, len(times))
	width := step * slices.Max(times)
	isCurve := s.designs.Designs[s.designs.Marker(a)].Curve != nil
	for j, t := range times {
		if isCurve { // whose two readings cancel in the curvature, which a shorter step would leave to rounding
			t = max(t, 2*width)
		}
		before[j] = max(t-width, t/2)
		after[j] = 2*t - before[j]
	}
	earlier, err := s.valueAt(a, event, rows, before)
	if err != nil {
		return path{}, err
	}
	later, err := s.valueAt(a, event, rows, after)
	if err != nil {
		return path{}, err
	}
	change := later.less(earlier, times, width)
	floats.Sub(after, before)
	for _, values := range change.summands() {
		floats.Div(values, after)
	}
	return change, nil
}

// less returns the change from an earlier path to this one, which it overwrites. The two are so far on either side
// of some times. A column that jumps there is taken not to change, since the slope on either side is what matters.
func (p path) less(earlier path, times []float64, width float64) path {
	const jump = 1e-2 // a change, relative to the column's largest value, that only a jump can make
	if p.curve != nil {
		floats.Scale(-1, earlier.readings[0].Weights)
		p.readings = append(p.readings, earlier.readings...)
		p.add(earlier.columns, p.parts)
		p.parts += earlier.parts
		return p
	}
	starts := earlier.summands()
	for k, values := range p.summands() {
		largest := floats.Norm(values, math.Inf(1))
		for j := range values {
			values[j] -= starts[k][j]
			if math.Abs(values[j]) > jump*largest && times[j] > width/jump { // nearer to zero a root may be as steep
				values[j] = 0
			}
		}
	}
	return p
}

func (s *several) valueAt(a *formula.Association, event *design.Design, rows []int, times []float64) (path, error) {
	k := s.designs.Marker(a)
	d, err := s.designs.Designs[k].Path(a, event, rows, times)
	if err != nil {
		return path{}, err
	}
	if s.families[k].Traits().Ordered { // its intercept belongs to the cut points
		clear(d.X[0].Values)
	}
	p := path{columns: columnsOf(s.space.Outcome(k), k, d), parts: d.Formula.MeanParts(), offset: d.Offset, curve: d.Curve}
	p.x = slices.DeleteFunc(p.x, func(x coefficientColumn) bool { return x.part >= p.parts })
	p.w = slices.DeleteFunc(p.w, func(w effectColumn) bool { return w.part >= p.parts })
	if d.Curve == nil {
		return p, nil
	}
	reading := term.Reading{Weights: slices.Repeat([]float64{1}, len(times))}
	for row := range times {
		reading.Covariates = append(reading.Covariates, vec.Lane(make([]float64, len(d.Covariates)), d.Covariates, row))
	}
	p.readings = []term.Reading{reading}
	return p, nil
}
