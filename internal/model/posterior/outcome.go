package posterior

import (
	"cmp"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
)

// Outcome is the rows of one of several outcomes, as they bear on the subjects' effects. Its W has only the effects
// that it uses. Its X has the columns of any other factor too, and under a joint model those of its markers.
type Outcome struct {
	Panel
	Index int // among the model's outcomes
	// Effects has the place among a subject's effects of each column of W.
	Effects []int
	// Spread lists the columns of X whose coefficients decide how much a row says about the effects.
	Spread []int
	// Saturating counts the effects of its other factors, if they come near to one for each response. Otherwise it is zero.
	Saturating int

	sources []source // of each column of X
}

// source says where a point keeps a coefficient.
type source struct {
	outcome int
	factor  int // among the outcome's others, or inBeta
	at      int
}

const inBeta = -1

// Coefficients sets dst to those of X at a point.
func (o *Outcome) Coefficients(dst []float64, p *parameter.Point) {
	for j, s := range o.sources {
		if own := p.Outcome(s.outcome); s.factor == inBeta {
			dst[j] = own.Beta[s.at]
		} else {
			dst[j] = own.Others[s.factor][s.at]
		}
	}
}

// CoefficientsBack is the reverse pass of [Outcome.Coefficients].
func (o *Outcome) CoefficientsBack(a *parameter.Adjoint, inCoefficients []float64) {
	for j, s := range o.sources {
		if own := a.Outcome(s.outcome); s.factor == inBeta {
			own.Beta[s.at] += inCoefficients[j]
		} else {
			own.Others[s.factor][s.at] += inCoefficients[j]
		}
	}
}

// columns is an outcome's X and W in the making, in internal coordinates and in the order of its design's rows.
type columns struct {
	x []coefficientColumn
	w []effectColumn
}

type coefficientColumn struct {
	values []float64
	part   int
	source
}

type effectColumn struct {
	values       []float64
	part, effect int
}

// columnsOf returns those of any design of the k-th outcome, given that outcome's space. A level of another
// factor that was not fitted gets no column, so its effects are zero.
func columnsOf(space *parameter.Space, k int, d *design.Design) (c columns) {
	for j, values := range space.InternalX(d.X) {
		c.x = append(c.x, coefficientColumn{values, d.X[j].Part, source{k, inBeta, j}})
	}
	for index, f := range space.WithLevels(d).Factors() {
		g := f.In(d)
		for a, w := range space.InternalW(f.Group, g.W) {
			for level, rows := range g.Members {
				if f.IsNew(level) {
					continue
				}
				values := make([]float64, len(w))
				for _, row := range rows {
					values[row] = w[row]
				}
				c.x = append(c.x, coefficientColumn{values, g.W[a].Part, source{k, index, f.Fitted(level)*f.Q + a}})
			}
		}
	}
	subjects := d.Subject()
	for a, values := range space.InternalW(space.SubjectGroup(), subjects.W) {
		if !subjects.W[a].IsForeign {
			c.w = append(c.w, effectColumn{values, subjects.W[a].Part, a})
		}
	}
	return c
}

// picked returns the columns at some rows.
func (c columns) picked(rows []int) (out columns) {
	for _, x := range c.x {
		x.values = column.Pick(x.values, rows)
		out.x = append(out.x, x)
	}
	for _, w := range c.w {
		w.values = column.Pick(w.values, rows)
		out.w = append(out.w, w)
	}
	return out
}

// take gives the outcome its X and W, with each subject's rows together.
func (o *Outcome) take(c columns, subjects design.Group, isSpread func(part int) bool) {
	slices.SortStableFunc(c.x, func(a, b coefficientColumn) int { return cmp.Compare(a.part, b.part) })
	var x, w [][]float64
	o.PartX, o.PartW = nil, nil
	for _, column := range c.w {
		w = append(w, column.values)
		o.PartW = append(o.PartW, column.part)
		o.Effects = append(o.Effects, column.effect)
	}
	for j, column := range c.x {
		x = append(x, column.values)
		o.PartX = append(o.PartX, column.part)
		o.sources = append(o.sources, column.source)
		if isSpread(column.part) && !slices.Contains(o.PartW, column.part) {
			o.Spread = append(o.Spread, j)
		}
	}
	o.X = subjects.BySubject(x...)
	o.W = subjects.BySubject(w...)
}

// plainOutcome returns the k-th outcome, given its own model of a design, if its rows are the design's.
func plainOutcome(m *Model, k int, d *design.Design, subjects design.Group) *Outcome {
	o := &Outcome{Panel: m.Panel, Index: k, Saturating: saturating(m.Space, d)}
	o.take(columnsOf(m.fitted(), k, d), subjects, func(part int) bool { return isSpread(d.Formula.Parts[part]) })
	return o
}

// saturating returns an outcome's [Outcome.Saturating].
func saturating(space *parameter.Space, d *design.Design) (effects int) {
	for _, f := range space.Factors() {
		effects += f.Levels * f.Q
	}
	if 2*effects < len(d.Rows) {
		return 0
	}
	return effects
}

// followsMarkers reports whether a design is of an event whose hazard does.
func followsMarkers(d *design.Design) bool { return d.Formula.Predicts(formula.Associated) }
