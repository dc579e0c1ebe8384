package posterior

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/random"
)

// Effects draws a subject's b_i given each draw of the parameters, so that a
// fit need not store draws × subjects.
//
// In a Gaussian model the draw is exact. Otherwise it ends an independence chain
// whose t proposal sits at the conditional mode. That chain is uniformly ergodic,
// and runs for about 25 acceptances at the rate measured by a pilot. Under t errors
// there may be other modes, so it also makes moves proposed by the prior.
type Effects struct {
	point      *Point
	subject    *subject
	rng        *random.Stream
	multimodal bool
	z, v       []float64
}

// NewEffects returns the work space.
func NewEffects(m *Model, rng *random.Stream) *Effects {
	return &Effects{point: m.NewPoint(), subject: newSubject(m), rng: rng, multimodal: m.HasSigma() && !m.IsGaussian(), z: linalg.Zeros(m.Q), v: linalg.Zeros(m.Q)}
}

// Steps returns the length of subject i's chain, from a pilot at one draw.
func (e *Effects) Steps(i int, pilot []float64) int {
	const pilotSteps, acceptances = 400, 25
	if m := e.subject.model; m.IsGaussian() || m.Q == 0 || !e.load(i, pilot) {
		return 0
	}
	return acceptances * pilotSteps / max(e.walk(pilotSteps), 10)
}

func (e *Effects) load(i int, draw []float64) bool {
	e.point.Restore(draw)
	return e.subject.load(i, e.point, e.subject.mode)
}

// Draw sets subject i's b given a draw of the parameters, and reports whether it could.
func (e *Effects) Draw(b []float64, i int, draw []float64, steps int) bool {
	if !e.load(i, draw) {
		return false
	}
	e.walk(steps)
	e.point.Effects(b, e.v)
	return true
}

// Standardised returns the v of the last draw.
func (e *Effects) Standardised() []float64 { return e.v }

// walk starts from the normal approximation, and returns how many of its steps moved.
func (e *Effects) walk(steps int) (moves int) {
	const df = 4
	logWeight := func() float64 {
		return e.subject.around(e.z) + float64(df+len(e.z))/2*math.Log1p(linalg.Dot(e.z, e.z)/df)
	}
	e.rng.Normals(e.z)
	current := finite(logWeight())
	copy(e.v, e.subject.v)
	for range steps {
		e.rng.StudentT(e.z, df)
		if next := logWeight(); e.rng.Accept(next - current) {
			current = next
			copy(e.v, e.subject.v)
			moves++
		}
		if e.multimodal && e.leap() {
			current = logWeight()
		}
	}
	return moves
}

// leap proposes v from its prior. If it moves, it sets z to match.
func (e *Effects) leap() bool {
	s := e.subject
	logLikelihood := func(v []float64) float64 { return s.log(v) + linalg.Dot(v, v)/2 }
	if e.rng.Normals(s.v); !e.rng.Accept(logLikelihood(s.v) - logLikelihood(e.v)) {
		return false
	}
	copy(e.v, s.v)
	clear(e.z)
	for a := range e.v {
		linalg.AddScaled(e.z[:a+1], e.v[a]-s.mode[a], s.root[a*len(e.v):])
	}
	return true
}
