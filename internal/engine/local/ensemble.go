package local

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Ensemble is [Latent] with several particles for each subject's u, in opposite pairs. Its state is θ, and then one
// u of each pair. Its log density, relative to standard normal particles, is the importance sampling estimate
//
//	p(θ) Π_i mean_k f(y_i, u_ik | θ) / N(u_ik),
//
// so θ keeps its posterior (Andrieu and Roberts 2009), and depends on the particles far less than on one u. A pair
// cancels the error in a stand-in's mean and a conditional's skewness, and further pairs average what is left.
//
// After Refresh, the first particle is a draw from the posterior. So the state then begins with one of [Latent], whose
// Gradient a sampler may follow. The model must have no other factors' effects among its latent variables.
type Ensemble struct {
	*Latent
	pairs       int
	logConstant float64 // what the latent density leaves out

	keptLogs, trialLogs [][]float64 // the particles' log weights, by lane
	shares              [][]float64 // their weights over the largest, at the last total
	own, opposite       [][]float64 // a view of one particle, and its mirror image
	top, sum            []float64
}

// NewEnsemble returns the density, for lanes that pool no subjects.
func NewEnsemble(l *lanes.Lanes, sites *Sites, pairs int) *Ensemble {
	work := l.ByLane(2)
	e := &Ensemble{
		Latent:    NewLatent(l, sites),
		pairs:     pairs,
		keptLogs:  l.ByLane(2 * pairs),
		trialLogs: l.ByLane(2 * pairs),
		shares:    l.ByLane(2 * pairs),
		own:       make([][]float64, l.Model.Q),
		opposite:  l.ByLane(l.Model.Q),
		top:       work[0],
		sum:       work[1],
	}
	e.logConstant = e.fixedConstant() - float64(l.Len())*math.Log(float64(2*pairs))
	return e
}

// fixedConstant returns the part of the rows' log density that is the same at every θ.
func (e *Ensemble) fixedConstant() (log float64) {
	e.move(e.lanes.Model.Guess())
	if e.isConstantFixed {
		log = e.trial.rows.Constant()
	}
	for _, o := range e.trial.outcomes {
		if o.Of.Term.Traits().FixedConstant {
			log += o.rows.Constant()
		}
	}
	return log
}

// Size returns the length of a state.
func (e *Ensemble) Size() int { return e.dim + e.pairs*len(e.own)*len(e.top) }

// SmoothSize returns the length of a state of [Latent].
func (e *Ensemble) SmoothSize() int { return e.size }

// particle returns a view of the k-th pair's part of a state.
func (e *Ensemble) particle(x []float64, k int) [][]float64 {
	lanes := len(e.top)
	for a := range e.own {
		e.own[a] = x[e.dim+(k*len(e.own)+a)*lanes:][:lanes]
	}
	return e.own
}

// Eval returns the log density at a state, with every constant.
func (e *Ensemble) Eval(x []float64) float64 {
	return posterior.Finite(e.condition(x, nil) + e.average(x))
}

// average returns the log of the product of the subjects' mean weights at the trial state, with the rows' fixed constant.
func (e *Ensemble) average(x []float64) float64 {
	for k := range e.pairs {
		u := e.particle(x, k)
		e.logJoint(e.trialLogs[2*k], e.trial, u)
		e.completePair(e.trialLogs[2*k:], e.trial, u)
	}
	return e.total(e.trialLogs) + e.logConstant
}

// completePair turns the log joint density at u, in the first of some logs, into the log weights of u and of −u.
func (e *Ensemble) completePair(logs [][]float64, s *state, u [][]float64) {
	for a, x := range e.opposite {
		vec.Affine(x, -1, u[a], 0)
	}
	e.logJoint(logs[1], s, e.opposite)
	e.logNormal(e.work, u)
	vec.Sub(logs[0], logs[0], e.work)
	vec.Sub(logs[1], logs[1], e.work)
}

// logNormal sets dst to each lane's −u'u/2.
func (e *Ensemble) logNormal(dst []float64, u [][]float64) {
	clear(dst)
	for _, x := range u {
		vec.MulSub(dst, x, x)
	}
	vec.Affine(dst, 0.5, dst, 0)
}

// total returns the sum over the lanes of the log of their summed weights. A particle whose density overflows has none.
func (e *Ensemble) total(logs [][]float64) float64 {
	vec.Fill(e.top, -math.MaxFloat64)
	for _, log := range logs {
		if !(vec.Sum(log) < math.MaxFloat64) {
			for lane, x := range log {
				log[lane] = posterior.Finite(x)
			}
		}
		vec.Raise(e.top, log)
	}
	clear(e.sum)
	for k, share := range e.shares {
		vec.Sub(share, logs[k], e.top)
		vec.Exp(share, share)
		vec.Add(e.sum, e.sum, share)
	}
	vec.Log(e.work, e.sum)
	return vec.Sum(e.top) + vec.Sum(e.work)
}

// Keep makes the state last evaluated the kept one.
func (e *Ensemble) Keep() {
	e.Latent.Keep()
	e.keptLogs, e.trialLogs = e.trialLogs, e.keptLogs
}

// Refresh chooses each subject's u among their particles, and updates it as [Latent.Refresh] does. Given that
// choice the other pairs are standard normal, and it draws one of them anew. It returns the change in log density.
func (e *Ensemble) Refresh(x []float64, rng *random.Stream) float64 {
	s, logs := e.kept, e.keptLogs
	before := e.total(logs)
	if math.IsInf(before, -1) { // as a chain's first state may be; any θ of some density will then be accepted
		return 0
	}
	e.choose(x, rng)
	u := e.particle(x, 0)
	e.logNormal(s.joint, u)
	vec.Add(s.joint, s.joint, logs[0])
	e.Latent.Refresh(x, rng)
	copy(logs[0], s.joint)
	e.completePair(logs, s, u)
	if e.pairs > 1 {
		k := 1 + rng.IntN(e.pairs-1)
		u = e.particle(x, k)
		for _, z := range u {
			rng.Bulk().Normals(z, e.work, 1)
		}
		e.logJoint(logs[2*k], s, u)
		e.completePair(logs[2*k:], s, u)
	}
	return e.total(logs) - before
}

// choose follows total. It picks one of each lane's particles by its weight, and swaps its pair with the first,
// so that it comes first of all.
func (e *Ensemble) choose(x []float64, rng *random.Stream) {
	lanes, stride, logs := len(e.top), e.size-e.dim, e.keptLogs
	rng.Bulk().Uniforms(e.work)
	vec.Mul(e.work, e.work, e.sum)
	for lane, left := range e.work {
		k := 0
		for ; k < len(e.shares)-1 && left > e.shares[k][lane]; k++ {
			left -= e.shares[k][lane]
		}
		pair, sign := k/2, float64(1-k%2*2)
		for first := e.dim + lane; first < e.size; first += lanes {
			chosen := x[first+pair*stride]
			x[first+pair*stride] = x[first]
			x[first] = sign * chosen
		}
		chosen := logs[k][lane]
		logs[2*pair][lane] = logs[0][lane]
		logs[2*pair+1][lane] = logs[1][lane]
		logs[0][lane] = chosen
	}
}
