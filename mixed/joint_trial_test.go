package mixed_test

import (
	"fmt"
	"math"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// jointTrial simulates a marker m(t) = intercept + b₀ + (slope + b₁)·course(t), which is measured with error at whole
// times, and an event with the hazard shape·t^(shape − 1)·exp(level + association·m(t)).
type jointTrial struct {
	subjects                            int
	intercept, slope                    float64
	sdIntercept, sdSlope, sigma         float64
	level, shape, association, followUp float64
	stepAt                              float64 // the course is a step at this time, or if that is zero it is t
}

// smallTrial has a random intercept alone, so that its likelihood needs a rule in only one dimension.
var smallTrial = jointTrial{
	subjects: 30, intercept: 0.5, slope: 0.3, sdIntercept: 0.8, sigma: 0.5,
	level: -2, shape: 1.3, association: 0.7, followUp: 4.5,
}

func (j jointTrial) course(t float64) float64 {
	switch {
	case j.stepAt == 0:
		return t
	case t >= j.stepAt:
		return 1
	}
	return 0
}

// exposure returns the integral up to a time of shape·t^(shape − 1)·exp(rate·course(t)), exactly. For a line it
// integrates the exponential's series term by term.
func (j jointTrial) exposure(time, shape, rate float64) float64 {
	whole := math.Pow(time, shape)
	if j.stepAt > 0 {
		before := math.Pow(min(time, j.stepAt), shape)
		return before + (whole-before)*math.Exp(rate)
	}
	sum, power := 0.0, 1.0
	for n := 0.0; math.Abs(power) > 1e-17*math.Abs(sum); n++ {
		sum += power * shape / (shape + n)
		power *= rate * time / (n + 1)
	}
	return whole * sum
}

// followedSubject is one subject's data.
type followedSubject struct {
	y           []float64 // at times 0, 1, …
	time, event float64
}

func (j jointTrial) simulate(rng *random.Stream) []followedSubject {
	all := make([]followedSubject, j.subjects)
	for i := range all {
		start, slope := j.intercept+j.sdIntercept*rng.NormFloat64(), j.slope+j.sdSlope*rng.NormFloat64()
		var s followedSubject
		s.time, s.event = j.end(j.association*slope, rng.ExpFloat64()/math.Exp(j.level+j.association*start))
		for t := 0.0; t <= s.time; t++ {
			s.y = append(s.y, start+slope*j.course(t)+j.sigma*rng.NormFloat64())
		}
		all[i] = s
	}
	return all
}

// end returns when the exposure reaches some amount, by bisection in t^shape, unless follow-up ends first.
func (j jointTrial) end(rate, amount float64) (time, event float64) {
	const halvings = 50
	if j.exposure(j.followUp, j.shape, rate) < amount {
		return j.followUp, 0
	}
	low, high := 0.0, math.Pow(j.followUp, j.shape)
	for range halvings {
		if middle := (low + high) / 2; j.exposure(math.Pow(middle, 1/j.shape), j.shape, rate) < amount {
			low = middle
		} else {
			high = middle
		}
	}
	return math.Pow(high, 1/j.shape), 1
}

// longFrame has the columns id, t, y, time, event and arm, which has no effect.
func longFrame(all []followedSubject) dataframe.DataFrame {
	var text strings.Builder
	text.WriteString("id,t,y,time,event,arm")
	for i, s := range all {
		for t, y := range s.y {
			fmt.Fprintf(&text, "\nP%d,%d,%v,%v,%v,%c", i, t, y, s.time, s.event, 'A'+i%2)
		}
	}
	return testkit.CSV(text.String())
}

// jointModel has a Gaussian marker, and a Weibull hazard with some terms.
func jointModel(marker, terms string) mixed.Model {
	event := mixed.Outcome{Formula: "time | event(event) ~ " + terms, Family: family.Weibull()}
	return mixed.Model{Formula: marker, With: []mixed.Outcome{event}}
}
