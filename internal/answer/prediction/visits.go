package prediction

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/language/design"
)

// everyVisit returns the levels of a factor, or the times of a schedule, or else round times across the range.
func (p *contrastPlan) everyVisit(axis *design.Axis) ([]design.Setting, error) {
	const (
		mostLevels = 60 // about a page of comparisons
		mostTimes  = 30 // beyond which a trend is better read from round times
	)
	if len(axis.Levels) > mostLevels {
		return nil, fmt.Errorf("%s has %d values; list those to take in Contrast.ByValues", axis.Name, len(axis.Levels))
	}
	if axis.Levels != nil {
		return axis.EveryLevel(), nil
	}
	times := slices.Compact(slices.Sorted(slices.Values(slices.DeleteFunc(slices.Clone(axis.Numbers), math.IsNaN))))
	// A schedule has about as many times as a complete subject has visits.
	if longest := slices.Max(p.fit.Design.Subject().Sizes()); len(times) > max(fewValues, min(mostTimes, longest)) {
		times = roundTimes(times[0], times[len(times)-1], axis.Dates)
	}
	settings := make([]design.Setting, len(times))
	for k, time := range times {
		settings[k] = axis.AtNumber(time)
	}
	return settings, nil
}

// RoundStep returns the least of 1, 2 or 5 times a power of ten that crosses a range in so many steps.
func RoundStep(width, steps float64) float64 {
	power := math.Pow10(int(math.Floor(math.Log10(width / steps))))
	for _, multiple := range []float64{1, 2, 5} {
		if multiple*power*steps >= width {
			return multiple * power
		}
	}
	return 10 * power
}

// Tidy removes the rounding error from a multiple of a round step: it gives 0.3, not 0.30000000000000004.
func Tidy(x float64) float64 {
	const digits = 12
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return x
}

// roundTimes returns up to ten evenly spaced values in a range. Dates count from the first.
func roundTimes(low, high float64, areDates bool) (times []float64) {
	const mostSteps = 9
	step := RoundStep(high-low, mostSteps)
	start := math.Ceil(low/step) * step
	if areDates {
		start = low
	}
	for k := 0.0; start+k*step <= high+step/1e6; k++ {
		time := start + k*step
		if !areDates {
			time = Tidy(time)
		}
		times = append(times, time)
	}
	return times
}

// takeByVisit fills in an answer with the contrast at each visit.
func (p *contrastPlan) takeByVisit(ctx context.Context, a *answer.Answer) error {
	axis := p.by[0].Axis
	visits := &answer.Visits{Name: axis.Name, Dates: axis.Dates}
	var runs [][]answer.Quantity
	for k, visit := range p.by {
		quantities, err := p.take(ctx, append(slices.Clip(p.at), visit))
		if err != nil {
			return err
		}
		for j, q := range quantities {
			if k == 0 {
				visits.Series = append(visits.Series, q.Name)
				runs = append(runs, nil)
			}
			q.Name += AtVisit(axis.Name, visit.Label)
			q.Visit = visit.Label
			runs[j] = append(runs[j], q)
		}
		visits.Labels = append(visits.Labels, visit.Label)
		if axis.Levels == nil {
			visits.Numbers = append(visits.Numbers, visit.Number)
		}
	}
	a.Title += ", by " + axis.Name
	a.Quantities = slices.Concat(runs...)
	a.Visits = visits
	return nil
}

// AtVisit is the end of a quantity's name in a contrast by visit.
func AtVisit(name, label string) string { return " at " + name + " = " + label }
