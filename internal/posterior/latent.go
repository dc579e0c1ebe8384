package posterior

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/random"
)

// Latent is the joint posterior of θ and u, where v_i = m_i(θ) + C_i(θ)⁻ᵀu_i and
// N(m_i, (C_i C_i')⁻¹) is v_i's conditional under the [Sites]. Then u is close to
// a standard normal whatever θ is, so θ moves almost as if v were integrated out.
// The sites are frozen and the density has the Jacobian, −Σ log|C_i|, so it is
// exact however poor they are.
type Latent struct {
	slots[*latentState]
	sites *Sites

	eta, v, b, u, pull []float64
	weighted           []float64 // W'HW·L
	back               backWork
}

type latentState struct {
	*Point
	base        []float64 // offset + Xβ, by row
	mean, roots []float64 // m_i and C_i
	joint       []float64 // log f(y_i, v_i | θ), less constants
}

// NewLatent returns the density for the given sites.
func NewLatent(sites *Sites) *Latent {
	m := sites.model
	subjects, q := m.Subjects(), m.Q
	return &Latent{
		slots: newSlots(func() *latentState {
			return &latentState{m.NewPoint(), linalg.Zeros(len(m.Y)), linalg.Zeros(subjects * q), linalg.Zeros(subjects * q * q), linalg.Zeros(subjects)}
		}),
		sites: sites, eta: linalg.Zeros(m.LongestSubject()), v: linalg.Zeros(q), b: linalg.Zeros(q), u: linalg.Zeros(q), pull: linalg.Zeros(q), weighted: linalg.Zeros(q * q),
		back: newBackWork(q),
	}
}

// Size implements [Density].
func (d *Latent) Size() int { return len(d.trial.nudged) + len(d.trial.mean) }

func (d *Latent) latents(x []float64, i int) []float64 {
	q := len(d.u)
	return x[len(d.trial.nudged)+i*q:][:q]
}

func (s *latentState) conditional(i, q int) (mean, root []float64) {
	return s.mean[i*q : (i+1)*q], s.roots[i*q*q : (i+1)*q*q]
}

// Eval implements [Density].
func (d *Latent) Eval(x []float64) float64 { return d.eval(x, nil) }

// eval also accumulates the gradient unless grad is nil.
func (d *Latent) eval(x, grad []float64) float64 {
	m, s := d.sites.model, d.trial
	sum := s.Set(x)
	linalg.MulVec(s.base, m.X, s.Beta)
	linalg.AddScaled(s.base, 1, m.Offset)
	var jacobian linalg.Product
	for i := range m.Subjects() {
		if !d.condition(i, &jacobian) {
			return math.Inf(-1)
		}
		s.joint[i] = d.logJoint(s, i, d.latents(x, i))
		sum += s.joint[i]
		if grad != nil {
			d.differentiate(i, x, grad)
		}
	}
	return finite(sum - jacobian.Log())
}

// condition sets C_i C_i' = I + L'(W'HW)L and m_i = (C_i C_i')⁻¹L'·pull at the
// trial state, where pull is the sites' score for b at b = 0.
func (d *Latent) condition(i int, det *linalg.Product) bool {
	s, sites := d.trial, d.sites
	q, p := len(d.u), len(s.Beta)
	mean, root := s.conditional(i, q)
	linalg.MulSquare(d.weighted, sites.ww[i*q*q:(i+1)*q*q], s.L, q)
	for a := range q {
		d.pull[a] = sites.wy[i*q+a] - linalg.Dot(s.Beta, sites.wx[(i*q+a)*p:])
		for b := 0; b <= a; b++ {
			sum := 0.0
			for k := range q {
				sum += s.L[k*q+a] * d.weighted[k*q+b]
			}
			root[a*q+b] = sum
		}
		root[a*q+a]++
	}
	if !linalg.Cholesky(root, q) {
		return false
	}
	for a := range q {
		det.Times(root[a*q+a])
	}
	linalg.MulTransVec(mean, s.L, d.pull)
	linalg.SolveBoth(root, mean)
	return true
}

// predict returns subject i's η at u, and leaves v in d.v.
func (d *Latent) predict(s *latentState, i int, u []float64) []float64 {
	m := d.sites.model
	mean, root := s.conditional(i, m.Q)
	copy(d.v, u)
	linalg.SolveTrans(root, d.v)
	linalg.AddScaled(d.v, 1, mean)
	linalg.MulVec(d.b, s.L, d.v)
	first := m.Start[i]
	eta := d.eta[:m.Start[i+1]-first]
	for j := range eta {
		eta[j] = s.base[first+j] + linalg.Dot(d.b, m.W[(first+j)*m.Q:])
	}
	return eta
}

func (d *Latent) logJoint(s *latentState, i int, u []float64) float64 {
	m, eta := d.sites.model, d.predict(s, i, u)
	return m.Family.Log(m.Y[m.Start[i]:], m.N[m.Start[i]:], eta) - linalg.Dot(d.v, d.v)/2
}

// Refresh implements [Density] with an independence Metropolis-Hastings step for
// each u_i. The proposal is a t, since the conditional's tails can be the prior's.
func (d *Latent) Refresh(x []float64, rng *random.Stream) float64 {
	const df = 10
	s, change := d.kept, 0.0
	for i := 0; i < len(s.joint) && len(d.u) > 0; i++ {
		u := d.latents(x, i)
		rng.StudentT(d.u, df)
		gain := d.logJoint(s, i, d.u) - s.joint[i]
		proposalRatio := float64(df+len(u)) / 2 * math.Log((df+linalg.Dot(d.u, d.u))/(df+linalg.Dot(u, u)))
		if rng.Accept(gain + proposalRatio) {
			copy(u, d.u)
			s.joint[i] += gain
			change += gain
		}
	}
	return change
}

// Report implements [Density].
func (d *Latent) Report(draw []float64, _ *random.Stream) { d.kept.Report(draw) }

// Standardised writes every subject's v at the kept state x, end to end.
func (d *Latent) Standardised(v, x []float64) {
	for i := range d.kept.joint {
		d.predict(d.kept, i, d.latents(x, i))
		copy(v[i*len(d.v):], d.v)
	}
}

// Locate sets the latent part of x so that it stands for v at x's θ.
func (d *Latent) Locate(x, v []float64) {
	d.Eval(x)
	q := len(d.u)
	for i := range d.trial.joint {
		mean, root := d.trial.conditional(i, q)
		u := d.latents(x, i)
		clear(u)
		for a := range q {
			linalg.AddScaled(u[:a+1], v[i*q+a]-mean[a], root[a*q:])
		}
	}
}
