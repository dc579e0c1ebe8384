package forecast

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/prediction"
)

// Question says what to forecast. Its fields are those of mixed.Forecast.
type Question struct {
	Landmark     float64
	Times, Ahead []float64
	Time         string
	Draws        int
	Seed         uint64
}

func isTime(t float64) bool { return t >= 0 && t <= math.MaxFloat64 }

func (q Question) check() error {
	if !isTime(q.Landmark) {
		return fmt.Errorf("Forecast.Landmark is %g; it must be a positive time, or 0 for each subject's last visit", q.Landmark)
	}
	for _, t := range slices.Concat(q.Times, q.Ahead) {
		if !isTime(t) {
			return fmt.Errorf("Forecast.Times or Forecast.Ahead has %g; a time must be finite, and not negative", t)
		}
	}
	const fewest = 100 // from which to read a 95% band
	if q.Draws != 0 && q.Draws < fewest {
		return fmt.Errorf("Forecast.Draws is %d; it must be at least %d, or 0 for the default", q.Draws, fewest)
	}
	return nil
}

// drawsFor returns how many draws each of so many subjects gets.
func (q Question) drawsFor(subjects int) int {
	const (
		budget = 200_000 // a few seconds' work
		fewest = 500     // which leave about 0.01 of error in a probability
	)
	return cmp.Or(q.Draws, max(fewest, min(answer.UsualDraws, budget/subjects)))
}

// asked returns the landmark and the times that are asked for, in order. Without any they are round
// ones up to the end of the fitted follow-up.
func (q Question) asked(landmark, end float64) []float64 {
	times := append([]float64{landmark}, q.Times...)
	for _, ahead := range q.Ahead {
		times = append(times, landmark+ahead)
	}
	if len(times) == 1 {
		times = append(times, roundTimes(landmark, end)...)
	}
	slices.Sort(times)
	return slices.Compact(times)
}

func roundTimes(landmark, end float64) (times []float64) {
	const steps = 10
	step := prediction.RoundStep(end, steps)
	for k := 1.0; k*step <= end; k++ {
		if t := prediction.Tidy(k * step); t > landmark && t <= end {
			times = append(times, t)
		}
	}
	if times == nil && end > landmark {
		return []float64{end}
	}
	return times
}

// toDraw returns times that are close enough to draw curves through, from a subject's first visit to the last time
// that is asked for, or else to the end of the fitted follow-up.
func (q Question) toDraw(first, landmark, end float64) []float64 {
	const before, after = 16, 41
	if len(q.Times)+len(q.Ahead) > 0 {
		end = slices.Max(q.asked(landmark, end))
	}
	var times []float64
	if first < landmark {
		times = floats.Span(make([]float64, before+1), first, landmark)[:before]
	}
	if end > landmark {
		return append(times, floats.Span(make([]float64, after), landmark, end)...)
	}
	return append(times, landmark)
}
