package subject

import (
	"context"
	"math"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Effects draws a subject's b_i given each draw of the parameters, so that a
// fit need not store draws × subjects.
//
// Where the conditional is normal the draw is exact. Otherwise it ends an independence chain
// whose proposal is a t at each mode of the conditional. That chain is uniformly ergodic,
// and runs for about 25 acceptances at the rate measured by a pilot. Where there
// may be modes that the search misses, it also makes moves proposed by the prior.
type Effects struct {
	point       *parameter.Point
	conditional *conditional
	rng         *random.Stream
	starts      map[int][][]float64 // what the pilot found of each subject's other modes
	z, v        []float64
}

// NewEffects returns the work space.
func NewEffects(m *posterior.Model, rng *random.Stream) *Effects {
	return &Effects{
		point:       m.NewPoint(),
		conditional: newConditional(m),
		rng:         rng,
		starts:      map[int][][]float64{},
		z:           linalg.Zeros(m.Q),
		v:           linalg.Zeros(m.Q),
	}
}

// Until makes the chains stop when ctx ends, since one for a subject of many rows can take seconds.
// Their results then mean nothing, and the caller must return the context's error.
func (e *Effects) Until(ctx context.Context) *Effects {
	e.conditional.stop = ctx.Err
	return e
}

// Steps returns the length of subject i's chain, from a pilot at one draw.
func (e *Effects) Steps(i int, pilot []float64) int {
	const (
		pilotSteps  = 400
		acceptances = 25
		fewestMoves = 10 // which bounds a chain at 1,000 steps
	)
	c := e.conditional
	if c.model.HasNormalConditional() || c.stopped() {
		return 0
	}
	e.point.Restore(pilot)
	c.load(i, AllRows, e.point)
	starts, ok := c.searchModes()
	e.starts[i] = starts
	if !ok {
		return 0
	}
	return acceptances * pilotSteps / max(e.run(pilotSteps), fewestMoves)
}

// Draw sets subject i's reported b given a draw of the parameters, and reports whether it could.
func (e *Effects) Draw(b []float64, i int, draw []float64, steps int) bool {
	e.point.Restore(draw)
	return e.DrawAt(b, i, e.point, steps)
}

// DrawAt is Draw at a point, which it only reads.
func (e *Effects) DrawAt(b []float64, i int, p *parameter.Point, steps int) bool {
	c := e.conditional
	if c.stopped() {
		return true
	}
	c.load(i, AllRows, p)
	if !c.findPeaks(e.starts[i]) {
		return false
	}
	e.run(steps)
	linalg.MulVec(e.z, p.L, e.v)
	c.model.ToReported(b, e.z)
	return true
}

// Standardised returns the v of the last draw.
func (e *Effects) Standardised() []float64 { return e.v }

// propose sets the conditional's v to z standard deviations from a peak that is chosen by its mass.
func (e *Effects) propose() {
	c, k := e.conditional, 0
	if len(c.peaks) > 1 {
		total, left := c.laplace(), e.rng.Float64()
		for ; k < len(c.peaks)-1; k++ {
			left -= math.Exp(c.peaks[k].logMass() - total)
			if left < 0 {
				break
			}
		}
	}
	c.peaks[k].around(c.v, e.z)
}

// run starts from the normal approximation, and returns how many of its steps moved.
func (e *Effects) run(steps int) (moves int) {
	c := e.conditional
	logWeight := func(v []float64) float64 { return c.log(v) - c.logProposal(v) }
	e.rng.Normals(e.z)
	e.propose()
	copy(e.v, c.v)
	if steps == 0 {
		return 0
	}
	current := logWeight(e.v)
	for step := 0; step < steps && !c.stopped(); step++ {
		e.rng.StudentT(e.z, peakDF)
		e.propose()
		if next := logWeight(c.v); e.rng.Accept(next - current) {
			current = next
			copy(e.v, c.v)
			moves++
		}
		if !c.isLogConcave && e.tryPrior(current+c.logProposal(e.v)) {
			current = logWeight(e.v)
		}
	}
	return moves
}

// tryPrior proposes v from its law, given the log density where it is, and reports whether it moved.
func (e *Effects) tryPrior(logDensity float64) bool {
	c := e.conditional
	c.law.Draw(c.v, e.rng)
	proposed := c.log(c.v) - c.law.Log(c.v)
	if !e.rng.Accept(proposed - (logDensity - c.law.Log(e.v))) {
		return false
	}
	copy(e.v, c.v)
	return true
}
