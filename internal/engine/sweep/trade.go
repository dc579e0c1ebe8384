package sweep

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/engine/conditional"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// exchange is a chain's work space for a trade, in which an amount for each connected set of levels
// is added to one factor's effects and taken from the other's. The rows do not change, so only the
// two factors' priors bear on the amounts, and they make each normal.
type exchange struct {
	coarse, fine side
	amounts      []float64
}

// side is what one factor's prior says of the amounts.
type side struct {
	*levels
	party
	precision, mean []float64 // by set
}

func (c *Chain) newExchange(t trade) exchange {
	newSide := func(p party) side {
		bySet := vec.Vectors(2, t.sets)
		return side{c.levels[p.factor], p, bySet[0], bySet[1]}
	}
	return exchange{coarse: newSide(t.coarse), fine: newSide(t.fine), amounts: linalg.Zeros(t.sets)}
}

// trade updates the coarser factor's D with the amounts integrated out, and then draws the amounts.
//
// Rows that say much about the sum of two nested effects hold each in place given the other. A
// variance that has strayed near zero would then keep its effects there, and they it.
func (c *Chain) trade(e *exchange) {
	const steps = 3
	e.fine.condition()
	e.coarse.condition()
	if !e.fine.isFinite() || !e.coarse.isFinite() { // a variance has underflowed
		return
	}
	if len(e.amounts) > 1 { // one amount among many levels frees D no more than drawCovarianceGivenEffects does
		c.walk(e.coarse.levels, c.sizes.traded, steps, e.logMarginal)
		e.logMarginal()
	}
	for set := range e.amounts {
		precision := e.fine.precision[set] + e.coarse.precision[set]
		score := e.fine.precision[set]*e.fine.mean[set] + e.coarse.precision[set]*e.coarse.mean[set]
		e.amounts[set] = score/precision + c.rng.NormFloat64()/math.Sqrt(precision)
	}
	e.fine.add(e.amounts)
	e.coarse.add(e.amounts)
}

// logMarginal brings the coarser side to its present D. It returns the log density of both factors'
// effects with the amounts integrated out, less what does not depend on that D.
func (e *exchange) logMarginal() float64 {
	coarse, fine := &e.coarse, &e.fine
	conditional.Unscale(coarse.v, coarse.l, coarse.b)
	coarse.condition()
	squares := coarse.residualSquares()
	var precisions linalg.Product
	for set := range e.amounts {
		gap := fine.mean[set] - coarse.mean[set]
		squares += gap * gap / (1/fine.precision[set] + 1/coarse.precision[set])
		precisions.Times(fine.precision[set] + coarse.precision[set])
	}
	return -float64(coarse.Levels)*linalg.LogDet(coarse.l, coarse.Q) - (precisions.Log()+squares)/2
}

// condition finds the precision and mean of each amount under this factor's prior alone.
func (s *side) condition() {
	along := s.direction()
	each := linalg.Dot(along, along)
	vec.Combine(s.work, along, 1, s.v)
	clear(s.precision)
	clear(s.mean)
	for level, set := range s.set {
		multiple := s.multiple[level]
		s.precision[set] += multiple * multiple * each
		s.mean[set] -= multiple * s.work[level]
	}
	for set, precision := range s.precision {
		if precision > 0 { // or else the column is zero throughout the set
			s.mean[set] /= precision
		}
	}
}

// direction returns the change in v that adds one to the side's effect.
func (s *side) direction() []float64 {
	along := s.small[:s.Q]
	clear(along)
	along[s.effect] = 1
	linalg.Solve(s.l, along)
	return along
}

func (s *side) isFinite() bool {
	sum := vec.Sum(s.precision) + vec.Sum(s.mean)
	return !math.IsNaN(sum - sum)
}

// residualSquares returns Σ v'v as it would be once the amounts' means were added.
func (s *side) residualSquares() (sum float64) {
	for a, along := range s.direction() {
		for level, set := range s.set {
			v := s.v[a][level] + along*s.multiple[level]*s.mean[set]
			sum += v * v
		}
	}
	return sum
}

func (s *side) add(amounts []float64) {
	for a, along := range s.direction() {
		for level, set := range s.set {
			s.v[a][level] += along * s.multiple[level] * amounts[set]
		}
	}
	conditional.Scale(s.b, s.l, s.v)
}
