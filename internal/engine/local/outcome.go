package local

import (
	"cmp"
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
	shortCut     shortCut // nil unless one applies
	hasBase      bool

	base, phi [][]float64 // by predictor and place; a predictor without effects has one vector for both
	terms     []float64
	b, room   [][]float64 // by column of W and own lane
	total     []float64   // by own lane

	// These are for the gradient, and made when first needed.
	inPhi, inBase           [][]float64
	inB                     [][]float64 // by column of W and own lane
	rowWeights, laneWeights []float64
	inCoefficients          []float64
}

// shortCut is a quicker way to an outcome's log density than through its rows.
type shortCut interface {
	// move follows the outcome to its point, and returns any part of the log density that logs leaves out.
	move(o *outcome, p *parameter.Point) float64
	// logs sets dst to each lane's log density, for b by column of W.
	logs(dst []float64, b [][]float64)
	// back is logs into the outcome's total, and differentiates their weighted sum. It sets the outcome's inB.
	back(o *outcome, b [][]float64, weights []float64, adjoint *parameter.Adjoint)
	// moveBack is the reverse pass of move, after any number of calls of back.
	moveBack(o *outcome, adjoint *parameter.Adjoint)
}

// newOutcomes returns each of a model's. They share what they can with any that another state has.
func newOutcomes(l *lanes.Lanes, other *state) (all []*outcome) {
	for k, own := range l.Outcomes {
		o := &outcome{
			Outcome:      own,
			rows:         other.rowsLike(k, own),
			coefficients: make([]float64, len(own.X)),
			base:         own.ByRow(own.Of.Term.Traits().Predictors),
			terms:        own.ByRow(1)[0],
			b:            make([][]float64, len(own.W)),
			room:         own.ByLane(len(own.W)),
			total:        own.ByLane(1)[0],
		}
		o.phi = slices.Clone(o.base)
		for _, part := range own.Of.PartW {
			o.phi[part] = own.ByRow(1)[0]
		}
		if o.hasEffects() {
			o.shortCut = cmp.Or(newLogLinear(own, o.rows), newQuadratic(own))
		}
		all = append(all, o)
	}
	return all
}

// rowsLike returns loaded rows for the k-th outcome of another state. The state may be nil.
func (s *state) rowsLike(k int, own lanes.Outcome) term.Rows {
	if s != nil {
		if rows, ok := s.outcomes[k].rows.(term.LogLinear); ok {
			return rows.Twin()
		}
	}
	rows := own.Of.Term.NewRows(&own.Of.Data)
	rows.Load(own.Sequence)
	return rows
}

// hasEffects reports whether its rows depend on b. If not, [outcome.move] gives their whole density.
func (o *outcome) hasEffects() bool { return len(o.W) > 0 }

// move turns to a point of the whole model, and returns the part of the log density that is free of b.
func (o *outcome) move(p *parameter.Point) (log float64) {
	o.Of.Coefficients(o.coefficients, p)
	o.rows.Set(p.Outcome(o.Of.Index))
	o.hasBase = false
	if !o.Of.Term.Traits().FixedConstant {
		log = o.rows.Constant()
	}
	switch {
	case o.shortCut != nil:
		log += o.shortCut.move(o, p.Outcome(o.Of.Index))
	case !o.hasEffects():
		o.rows.Each(o.terms, o.fixed())
		log += vec.Sum(o.terms)
	}
	return log
}

// fixed returns φ at b = 0.
func (o *outcome) fixed() [][]float64 {
	if !o.hasBase {
		o.Fixed(o.base, o.coefficients)
		o.hasBase = true
	}
	return o.base
}

// own returns the effects by column of W and own lane.
func (o *outcome) own(b [][]float64) [][]float64 {
	for a, effect := range o.Of.Effects {
		o.b[a] = o.Fetch(o.room[a], b[effect])
	}
	return o.b
}

// predict sets φ.
func (o *outcome) predict(b [][]float64) { o.AddEffects(o.phi, o.fixed(), o.own(b)) }

// addLogs adds each subject's log density to dst.
func (o *outcome) addLogs(dst []float64, b [][]float64) {
	switch {
	case o.shortCut != nil:
		o.shortCut.logs(o.total, o.own(b))
	case o.hasEffects():
		o.predict(b)
		o.rows.Each(o.terms, o.phi)
		o.sumTerms()
	default:
		return
	}
	o.AddTo(dst, o.total)
}

// sumTerms sets the total from the rows' log densities.
func (o *outcome) sumTerms() {
	clear(o.total)
	o.Total(o.total, o.terms)
}

// addTerms is addLogs after [outcome.backward].
func (o *outcome) addTerms(dst []float64) {
	if o.hasEffects() {
		o.AddTo(dst, o.total)
	}
}

func (o *outcome) beginGradient() {
	if o.inPhi == nil {
		predictors := len(o.phi)
		if o.shortCut != nil { // which needs at most one vector of each
			predictors = 1
		}
		o.inPhi = o.ByRow(predictors)
		o.inBase = o.ByRow(predictors)
		o.inB = o.ByLane(len(o.W))
		o.rowWeights = o.ByRow(1)[0]
		o.laneWeights = o.ByLane(1)[0]
		o.inCoefficients = make([]float64, len(o.X))
	}
	vec.Clear(o.inBase)
	clear(o.inCoefficients)
}

// backward takes in the gradient of each subject's log density at b, with a weight for each unless that is nil.
// It adds to the gradient in b, and leaves those log densities in the total.
func (o *outcome) backward(inB, b [][]float64, weights []float64, a *parameter.Adjoint) {
	if !o.hasEffects() {
		return
	}
	laneWeights, rowWeights := o.Counts, []float64(nil)
	if weights != nil {
		laneWeights = o.Fetch(o.laneWeights, weights)
	}
	if o.shortCut != nil {
		o.shortCut.back(o, o.own(b), laneWeights, a.Outcome(o.Of.Index))
		o.addByEffect(inB, o.inB)
		return
	}
	if weights != nil {
		rowWeights = o.rowWeights
		o.Repeat(rowWeights, laneWeights)
	}
	o.predict(b)
	o.rows.Gradient(o.terms, o.phi, rowWeights, o.inPhi, a.Outcome(o.Of.Index))
	o.sumTerms()
	for k, inPhi := range o.inPhi {
		vec.Add(o.inBase[k], o.inBase[k], inPhi)
	}
	o.addSums(inB, o.inPhi)
}

// addSums adds each subject's W'x to dst, which is by effect.
func (o *outcome) addSums(dst, x [][]float64) {
	o.SumRows(o.room, x)
	o.addByEffect(dst, o.room)
}

// addByEffect adds some vectors by column of W and own lane to dst, which is by effect.
func (o *outcome) addByEffect(dst, own [][]float64) {
	for a, effect := range o.Of.Effects {
		o.AddTo(dst[effect], own[a])
	}
}

// endGradient is the reverse pass of [outcome.move].
func (o *outcome) endGradient(a *parameter.Adjoint) {
	own := a.Outcome(o.Of.Index)
	if !o.Of.Term.Traits().FixedConstant {
		o.rows.ConstantGradient(own)
	}
	if !o.hasEffects() {
		o.rows.Gradient(nil, o.fixed(), nil, o.inBase, own)
	}
	if o.shortCut != nil {
		o.shortCut.moveBack(o, own)
	} else {
		o.FixedBack(o.inCoefficients, o.inBase)
	}
	o.Of.CoefficientsBack(a, o.inCoefficients)
}
