package local

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/engine/conditional"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Latent is the joint posterior of θ and every u. Its state is θ, then the u of each other factor, then the subjects'.
// Since u is nearly independent of θ, θ moves almost as if the effects were integrated out.
type Latent struct {
	field
	dim, size int

	// These are views of a state.
	othersU [][][]float64
	u       [][]float64

	// These are for Refresh, by lane.
	proposed                      [][]float64
	proposedJoint, logRatio, work []float64
	isLogConcave                  bool
}

// NewLatent returns the density, for lanes that pool no subjects.
func NewLatent(l *lanes.Lanes, sites *Sites) *Latent {
	m, work := l.Model, l.ByLane(3)
	d := &Latent{
		field:         newField(l, sites),
		dim:           m.Dim(),
		size:          m.Dim() + m.Q*l.Len(),
		u:             make([][]float64, m.Q),
		proposed:      l.ByLane(m.Q),
		proposedJoint: work[0],
		logRatio:      work[1],
		work:          work[2],
		isLogConcave:  m.IsLogConcave(),
	}
	for _, other := range l.Others {
		d.othersU = append(d.othersU, make([][]float64, other.Q))
		d.size += other.Q * other.Levels
	}
	return d
}

// Size returns the length of a state.
func (d *Latent) Size() int { return d.size }

// view points the latent variables at their parts of a state.
func (d *Latent) view(x []float64) {
	rest := x[d.dim:]
	cut := func(u [][]float64, levels int) {
		for a := range u {
			u[a] = rest[:levels]
			rest = rest[levels:]
		}
	}
	for k, u := range d.othersU {
		cut(u, d.lanes.Others[k].Levels)
	}
	cut(d.u, d.lanes.Len())
}

// Eval returns the log density at a state.
func (d *Latent) Eval(x []float64) float64 {
	d.view(x)
	sum := d.condition(x, d.othersU)
	d.logJoint(d.trial.joint, d.trial, d.u)
	return posterior.Finite(sum + vec.Sum(d.trial.joint))
}

// Gradient is Eval that also fills grad.
func (d *Latent) Gradient(x, grad []float64) float64 {
	s := d.trial
	d.view(x)
	sum := d.condition(x, d.othersU)
	d.beginGradient()
	d.backward(d.terms, d.u, nil)
	d.logLaw(s.joint, s)
	d.lanes.Total(s.joint, d.terms)
	for _, o := range s.outcomes {
		o.addTerms(s.joint)
	}
	value := posterior.Finite(sum + vec.Sum(s.joint))
	if math.IsInf(value, -1) {
		clear(grad)
		return value
	}
	d.endGradient(grad, x, d.othersU)
	d.view(grad)
	assign(d.u, d.adjoint.inU)
	for k, inU := range d.othersU {
		assign(inU, d.adjoint.others[k].inU)
	}
	return value
}

// Refresh makes an independence Metropolis-Hastings step for each subject's u, and returns the change in log density.
// The proposal is a normal whose scale is drawn anew each time, since the conditional's tails can be
// the prior's. Where there may be other modes, a second step looks further afield.
//
// It leaves the other factors' u alone, so a model that has them needs Hamiltonian moves.
func (d *Latent) Refresh(x []float64, rng *random.Stream) float64 {
	const df = 16 // over many steps the proposal is a t with so many degrees of freedom
	if len(d.u) == 0 {
		return 0
	}
	d.view(x)
	variance := df / (2 * rng.Gamma(df/2))
	clear(d.logRatio)
	for a, z := range d.proposed {
		rng.Bulk().Normals(z, d.work, variance)
		vec.MulAdd(d.logRatio, z, z)
		vec.MulSub(d.logRatio, d.u[a], d.u[a])
	}
	vec.Affine(d.logRatio, 0.5/variance, d.logRatio, 0)
	change := d.decide(rng)
	if d.isLogConcave {
		return change
	}
	if rng.IntN(2) == 0 {
		d.proposeWalk(rng)
	} else {
		d.proposeFromPrior(rng)
	}
	return change + d.decide(rng)
}

// proposeWalk takes a normal step whose length is log-normal, so that some steps are long enough to cross a valley.
func (d *Latent) proposeWalk(rng *random.Stream) {
	clear(d.logRatio)
	variance := math.Exp(2 * rng.NormFloat64())
	for a, z := range d.proposed {
		rng.Bulk().Normals(z, d.work, variance)
		vec.Add(z, z, d.u[a])
	}
}

func (d *Latent) proposeFromPrior(rng *random.Stream) {
	s := d.kept
	s.subjects.Place(d.v, d.u)
	d.logLaw(d.logRatio, s)
	for lane := range d.logRatio {
		s.Law.Draw(d.one, rng)
		vec.SetLane(d.v, lane, d.one)
	}
	d.logLaw(d.work, s)
	vec.Sub(d.logRatio, d.logRatio, d.work)
	s.subjects.Standardise(d.proposed, d.v)
}

// decide accepts or rejects each subject's proposal, whose Hastings correction is in logRatio. It returns the change in log density.
func (d *Latent) decide(rng *random.Stream) (change float64) {
	s, margin, gain := d.kept, d.logRatio, d.work
	d.logJoint(d.proposedJoint, s, d.proposed)
	rng.Bulk().Uniforms(d.work)
	vec.Log(d.work, d.work)
	vec.Sub(margin, margin, d.work)
	vec.Sub(gain, d.proposedJoint, s.joint)
	vec.Add(margin, margin, gain)
	for a, u := range d.u {
		vec.Adopt(u, d.proposed[a], margin)
	}
	vec.Adopt(s.joint, d.proposedJoint, margin)
	accepted := d.proposedJoint
	clear(accepted)
	vec.Adopt(accepted, gain, margin)
	return vec.Sum(accepted)
}

// Standardised writes every subject's v at the kept state x, end to end.
func (d *Latent) Standardised(v, x []float64) {
	d.view(x)
	d.kept.subjects.Place(d.v, d.u)
	for lane, i := range d.lanes.Subjects {
		vec.Lane(v[i*len(d.v):], d.v, lane)
	}
}

// Locate sets the latent part of x so that, at x's θ, it stands for the subjects' v and a point's other effects.
func (d *Latent) Locate(x, v []float64, p *parameter.Point) {
	d.view(x)
	d.trial.Set(x)
	for k, u := range d.othersU {
		factor, own := &d.lanes.Others[k], d.conditionOther(k)
		factor.Fetch(own.b, p.Others[k])
		conditional.Unscale(own.v, d.trial.Roots[factor.Group], own.b)
		own.Standardise(u, own.v)
	}
	d.condition(x, d.othersU)
	d.standardiseSubjects(d.u, v)
}

// standardiseSubjects sets u to what stands, at the trial state, for every subject's v.
func (d *Latent) standardiseSubjects(u [][]float64, v []float64) {
	for lane, i := range d.lanes.Subjects {
		vec.SetLane(d.v, lane, v[i*len(d.v):])
	}
	d.trial.subjects.Standardise(u, d.v)
}
