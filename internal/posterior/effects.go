package posterior

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/random"
)

// Effects draws one subject's b_i given each draw of the parameters, so that a
// fit need not store draws × subjects.
//
// In a Gaussian model the draw is exact. Otherwise it ends an independence chain
// whose t proposal sits at the conditional mode. The conditional is log-concave,
// so that chain is uniformly ergodic; it runs for about 25 acceptances, at the
// rate measured by a pilot.
type Effects struct {
	index   int
	point   *Point
	subject *subject
	rng     *random.Stream
	steps   int
	z, v    []float64
}

// NewEffects returns the sampler for subject i, tuned at one draw.
func NewEffects(m *Model, i int, pilot []float64, rng *random.Stream) *Effects {
	const pilotSteps, acceptances = 400, 25
	e := &Effects{index: i, point: m.NewPoint(), subject: newSubject(m), rng: rng, z: zeros(m.Q), v: zeros(m.Q)}
	if !m.IsGaussian() && e.load(pilot) {
		e.steps = acceptances * pilotSteps / max(e.walk(pilotSteps), 10)
	}
	return e
}

func (e *Effects) load(draw []float64) bool {
	e.point.Restore(draw)
	return e.subject.load(e.index, e.point, e.subject.mode)
}

// Draw sets b given a draw of the parameters, and reports whether it could.
func (e *Effects) Draw(b, draw []float64) bool {
	if !e.load(draw) {
		return false
	}
	e.walk(e.steps)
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
	}
	return moves
}
