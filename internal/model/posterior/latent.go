package posterior

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Latent is the joint posterior of θ and u, where v_i = m_i(θ) + C_i(θ)⁻ᵀu_i and
// N(m_i, (C_i C_i')⁻¹) is v_i's conditional under the [Sites]. Then u is close to
// a standard normal whatever θ is, so θ moves almost as if v were integrated out.
// The sites are frozen and the density has the Jacobian, −Σ log|C_i|, so it is
// exact however poor they are.
type Latent struct {
	field
	dim                   int
	u, proposed           [][]float64
	joint, logRatio, left []float64
}

// NewLatent returns the density, for lanes that pool no subjects.
func NewLatent(l *Lanes, sites *Sites) *Latent {
	work := l.byLane(3)
	return &Latent{newField(l, sites), l.model.Dim(), make([][]float64, l.model.Q), l.byLane(l.model.Q), work[0], work[1], work[2]}
}

// Size implements [Density].
func (d *Latent) Size() int { return d.dim + len(d.u)*len(d.joint) }

// latents returns the part of x that follows θ, by effect.
func (d *Latent) latents(x []float64) [][]float64 {
	for a := range d.u {
		d.u[a] = x[d.dim+a*len(d.joint):][:len(d.joint)]
	}
	return d.u
}

// Eval implements [Density].
func (d *Latent) Eval(x []float64) float64 { return d.eval(x, false) }

func (d *Latent) eval(x []float64, slopes bool) float64 {
	sum := d.condition(x)
	if slopes {
		d.predict(d.trial, d.latents(x), true)
		d.logJoint(d.trial.joint, d.trial)
	} else {
		d.logJointAt(d.trial.joint, d.trial, d.latents(x))
	}
	return finite(sum + vec.Sum(d.trial.joint))
}

// Gradient implements [Smooth].
func (d *Latent) Gradient(x, grad []float64) float64 {
	return d.gradient(x, grad, d.eval, func() {
		d.backward(d.u, nil)
		for a, inU := range d.latents(grad) {
			copy(inU, d.back.inU[a])
		}
	})
}

// Refresh implements [Density] with an independence Metropolis-Hastings step for each u_i. The
// proposal is a normal whose scale is drawn anew each time, since the conditional's tails can be
// the prior's. Where there may be other modes, a second step looks further afield.
func (d *Latent) Refresh(x []float64, rng *random.Stream) float64 {
	const df = 16
	if len(d.u) == 0 {
		return 0
	}
	u, variance := d.latents(x), df/(2*rng.Gamma(df/2))
	clear(d.logRatio)
	for a, z := range d.proposed {
		rng.Bulk().Normals(z, d.left, variance)
		vec.MulAdd(d.logRatio, z, z)
		vec.MulSub(d.logRatio, u[a], u[a])
	}
	vec.Affine(d.logRatio, 0.5/variance, d.logRatio, 0)
	change := d.decide(rng)
	if d.lanes.model.IsLogConcave() {
		return change
	}
	if rng.IntN(2) == 0 {
		d.walk(rng)
	} else {
		d.leap(rng)
	}
	return change + d.decide(rng)
}

func (d *Latent) walk(rng *random.Stream) {
	clear(d.logRatio)
	variance := math.Exp(2 * rng.NormFloat64())
	for a, z := range d.proposed {
		rng.Bulk().Normals(z, d.left, variance)
		vec.Add(z, z, d.u[a])
	}
}

// leap proposes each v_i from its prior.
func (d *Latent) leap(rng *random.Stream) {
	s, v := d.kept, d.one[:len(d.u)]
	d.locate(s, d.u)
	d.logLaw(d.logRatio, s)
	for lane := range d.joint {
		s.Law.Draw(v, rng)
		put(d.v, lane, v)
	}
	d.logLaw(d.left, s)
	vec.Sub(d.logRatio, d.logRatio, d.left)
	d.standardise(s, d.proposed)
}

// decide accepts or rejects each subject's proposal, and returns the change in log density.
func (d *Latent) decide(rng *random.Stream) (change float64) {
	s, margin := d.kept, d.logRatio
	d.logJointAt(d.joint, s, d.proposed)
	rng.Bulk().Uniforms(d.left)
	vec.Log(d.left, d.left)
	vec.Sub(margin, margin, d.left)
	vec.Sub(d.left, d.joint, s.joint)
	vec.Add(margin, margin, d.left)
	for a, u := range d.u {
		vec.Adopt(u, d.proposed[a], margin)
	}
	vec.Adopt(s.joint, d.joint, margin)
	clear(d.joint)
	vec.Adopt(d.joint, d.left, margin)
	return vec.Sum(d.joint)
}

// Standardised writes every subject's v at the kept state x, end to end.
func (d *Latent) Standardised(v, x []float64) {
	d.locate(d.kept, d.latents(x))
	for lane, i := range d.lanes.subjects {
		pick(v[i*len(d.v):], d.v, lane)
	}
}

// Locate sets the latent part of x so that it stands for v at x's θ.
func (d *Latent) Locate(x, v []float64) {
	d.condition(x)
	for lane, i := range d.lanes.subjects {
		put(d.v, lane, v[i*len(d.v):])
	}
	d.standardise(d.trial, d.latents(x))
}
