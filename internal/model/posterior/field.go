package posterior

import (
	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// field is what [Latent] and [Quadrature] share: every subject's joint density of responses and
// effects, at v = m(θ) + C(θ)⁻ᵀu, where N(m, (CC')⁻¹) is v's conditional under the [Sites].
type field struct {
	slots[*conditional]
	lanes *Lanes
	sites *Sites
	curve *curve.Evaluator
	odds  *odds

	v, b             [][]float64 // by lane
	phi, slopes      [][]float64 // by row, for each linear predictor
	eta, terms, work []float64
	one, pull, shift []float64 // for one subject or row
	back             backWork
}

// conditional is what depends on θ alone.
type conditional struct {
	*parameter.Point
	base           [][]float64 // each linear predictor without the effects
	hasBase        bool        // it is found only when needed
	n, sizes       []float64
	pull, mean     [][]float64 // pull is the sites' score for b at b = 0
	root, weighted vec.Matrix  // C, and the transpose of W'HW·L
	scale, joint   []float64
	odds           fixedOdds
}

func newField(l *Lanes, sites *Sites) field {
	m, rows := l.model, l.byRow(3)
	f := field{lanes: l, sites: sites, odds: newOdds(l), v: l.byLane(m.Q), b: l.byLane(m.Q), phi: l.byRow(m.parts()), eta: rows[0], terms: rows[1], work: rows[2],
		one: linalg.Zeros(max(m.Q, m.parts())), pull: linalg.Zeros(max(m.Q, m.parts())), shift: linalg.Zeros(m.familyDim())}
	f.slots = newSlots(func() *conditional {
		s := &conditional{Point: m.NewPoint(), base: l.byRow(m.parts()), sizes: l.byRow(1)[0], pull: l.byLane(m.Q), mean: l.byLane(m.Q),
			root: l.matrix(m.Q, m.Q), weighted: l.matrix(m.Q, m.Q), scale: l.byLane(1)[0], joint: l.byLane(1)[0]}
		if f.odds != nil {
			s.odds = fixedOdds{l.byRow(1)[0], l.byLane(1)[0]}
		}
		return s
	})
	if m.Curve != nil {
		f.curve, f.slopes = m.Curve.NewEvaluator(), l.byRow(m.parts())
	} else {
		f.eta = f.phi[0]
	}
	return f
}

// condition moves the trial state to θ. It returns the log prior, the family's constants if they
// vary, and the Jacobian −Σ log|C|.
func (f *field) condition(theta []float64) float64 {
	l, m, s := f.lanes, f.lanes.model, f.trial
	sum := s.Set(theta)
	s.hasBase = false
	if s.n = l.sizes(s.sizes, s.Point); m.HasSigma() || m.priors.Shape != nil || m.priors.Tails != nil {
		sum += s.Family.Constant(l.y, s.n)
	}
	if m.Q == 0 {
		return sum
	}
	if f.odds != nil {
		f.odds.fix(&s.odds, s.Beta)
	}
	f.weigh(theta[m.Extras():])
	for a, row := range s.root {
		for c := 0; c <= a; c++ {
			vec.Combine(row[c], s.L[a*m.Q+a:], m.Q, s.weighted[c][a:])
		}
		vec.Add(row[a], row[a], f.sites.weight)
		vec.Combine(s.mean[a], s.L[a*m.Q+a:], m.Q, s.pull[a:])
	}
	s.root.Cholesky(l.ones)
	s.root.Solve(s.mean)
	s.root.SolveTrans(s.mean)
	s.root.LogInverseDet(s.joint)
	return sum + vec.Dot(s.joint, l.counts)
}

// weigh sets the trial state's pull and W'HW·L.
func (f *field) weigh(extras []float64) {
	s, sites, q := f.trial, f.sites, len(f.v)
	for a, pull := range s.pull {
		vec.CombineOnto(pull, sites.wy[a], s.Beta, 1, sites.wx[a])
		for c := range q {
			vec.Combine(s.weighted[c][a], s.L[c*q+c:], q, sites.ww[a][c:])
		}
	}
	if sites.growth == nil {
		return
	}
	floats.SubTo(f.shift, extras[:len(f.shift)], sites.anchor)
	vec.Combine(s.scale, f.shift, 1, sites.growth)
	vec.Exp(s.scale, s.scale)
	for a, pull := range s.pull {
		for e, shift := range f.shift {
			vec.AddScaled(pull, shift, sites.drift[a][e])
		}
		vec.Mul(pull, pull, s.scale)
		for _, entry := range s.weighted[a] {
			vec.Mul(entry, entry, s.scale)
		}
	}
}

// locate sets f.v to what u stands for.
func (f *field) locate(s *conditional, u [][]float64) {
	for a := range u {
		copy(f.v[a], u[a])
	}
	s.root.SolveTrans(f.v)
	for a, v := range f.v {
		vec.Add(v, v, s.mean[a])
	}
}

// standardise is the inverse of locate.
func (f *field) standardise(s *conditional, u [][]float64) {
	for a, v := range f.v {
		vec.Sub(u[a], v, s.mean[a])
	}
	for a := range u {
		vec.Div(u[a], u[a], s.root[a][a])
		for c := a + 1; c < len(u); c++ {
			vec.MulAdd(u[a], s.root[c][a], u[c])
		}
	}
}

// predict sets f.v and f.eta at u, and if asked a curve's slopes.
func (f *field) predict(s *conditional, u [][]float64, slopes bool) {
	l, m := f.lanes, f.lanes.model
	f.locate(s, u)
	for k := 0; k < len(s.base) && !s.hasBase; k++ {
		l.fixed(s.base[k], k, s.Beta)
	}
	s.hasBase = true
	for k, phi := range f.phi {
		base := s.base[k]
		for a, part := range m.partW {
			if part == k {
				vec.Combine(f.b[a], s.L[a*m.Q:], 1, f.v[:a+1])
				l.spread(phi, base, l.w[a], f.b[a])
				base = phi
			}
		}
		if &base[0] != &phi[0] {
			copy(phi, base)
		}
	}
	for at := 0; f.curve != nil && at < len(f.eta); at++ {
		phi := pick(f.one, f.phi, at)
		if f.eta[at] = f.curve.Value(phi, m.Covariates(l.rows[at])); slopes {
			f.curve.Gradient(phi)
			put(f.slopes, at, phi)
		}
	}
}

// pick returns one element of each vector, in dst.
func pick(dst []float64, vectors [][]float64, at int) []float64 {
	for k, x := range vectors {
		dst[k] = x[at]
	}
	return dst[:len(vectors)]
}

// put is the inverse of pick.
func put(vectors [][]float64, at int, values []float64) {
	for k, x := range vectors {
		x[at] = values[k]
	}
}

// logJointAt is predict and then logJoint, but need not leave the prediction.
func (f *field) logJointAt(dst []float64, s *conditional, u [][]float64) {
	if f.odds != nil {
		f.locate(s, u)
		vec.Affine(f.b[0], s.L[0]*f.lanes.w[0][0], f.v[0], 0)
		if f.logLaw(dst, s); f.odds.add(dst, f.b[0], &s.odds) {
			return
		}
	}
	f.predict(s, u, false)
	f.logJoint(dst, s)
}

// logJoint sets dst to each lane's log f(y, v | θ), less constants, at the last prediction.
func (f *field) logJoint(dst []float64, s *conditional) {
	f.logLaw(dst, s)
	likelihood.Each(s.Family, f.terms, f.work, f.lanes.y, s.n, f.eta)
	f.lanes.total(dst, f.terms)
}

func (f *field) logLaw(dst []float64, s *conditional) {
	if s.Law != law.Standard {
		for lane := range dst {
			dst[lane] = s.Law.Log(pick(f.one, f.v, lane))
		}
		return
	}
	clear(dst)
	for _, v := range f.v {
		vec.MulAdd(dst, v, v)
	}
	vec.Affine(dst, -0.5, dst, 0)
}

// Report implements [Density].
func (f *field) Report(draw []float64, _ *random.Stream) { f.kept.Report(draw) }
