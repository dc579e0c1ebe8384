package posterior

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Effects draws a subject's b_i given each draw of the parameters, so that a
// fit need not store draws × subjects.
//
// In a Gaussian model the draw is exact. Otherwise it ends an independence chain
// whose proposal is a t at each mode of the conditional. That chain is uniformly ergodic,
// and runs for about 25 acceptances at the rate measured by a pilot. Where there
// may be modes that the search misses, it also makes moves proposed by the prior.
type Effects struct {
	point   *parameter.Point
	subject *subject
	rng     *random.Stream
	starts  map[int][][]float64 // what the pilot found of each subject's other modes
	z, v    []float64
}

// NewEffects returns the work space.
func NewEffects(m *Model, rng *random.Stream) *Effects {
	return &Effects{point: m.NewPoint(), subject: newSubject(m), rng: rng, starts: map[int][][]float64{}, z: linalg.Zeros(m.Q), v: linalg.Zeros(m.Q)}
}

// Steps returns the length of subject i's chain, from a pilot at one draw.
func (e *Effects) Steps(i int, pilot []float64) int {
	const pilotSteps, acceptances = 400, 25
	if m := e.subject.model; m.IsGaussian() || m.Q == 0 || e.subject.stopped() {
		return 0
	}
	e.point.Restore(pilot)
	e.subject.load(i, AllRows, e.point)
	starts, ok := e.subject.hunt()
	if e.starts[i] = starts; !ok {
		return 0
	}
	return acceptances * pilotSteps / max(e.walk(pilotSteps), 10)
}

// Draw sets subject i's reported b given a draw of the parameters, and reports whether it could.
func (e *Effects) Draw(b []float64, i int, draw []float64, steps int) bool {
	e.point.Restore(draw)
	return e.DrawAt(b, i, e.point, steps)
}

// DrawAt is Draw at a point, which it only reads.
func (e *Effects) DrawAt(b []float64, i int, p *parameter.Point, steps int) bool {
	if e.subject.stopped() {
		return true
	}
	if e.subject.load(i, AllRows, p); !e.subject.survey(e.starts[i]) {
		return false
	}
	e.walk(steps)
	linalg.MulVec(e.z, p.L, e.v)
	e.subject.model.ToReported(b, e.z)
	return true
}

// Standardised returns the v of the last draw.
func (e *Effects) Standardised() []float64 { return e.v }

// propose sets the subject's v to e.z standard deviations from a peak that is chosen by its mass.
func (e *Effects) propose() {
	s, k := e.subject, 0
	if len(s.peaks) > 1 {
		total := s.laplace()
		for u := e.rng.Float64(); k < len(s.peaks)-1; k++ {
			if u -= math.Exp(s.peaks[k].logMass() - total); u < 0 {
				break
			}
		}
	}
	s.peaks[k].around(s.v, e.z)
}

// walk starts from the normal approximation, and returns how many of its steps moved.
func (e *Effects) walk(steps int) (moves int) {
	s := e.subject
	logWeight := func(v []float64) float64 { return s.log(v) - s.logTents(v) }
	e.rng.Normals(e.z)
	e.propose()
	if copy(e.v, s.v); steps == 0 {
		return 0
	}
	current := logWeight(e.v)
	for range steps {
		if s.stopped() {
			break
		}
		e.rng.StudentT(e.z, tentDF)
		e.propose()
		if next := logWeight(s.v); e.rng.Accept(next - current) {
			current = next
			copy(e.v, s.v)
			moves++
		}
		if s.model.IsLogConcave() {
			continue
		}
		s.law.Draw(s.v, e.rng)
		if e.rng.Accept(s.log(s.v) - s.law.Log(s.v) - (current + s.logTents(e.v) - s.law.Log(e.v))) {
			copy(e.v, s.v)
			current = logWeight(e.v)
		}
	}
	return moves
}
