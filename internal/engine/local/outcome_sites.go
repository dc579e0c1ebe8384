package local

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/engine/conditional"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// outcomeSite is one outcome's share of each subject's site, in the whole model's lanes. Each outcome has a scale
// of its own, which follows its term's coordinates and then its spread's coefficients.
type outcomeSite struct {
	effects []int // those that it is about
	site
	follower
	from, to int // the term's coordinates
}

// outcomeFitter is an outcomeSite in the making.
type outcomeFitter struct {
	*outcome
	whole            *lanes.Lanes
	standIn, tangent *term.StandIn
}

// fitOutcomes fits each outcome's stand-in to the mean of its tangents over the subjects' conditionals, as
// [fitter.average] does. It starts from the tangents at their modes.
func (f *fitter) fitOutcomes() *Sites {
	const rounds = 2 // the second moves the centre to allow for the first
	v, _, ok := f.findModes()
	if !ok {
		return nil
	}
	l, q := f.lanes, f.lanes.Model.Q
	var fitters []outcomeFitter
	for _, o := range newOutcomes(l, nil) {
		o.move(f.point)
		newStandIn := func() *term.StandIn { return term.NewStandIn(o.Of.Term.Traits()).Load(o.Sequence) }
		fitters = append(fitters, outcomeFitter{outcome: o, whole: l, standIn: newStandIn(), tangent: newStandIn()})
	}
	centre, b := l.ByLane(q), l.ByLane(q)
	conditional.Scale(centre, f.point.L, v)
	for _, o := range fitters {
		o.blendTangent(centre, 1)
	}
	normal, nodes := conditional.New(q, l.Len()), nodesOf(l, quadrature.Sphere(q))
	for range rounds {
		information, pull := l.Matrix(q, q), l.ByLane(q)
		for _, o := range fitters {
			o.addSite(information, pull, centre)
		}
		normal.Factor(f.point.L, information, nil, f.prior)
		normal.Centre(pull)
		conditional.Scale(centre, f.point.L, normal.Mean)
		for node, u := range nodes {
			normal.Place(v, u)
			conditional.Scale(b, f.point.L, v)
			for _, o := range fitters {
				o.blendTangent(b, 1/float64(node+1)) // a running mean
			}
		}
	}
	for _, o := range fitters {
		f.outcomes = append(f.outcomes, o.site(f.point, f.theta, centre))
	}
	return f.Sites
}

// touch makes the tangent that at some effects.
func (o outcomeFitter) touch(b [][]float64) {
	o.predict(b)
	assign(o.tangent.At, o.phi)
	o.rows.Tangent(o.tangent)
}

// blendTangent moves the stand-in some share of the way to the tangent at b.
func (o outcomeFitter) blendTangent(b [][]float64, share float64) {
	if o.hasEffects() {
		o.touch(b)
		o.standIn.Blend(o.tangent, share)
	}
}

// addInformation adds each subject's W'HW to dst, given HW.
func (o outcomeFitter) addInformation(dst, weighted vec.Matrix) {
	for a, effect := range o.Of.Effects {
		o.addSums(dst[effect], weighted[a])
	}
}

// addSite adds the stand-in's information, and its score at b = 0, given the b that it is centred at.
func (o outcomeFitter) addSite(information vec.Matrix, pull, centre [][]float64) {
	if !o.hasEffects() {
		return
	}
	own := o.whole.Matrix(len(pull), len(pull))
	o.addInformation(own, o.WeighW(o.standIn))
	o.addSums(pull, o.standIn.Score)
	for a, row := range own {
		for c, entry := range row {
			vec.MulAdd(pull[a], entry, centre[c])
			vec.Add(information[a][c], information[a][c], entry)
		}
	}
}

// score returns the stand-in's, by effect, at the b that it is centred at.
func (o outcomeFitter) score() [][]float64 {
	score := o.whole.ByLane(o.whole.Model.Q)
	o.addSums(score, o.standIn.Score)
	return score
}

// site returns the finished one. Its pull moves in a straight line with the coefficients that it does not follow.
func (o outcomeFitter) site(p *parameter.Point, theta []float64, centre [][]float64) outcomeSite {
	if !o.hasEffects() {
		return outcomeSite{}
	}
	q := len(centre)
	whole := newSite(q, o.whole.Len(), len(o.X))
	o.addSite(whole.information, whole.pull, centre)
	weighted := o.WeighW(o.standIn)
	for j, x := range o.X {
		if slices.Contains(o.Of.Spread, j) {
			continue
		}
		for a, effect := range o.Of.Effects {
			clear(o.total)
			o.Gather(o.total, weighted[a][o.Of.PartX[j]], x)
			vec.Affine(o.total, -1, o.total, 0)
			o.AddTo(whole.slopes[effect][j], o.total)
		}
		for a, pull := range whole.pull {
			vec.AddScaled(pull, -o.coefficients[j], whole.slopes[a][j])
		}
	}
	s := outcomeSite{effects: slices.Compact(slices.Sorted(slices.Values(o.Of.Effects)))}
	s.pull = column.Pick(whole.pull, s.effects)
	s.slopes = column.Pick(whole.slopes, s.effects)
	for _, a := range s.effects {
		s.information = append(s.information, column.Pick(whole.information[a], s.effects))
	}
	s.from, s.to = o.whole.Model.TermSpanOf(o.Of.Index)
	o.differentiate(&s, p, theta, centre)
	return s
}

// differentiate finds how the site follows its values.
func (o outcomeFitter) differentiate(s *outcomeSite, p *parameter.Point, theta []float64, centre [][]float64) {
	before := o.measure(s.effects, p.L, centre)
	anchor := slices.Concat(theta[s.from:s.to], column.Pick(o.coefficients, o.Of.Spread))
	s.follower = newFollowing(anchor, len(s.effects), o.whole.Len())
	if o.Of.Term.Traits().Associated {
		s.follower = newHazardFollowing(anchor, column.Pick(o.score(), s.effects), s.pull)
	}
	for e, j := range o.Of.Spread {
		vec.AddScaled(o.fixed()[o.Of.PartX[j]], nudge, o.X[j])
		s.learn(s.to-s.from+e, before, o.measure(s.effects, p.L, centre))
		o.hasBase = false
	}
	moved := o.whole.Model.NewPoint()
	for e := range s.to - s.from {
		nudged := slices.Clone(theta)
		nudged[s.from+e] += nudge
		moved.Set(nudged)
		o.move(moved)
		s.learn(e, before, o.measure(s.effects, p.L, centre))
	}
}

// measure is [fitter.measure] for some of the effects.
func (o outcomeFitter) measure(effects []int, l []float64, b [][]float64) measured {
	q := len(b)
	o.touch(b)
	information, score := o.whole.Matrix(q, q), o.whole.ByLane(q)
	o.addInformation(information, o.WeighW(o.tangent))
	o.addSums(score, o.tangent.Score)
	size := make([]float64, o.whole.Len())
	for _, a := range effects {
		root := l[a*q:][:q]
		vec.AddScaled(size, linalg.Dot(root, root), information[a][a])
	}
	return measured{size: size, score: column.Pick(score, effects)}
}
