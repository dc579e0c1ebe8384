package local

import (
	"github.com/gibbous-go/gibbous/internal/engine/conditional"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// adjoint holds the gradient of a field's log density as it runs backwards: through the rows to φ, to the
// subjects' effects and their conditional, then to the other factors' effects and theirs, and last to θ.
type adjoint struct {
	point    *parameter.Adjoint
	subjects *conditional.Adjoint
	others   []levelsAdjoint

	inPhi, inBase [][]float64 // by predictor and place
	hasBase       bool        // inBase holds a first sum
	inB, inU      [][]float64 // by lane
	weights       []float64   // by place
	inLogScale    []float64   // by lane
}

type levelsAdjoint struct {
	*conditional.Adjoint
	inB, inU [][]float64
}

// beginGradient clears the sums, making room for them the first time.
func (f *field) beginGradient() {
	if f.adjoint == nil {
		f.adjoint = f.newAdjoint()
	}
	f.adjoint.point.Clear()
	f.adjoint.subjects.Begin()
	f.adjoint.hasBase = false
	for _, o := range f.trial.outcomes {
		o.beginGradient()
	}
}

func (f *field) newAdjoint() *adjoint {
	l, q := f.lanes, len(f.v)
	a := &adjoint{
		point:      l.Model.NewAdjoint(),
		subjects:   conditional.NewAdjoint(q, l.Len()),
		inPhi:      l.ByRow(len(f.phi)),
		inBase:     l.ByRow(len(f.phi)),
		inB:        l.ByLane(q),
		inU:        l.ByLane(q),
		weights:    l.ByRow(1)[0],
		inLogScale: l.ByLane(1)[0],
	}
	for _, other := range l.Others {
		a.others = append(a.others, levelsAdjoint{
			Adjoint: conditional.NewAdjoint(other.Q, other.Levels),
			inB:     vec.Vectors(other.Q, other.Levels),
			inU:     vec.Vectors(other.Q, other.Levels),
		})
	}
	return a
}

// backward takes in the gradient of each lane's log f(y, v | θ) at u, with a weight for each lane unless that is nil.
// It leaves the gradient in u in the adjoint, and the rows' log densities in terms unless that is nil.
func (f *field) backward(terms []float64, u [][]float64, weights []float64) {
	l, s, a := f.lanes, f.trial, f.adjoint
	var rowWeights []float64
	if weights != nil {
		rowWeights = a.weights
		l.Repeat(rowWeights, weights)
	}
	f.predict(s, u)
	s.rows.Gradient(terms, f.phi, rowWeights, a.inPhi, a.point)
	vec.Clear(a.inB)
	l.SumRows(a.inB, a.inPhi)
	a.addToBase()
	for _, o := range s.outcomes {
		o.backward(a.inB, f.b, weights, a.point)
	}
	s.Law.Back(a.inU, a.point.Law, f.v, weights)
	conditional.ScaleBack(a.inU, a.point.L, a.inB, s.L, f.v)
	a.subjects.Add(s.subjects, a.inU, u)
}

// addToBase adds the gradient in φ to that in the base. The first takes its place, which saves two passes over the rows.
func (a *adjoint) addToBase() {
	if !a.hasBase {
		a.inBase, a.inPhi = a.inPhi, a.inBase
		a.hasBase = true
		return
	}
	for k, inPhi := range a.inPhi {
		vec.Add(a.inBase[k], a.inBase[k], inPhi)
	}
}

// endGradient runs back through [field.condition], and sets the gradient in θ. That in the other factors' u stays in the adjoint.
func (f *field) endGradient(grad, theta []float64, others [][][]float64) {
	l, s, a := f.lanes, f.trial, f.adjoint
	if !f.isConstantFixed {
		s.rows.ConstantGradient(a.point)
	}
	a.subjects.End(a.point.L, s.subjects, s.pull, l.Counts)
	if f.combined != nil {
		f.weighOutcomesBack()
	} else {
		f.weighBack()
	}
	for _, o := range s.outcomes {
		o.endGradient(a.point)
	}
	for k, u := range others {
		f.otherBack(k, u)
	}
	s.Back(theta, a.point, grad)
	f.addFollowed(grad)
}

// weighBack is the reverse pass of [field.weigh]. It leaves the gradient in the pull before its scaling,
// and turns inBase into the gradient in the other factors' shift. It takes in the gradient in Xβ too.
func (f *field) weighBack() {
	s, a, sites := f.trial, f.adjoint, f.sites
	inPull := a.subjects.Pull
	if sites.followed != nil {
		a.subjects.LogScale(a.inLogScale, s.subjects, s.pull)
		for _, x := range inPull {
			vec.Mul(x, x, s.scale)
		}
	}
	if f.pullsByRow() {
		f.pullBack(len(s.base))
		f.lanes.FixedBack(a.point.Beta, a.inBase)
		return
	}
	f.lanes.FixedBack(a.point.Beta, a.inBase)
	sites.subjects.back(a.point.Beta, inPull)
	f.pullBack(len(s.shift))
}

// pullBack is the reverse pass of [field.addPull], for so many predictors.
func (f *field) pullBack(predictors int) {
	a := f.adjoint
	for k := range predictors {
		for i, x := range a.subjects.Pull {
			vec.Affine(a.inB[i], -1, x, 0)
			f.lanes.Spread(a.inBase[k], a.inBase[k], f.sites.weighted[i][k], a.inB[i])
		}
	}
}

// otherBack is the reverse pass of [field.placeOther].
func (f *field) otherBack(k int, u [][]float64) {
	s, factor := f.trial, &f.lanes.Others[k]
	own, a, inL := &s.others[k], &f.adjoint.others[k], f.adjoint.point.Roots[factor.Group]
	vec.Clear(a.inB)
	factor.AddSums(a.inB, f.adjoint.inBase)
	for i, v := range own.v {
		vec.Affine(a.inU[i], -1, v, 0)
	}
	conditional.ScaleBack(a.inU, inL, a.inB, s.Roots[factor.Group], own.v)
	a.Begin()
	a.Add(own.Normal, a.inU, u)
	a.End(inL, own.Normal, own.pull, nil)
	f.sites.others[k].back(f.adjoint.point.Beta, a.Pull)
}
