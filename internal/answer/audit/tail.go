package audit

import (
	"math"
	"slices"
)

// tail splits a variable's values, which are sorted towards one end, into the body and the suspects beyond it.
type tail struct{ body, codes []tally }

// grade is that of the most telling suspect. Among other small negative numbers, −9 tells little.
func (t tail) grade() grade {
	const lastCode = -7 // of the series −9, −8, −7
	isSigned := t.edge().value < 0 || t.codes[0].value > lastCode
	best := ordinary
	for _, c := range t.codes {
		if c.value == -9 && isSigned {
			best = max(best, conventional)
		} else {
			best = max(best, gradeOf(c.value))
		}
	}
	return best
}

// edge is the body's last value.
func (t tail) edge() tally { return t.body[len(t.body)-1] }

// gap is the distance from the body to the nearest suspect.
func (t tail) gap() float64 { return math.Abs(t.codes[0].value - t.edge().value) }

// step is the distance from the body's k-th value to the one before.
func (t tail) step(k int) float64 { return math.Abs(t.body[k].value - t.body[k-1].value) }

// share is that of the cases which are suspect.
func (t tail) share() float64 {
	suspects := total(t.codes).cases
	return float64(suspects) / float64(suspects+total(t.body).cases)
}

// nearness is the edge's distance from the body's median, over the nearest suspect's. In a tail as heavy as a
// Cauchy's, it is the chance that a value beyond the edge gets as far as the suspect.
func (t tail) nearness() float64 {
	k := 0
	for left := total(t.body).cases/2 - t.body[0].cases; left > 0; left -= t.body[k].cases {
		k++
	}
	reach := max(math.Abs(t.edge().value-t.body[k].value), t.step(len(t.body)-1))
	return reach / (reach + t.gap())
}

// isBalanced reports whether all the values are about equally common, as those of a designed experiment are.
func (t tail) isBalanced() bool {
	const leastRatio = 0.75
	fewest, most := math.MaxInt, 0
	for _, c := range slices.Concat(t.body, t.codes) {
		fewest = min(fewest, c.cases)
		most = max(most, c.cases)
	}
	return float64(fewest) >= leastRatio*float64(most)
}

// isLadder reports whether the nearest suspect continues a geometric series, as the dose 9 does 1 and 3.
func (t tail) isLadder() bool {
	edge := t.edge().value
	before := t.body[len(t.body)-2].value
	return t.codes[0].value*before == edge*edge && edge != 0
}

// looksCoded weighs how the suspects are spelt against how far off and how many they are.
func (t tail) looksCoded(isResponse bool) bool {
	const mostShare = 1.0 / 3 // beyond which a value that is not all nines is part of the data
	first := t.codes[0]
	isSpelt := slices.ContainsFunc(t.codes, func(c tally) bool { return c.value == 9 || c.value < 0 })
	mayBeDose := !isResponse && len(t.body) <= fewValues && !isSpelt
	switch {
	case len(t.codes) > 1 && first.cases == 1 && gradeOf(first.value) < nines && first.value > 9:
		return false // one real 88 below many a 99
	case t.grade() == nines:
		return t.isFarOff(ninesLimits) || t.isOnlyNegative()
	case t.share() > mostShare || total(t.codes).rows < 2:
		return false
	case mayBeDose:
		return t.grade() == conventional && first.value > 9 && t.isFarOff(ordinaryLimits)
	case first.value == 0:
		return len(t.codes) == 1 && len(t.body) > fewValues && t.share() < mostShare/2 && t.isFarOff(zeroLimits)
	case t.grade() == conventional && first.value < 0 && t.edge().value > 0 && len(t.body) > fewValues:
		return t.isFarOff(zeroLimits) || t.isOnlyNegative()
	case t.grade() == conventional:
		return t.isOffScale() || t.isFarOff(conventionalLimits) || t.isOnlyNegative()
	}
	return (isResponse || len(t.body) > fewValues) && t.isFarOff(ordinaryLimits)
}

// limits bound the nearness of the suspects, and its power for all their cases together.
type limits struct{ each, all float64 }

// These keep false alarms rare on skewed measurements, counts and scales, which the tests simulate.
var (
	ninesLimits        = limits{each: 0.8, all: 0.3}
	zeroLimits         = limits{each: 0.5, all: 0.1}
	conventionalLimits = limits{each: 0.6, all: 0.01}
	ordinaryLimits     = limits{each: 0.2, all: 0.001}
)

func (t tail) isFarOff(l limits) bool {
	nearness := t.nearness()
	isApart := t.gap() > 2*t.step(len(t.body)-1)
	return isApart && nearness < l.each && math.Pow(nearness, float64(total(t.codes).cases)) < l.all
}

// mostChance bounds the probability that real values would leave a gap before the suspects.
const mostChance = 0.002

// isOffScale reports whether the body is a short scale, such as 1 to 5, that stops short of the suspects.
func (t tail) isOffScale() bool {
	const leastFilled = 0.75 // of the scale's points; 1, 3, 5, 7 is no scale
	for k, c := range t.body {
		if c.value != math.Trunc(c.value) || k > 0 && t.step(k) >= t.gap() {
			return false
		}
	}
	if float64(len(t.body)) < leastFilled*(math.Abs(t.edge().value-t.body[0].value)+1) {
		return false
	}
	// A count's tail can leave a gap too. If its probabilities never rise, each case at the edge had at most an even
	// chance of falling there rather than next door, and each suspect no more than its share of the points beyond.
	points := float64(len(t.codes))
	beyond := math.Pow(points/(points+t.gap()-1), float64(total(t.codes).cases))
	const topCoded = 0.02 // the least that this chance can be, since "9 or more" makes a heap too
	return math.Pow(0.5, float64(t.edge().cases))*max(beyond, topCoded) < mostChance
}

// isOnlyNegative reports whether the suspects are the only values below zero, and too far below to be a tail,
// as −9 is among incomes.
func (t tail) isOnlyNegative() bool {
	edge := t.edge().value
	code := t.codes[0].value
	if code >= 0 || edge < 0 {
		return false
	}
	if t.grade() == nines {
		return total(t.codes).rows > 1 && (t.codes[0].cases > 1 || len(t.codes) > 1 || code <= -99 || edge == 0)
	}
	// Under a level density, a value within a gap's width of the edge is as likely outside it as inside.
	near := slices.IndexFunc(t.body, func(c tally) bool { return c.value >= edge+t.gap() })
	const fewestNear = 4 // distinct values, which show that the gap is not the variable's usual step
	return near >= fewestNear && math.Pow(0.5, float64(total(t.body[:near]).cases)) < mostChance*mostChance
}
