package likelihood

// This file evaluates one row at a time, for terms in which each row has a σ or a shape of its own.

import "math"

// Slopes is a row's log density or log probability, with every constant, and its derivatives.
type Slopes struct {
	Log   float64
	InEta float64
	// InLogN is in the log of the precision, for a family that has a σ.
	InLogN float64
	// InLogShape is in the log of the family's own positive parameter, be that a shape or ν.
	InLogShape float64
	// Curvature is minus the second derivative in η, or a stand-in where that could be negative.
	Curvature float64
	// ShapeCurvature is roughly the row's information about the log of a shape.
	ShapeCurvature float64
}

// rowwise is a family that can take its shape row by row. All are, but the ordinal.
type rowwise interface {
	Family
	// ownShape returns the value to which it is bound, or zero if it has no such parameter.
	ownShape() float64
	row(y, n, eta, shape float64) Slopes
}

// Evaluate returns a row's log density under a bound family, which is not ordinal and is its own [Base].
func Evaluate(f Family, y, n, eta float64) Slopes {
	r := f.(rowwise)
	return r.row(y, n, eta, r.ownShape())
}

// EvaluateAt is [Evaluate] at the row's own shape, so f need not be bound.
func EvaluateAt(f Family, y, n, eta, shape float64) Slopes {
	s := f.(rowwise).row(y, n, eta, min(shape, mostShape))
	if shape > mostShape {
		s.InLogShape = 0
	}
	return s
}

// mostShape bounds a row's shape. A log density is a difference of terms near shape·log(shape), so far
// beyond this its rounding error can pass for a mode.
const mostShape = 1e8

// complement takes the slopes of log P to those of log(1 − P).
func (s Slopes) complement() Slopes { return Slopes{}.less(s) }

// less takes the slopes of log P and of log Q, which is smaller, to those of log(P − Q).
// The curvature is exact if theirs are, and so may be negative.
func (s Slopes) less(q Slopes) Slopes {
	gap := s.Log - q.Log
	if !(gap > 0) {
		return Slopes{Log: math.Inf(-1)}
	}
	ratio := 1 / math.Expm1(gap) // Q/(P − Q)
	if ratio == 0 {
		return s
	}
	apart := s.InEta - q.InEta
	return Slopes{
		Log:        s.Log - math.Log1p(ratio),
		InEta:      s.InEta + ratio*apart,
		InLogN:     s.InLogN + ratio*(s.InLogN-q.InLogN),
		InLogShape: s.InLogShape + ratio*(s.InLogShape-q.InLogShape),
		Curvature:  s.Curvature + ratio*(s.Curvature-q.Curvature) + ratio*apart*(apart+ratio*apart),
	}
}
