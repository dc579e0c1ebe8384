package local

import (
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// logLinear is a short cut for rows whose log density is n·ℓ − weight·exp(ℓ), with ℓ linear in the effects. It finds ℓ's
// level and slopes once for each point. A subject's density at new effects then takes one pass over each slab,
// which stays in the cache, however many markers a hazard follows.
type logLinear struct {
	lanes.Outcome
	rows    term.LogLinear
	isFixed bool

	level  []float64   // by place
	slopes [][]float64 // by column of W, then by place
	// These are by lane: Σ n·level, Σ n·slope for each column, and work space.
	eventLevel  []float64
	eventSlopes [][]float64
	mass        []float64
	// These list the slabs in which some n is not zero, and some weight.
	withEvents, withWeights []int
}

// newLogLinear returns nil unless the short cut applies to some rows that have been loaded.
func newLogLinear(l lanes.Outcome, rows term.Rows) *logLinear {
	linear, ok := rows.(term.LogLinear)
	if !ok || len(l.W) == 0 {
		return nil
	}
	work := l.ByLane(2)
	s := &logLinear{
		Outcome: l, rows: linear, level: l.ByRow(1)[0], slopes: l.ByRow(len(l.W)),
		eventLevel: work[0], eventSlopes: l.ByLane(len(l.W)), mass: work[1],
	}
	n, weights := linear.Sizes()
	s.withEvents = s.slabsWith(n)
	s.withWeights = s.slabsWith(weights)
	return s
}

// slabsWith lists the slabs in which some of a vector is not zero.
func (s *logLinear) slabsWith(x []float64) (slabs []int) {
	for k, end := range s.Slabs[1:] {
		if !isAll(x[s.Slabs[k]:end], 0) {
			slabs = append(slabs, k)
		}
	}
	return slabs
}

// fix turns to the rows' point, given φ at b = 0.
func (s *logLinear) fix(base [][]float64) {
	s.rows.LogRate(s.level, base)
	for a, part := range s.Of.PartW {
		s.rows.LogRateSlope(s.slopes[a], base, part, s.W[a])
	}
	n, _ := s.rows.Sizes()
	clear(s.eventLevel)
	vec.Clear(s.eventSlopes)
	for _, k := range s.withEvents {
		start, end := s.Slabs[k], s.Slabs[k+1]
		vec.MulAdd(s.eventLevel[:end-start], n[start:], s.level[start:])
		for a, slope := range s.slopes {
			vec.MulAdd(s.eventSlopes[a][:end-start], n[start:], slope[start:])
		}
	}
	s.isFixed = true
}

// logs sets dst to each lane's log density, for b by column of W.
func (s *logLinear) logs(dst []float64, base, b [][]float64) {
	if !s.isFixed {
		s.fix(base)
	}
	copy(dst, s.eventLevel)
	for a, slope := range s.eventSlopes {
		vec.MulAdd(dst, slope, b[a])
	}
	_, weights := s.rows.Sizes()
	for _, k := range s.withWeights {
		start, end := s.Slabs[k], s.Slabs[k+1]
		mass, from := s.mass[:end-start], s.level[start:]
		for a, slope := range s.slopes {
			vec.MulAddTo(mass, slope[start:], b[a], from)
			from = mass
		}
		vec.Exp(mass, mass)
		vec.MulSub(dst[:end-start], weights[start:], mass)
	}
}
