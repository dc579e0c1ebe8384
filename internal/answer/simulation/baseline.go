package simulation

// This file simulates times under a spline baseline, whose knots and level a fit takes from the events themselves.

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// placeKnots moves the knots from the stand-in for the response to the times that a flat baseline gives.
// The truth has that baseline, until its wiggles are drawn.
func (s *single) placeKnots(values map[string]float64) error {
	const leastTimes = 200 // so that the knots hardly depend on chance, however few the rows
	if s.Family.Traits().Baseline == 0 {
		return nil
	}
	rng := random.New(0, random.Simulation, 0)
	var times []float64
	for len(times) < leastTimes {
		more, err := s.responses(s.truth, rng.Uint64())
		if err != nil {
			return err
		}
		times = append(times, more...)
	}
	var err error
	if s.Family, err = likelihood.ForResponse(s.Spec.Family, &design.Response{Values: times}, false); err != nil {
		return err
	}
	s.Scales.Family = s.Family.Traits()
	s.Problem = s.WithPriors(s.Priors)
	s.truth, err = drawOf(s.Posterior.Layout, values)
	return err
}

// centreBaseline changes the unit of some simulated times, so that the log baseline averages zero over them, as a
// fit takes it to. The intercept is then the one that the fit estimates.
func (s *single) centreBaseline(times, truth []float64) {
	if s.Family.Traits().Baseline == 0 {
		return
	}
	point := s.Posterior.WithNewLevels().Points([][]float64{truth}, nil)[0]
	events := slices.Repeat([]float64{1}, len(times))
	factor := math.Exp(point.Family.Constant(times, events) / float64(len(times)))
	for k := range times {
		times[k] *= factor
	}
}
