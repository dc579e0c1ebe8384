package local

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// outcome is the rows of one of several outcomes at one point, as a function of the subjects' effects b.
// Those come and go in the whole model's lanes.
type outcome struct {
	lanes.Outcome
	rows         term.Rows
	coefficients []float64
	logLinear    *logLinear // nil unless that short cut applies

	base, phi [][]float64 // by predictor and place; a predictor without effects has one vector for both
	terms     []float64
	b, room   [][]float64 // by column of W and own lane
	total     []float64   // by own lane

	// These are for the gradient, and made when first needed.
	inPhi, inBase  [][]float64
	rowWeights     []float64
	inCoefficients []float64
}

func newOutcomes(l *lanes.Lanes) (all []*outcome) {
	for _, own := range l.Outcomes {
		o := &outcome{
			Outcome:      own,
			rows:         own.Of.Term.NewRows(&own.Of.Data),
			coefficients: make([]float64, len(own.X)),
			base:         own.ByRow(own.Of.Term.Traits().Predictors),
			terms:        own.ByRow(1)[0],
			b:            make([][]float64, len(own.W)),
			room:         own.ByLane(len(own.W)),
			total:        own.ByLane(1)[0],
		}
		o.phi = slices.Clone(o.base)
		for _, k := range own.Of.PartW {
			o.phi[k] = own.ByRow(1)[0]
		}
		o.rows.Load(own.Sequence)
		o.logLinear = newLogLinear(own, o.rows)
		all = append(all, o)
	}
	return all
}

// hasEffects reports whether its rows depend on b. If not, [outcome.move] gives their whole density.
func (o *outcome) hasEffects() bool { return len(o.W) > 0 }

// move turns to a point of the whole model, and returns the part of the log density that is free of b.
func (o *outcome) move(p *parameter.Point) (log float64) {
	o.Of.Coefficients(o.coefficients, p)
	o.rows.Set(p.Outcome(o.Of.Index))
	o.Fixed(o.base, o.coefficients)
	if o.logLinear != nil {
		o.logLinear.isFixed = false
	}
	if !o.Of.Term.Traits().FixedConstant {
		log = o.rows.Constant()
	}
	if !o.hasEffects() {
		o.rows.Each(o.terms, o.base)
		log += vec.Sum(o.terms)
	}
	return log
}

// own returns the effects by column of W and own lane.
func (o *outcome) own(b [][]float64) [][]float64 {
	for a, effect := range o.Of.Effects {
		o.b[a] = o.Fetch(o.room[a], b[effect])
	}
	return o.b
}

// predict sets φ.
func (o *outcome) predict(b [][]float64) { o.AddEffects(o.phi, o.base, o.own(b)) }

// addLogs adds each subject's log density to dst.
func (o *outcome) addLogs(dst []float64, b [][]float64) {
	switch {
	case o.logLinear != nil:
		o.logLinear.logs(o.total, o.base, o.own(b))
		o.AddTo(dst, o.total)
	case o.hasEffects():
		o.predict(b)
		o.rows.Each(o.terms, o.phi)
		o.addTerms(dst)
	}
}

// addTerms adds each subject's sum of the rows' last log densities to dst.
func (o *outcome) addTerms(dst []float64) {
	if o.hasEffects() {
		clear(o.total)
		o.Total(o.total, o.terms)
		o.AddTo(dst, o.total)
	}
}

func (o *outcome) beginGradient() {
	if o.inPhi == nil {
		o.inPhi = o.ByRow(len(o.phi))
		o.inBase = o.ByRow(len(o.phi))
		o.rowWeights = o.ByRow(1)[0]
		o.inCoefficients = make([]float64, len(o.X))
	}
	vec.Clear(o.inBase)
	clear(o.inCoefficients)
}

// backward takes in the gradient of each subject's log density at b, with a weight for each unless that is nil.
// It adds to the gradient in b, and leaves the rows' log densities for addTerms.
func (o *outcome) backward(inB, b [][]float64, weights []float64, a *parameter.Adjoint) {
	if !o.hasEffects() {
		return
	}
	var rowWeights []float64
	if weights != nil {
		rowWeights = o.rowWeights
		o.Repeat(rowWeights, o.Fetch(o.total, weights))
	}
	o.predict(b)
	o.rows.Gradient(o.terms, o.phi, rowWeights, o.inPhi, a.Outcome(o.Of.Index))
	for k, inPhi := range o.inPhi {
		vec.Add(o.inBase[k], o.inBase[k], inPhi)
	}
	o.addSums(inB, o.inPhi)
}

// addSums adds each subject's W'x to dst, which is by effect.
func (o *outcome) addSums(dst, x [][]float64) {
	o.SumRows(o.room, x)
	for a, effect := range o.Of.Effects {
		o.AddTo(dst[effect], o.room[a])
	}
}

// endGradient is the reverse pass of [outcome.move].
func (o *outcome) endGradient(a *parameter.Adjoint) {
	own := a.Outcome(o.Of.Index)
	if !o.Of.Term.Traits().FixedConstant {
		o.rows.ConstantGradient(own)
	}
	if !o.hasEffects() {
		o.rows.Gradient(nil, o.base, nil, o.inBase, own)
	}
	for j, x := range o.X {
		o.inCoefficients[j] += vec.Dot(x, o.inBase[o.Of.PartX[j]])
	}
	o.Of.CoefficientsBack(a, o.inCoefficients)
}
