package likelihood

// This file has the probabilities of censored responses.

import (
	"fmt"
	"iter"
	"math"
)

// side is a tail of a distribution, as the sign of the way in which it runs.
type side int

const (
	lowerTail side = -1
	upperTail side = 1
)

// continuous is a family that is [Traits.Censorable].
type continuous interface {
	rowwise
	// limits returns the ends of its support, which is open.
	limits() (low, high float64)
	// tail returns the log probability to one side of a y within the limits. Its curvature may be negative.
	tail(y, n, eta, shape float64, s side) Slopes
}

// LogInterval returns log P(lower < y ≤ upper) under a bound family that is [Traits.Censorable].
// Either end may be infinite, or otherwise outside the support. Under a hurdle it is given that y is positive.
func LogInterval(f Family, lower, upper, n, eta float64) Slopes {
	return LogIntervalAt(f, lower, upper, n, eta, Plain(f).(continuous).ownShape())
}

// LogIntervalAt is [LogInterval] at the row's own shape, so f need not be bound.
func LogIntervalAt(f Family, lower, upper, n, eta, shape float64) Slopes {
	s := logInterval(Plain(f).(continuous), lower, upper, n, eta, shape)
	// With at least this curvature, a Newton step does not aim at a probability above one.
	least := 0.0
	if s.Log < 0 && !math.IsInf(s.Log, -1) {
		least = s.InEta / (-2 * s.Log) * s.InEta
	}
	if !(s.Curvature > least) {
		s.Curvature = least
	}
	s.ShapeCurvature = min(s.InLogShape*s.InLogShape, 1) // its mean is the information, which is near one at most
	return s
}

func logInterval(f continuous, lower, upper, n, eta, shape float64) Slopes {
	switch low, high := f.limits(); {
	case upper <= low || lower >= high:
		return Slopes{Log: math.Inf(-1)}
	case lower <= low && upper >= high:
		return Slopes{}
	case lower <= low:
		return f.tail(upper, n, eta, shape, lowerTail)
	case upper >= high:
		return f.tail(lower, n, eta, shape, upperTail)
	}
	// Only a difference of the smaller tails keeps its digits.
	if above := f.tail(lower, n, eta, shape, upperTail); above.Log < -math.Ln2 {
		return above.less(f.tail(upper, n, eta, shape, upperTail))
	}
	return f.tail(upper, n, eta, shape, lowerTail).less(f.tail(lower, n, eta, shape, lowerTail))
}

// Interval is a censored row, with its weight in a sum of log probabilities.
type Interval struct{ Lower, Upper, Eta, Weight float64 }

// shapeless is a continuous family whose own values are not one shape, so that [Slopes] cannot hold their gradient.
type shapeless interface {
	addIntervalGradient(inOwn []float64, rows iter.Seq[Interval])
}

// AddIntervalGradient adds to inOwn what [Slopes.InLogShape] leaves out of the gradient of some rows' [LogInterval].
func AddIntervalGradient(f Family, inOwn []float64, rows iter.Seq[Interval]) {
	if s, ok := f.(shapeless); ok {
		s.addIntervalGradient(inOwn, rows)
	}
}

// CheckInterval says why a censored response cannot lie between lower and upper, or returns "".
// It stands in for [Family.Check], since an end of the interval need not be a possible response.
func CheckInterval(f Family, lower, upper float64) string {
	c, ok := Plain(f).(continuous)
	if !ok {
		return "a response cannot be censored"
	}
	switch low, high := c.limits(); {
	case upper == 0 && f.Traits().Zeros == Hurdle:
	case upper <= low:
		return fmt.Sprintf("no response is %g or less; record a left-censored response as its limit of detection", upper)
	case lower >= high:
		return fmt.Sprintf("no response is above %g; record a right-censored response as the limit that it passed", lower)
	}
	return ""
}

// Inside returns a possible response to stand for a censored one, whose interval has passed [CheckInterval].
func Inside(f Family, lower, upper float64) float64 {
	switch low, high := Plain(f).(continuous).limits(); {
	case lower > low && upper < high:
		return (lower + upper) / 2
	case lower > low:
		return lower
	case upper < high:
		return upper
	}
	return 0.5 // the interval says nothing, and every support holds this
}
