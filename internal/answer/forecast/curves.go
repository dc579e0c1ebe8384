package forecast

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/prediction"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// path returns the k-th marker's mean for subject i. Their visits of it may be nil.
func (j *job) path(i, k int, visits *design.Design, times []float64, draws []draw) (Path, error) {
	m, h, visitTimes := j.markers[k], j.history(i), j.readings[k].times
	if call := m.unknownAhead(); call != nil {
		return Path{}, fmt.Errorf("%s is not known ahead of the visits", call)
	}
	d, err := m.Design.Predictors(h.along(design.TimeName(m.time), times, visitTimes), prediction.WantedForMeans(m.Problem))
	if err != nil {
		return Path{}, err
	}
	o, err := j.sampler.model.OutcomeOf(m.Index, d, d.Subject())
	if err != nil {
		return Path{}, err
	}
	means, one := o.NewMeans(), make([]float64, len(times))
	values := vec.Vectors(len(times), len(draws))
	for t, draw := range draws {
		means.At(one, draw.point, draw.effects)
		vec.SetLane(values, t, one)
	}
	if at := slices.IndexFunc(values, floats.HasNaN); at >= 0 {
		return Path{}, fmt.Errorf("its mean is not a number at %s = %g", design.TimeName(m.time), times[at])
	}
	path := Path{Curve: summarise(m.Design.Response.Name, times, values, answer.Extent(m.HasBoundedMean()))}
	if visits == nil {
		return path, nil
	}
	for at, row := range visits.Rows {
		value := visits.Response.Values[at]
		if trials := visits.Response.Trials; trials != nil {
			value /= max(trials[at], 1)
		}
		path.VisitTimes = append(path.VisitTimes, visitTimes[h.rows[row]])
		path.VisitValues = append(path.VisitValues, value)
	}
	return path, nil
}

// survival returns subject i's curves under some risks. The times start at their landmark.
func (j *job) survival(i int, r risks, times []float64, draws []draw) (curves []Curve, err error) {
	s, err := newSurvival(j.sampler.model, r, j.history(i), times[0], times)
	if err != nil {
		return nil, err
	}
	names := r.curveNames()
	values := vec.NewMatrix(len(names), len(times), len(draws))
	for t, draw := range draws {
		s.set(draw.point)
		for k, curve := range s.at(draw.effects) {
			vec.SetLane(values[k], t, curve)
		}
	}
	if at := slices.IndexFunc(values[0], floats.HasNaN); at >= 0 {
		return nil, fmt.Errorf("the hazard overflows before the time %g", times[at])
	}
	for k, name := range names {
		curves = append(curves, summarise(name, times, values[k], answer.Bounded))
	}
	return curves, nil
}

// summarise takes the draws at each time.
func summarise(name string, times []float64, draws [][]float64, e answer.Extent) Curve {
	c := Curve{Name: name, Times: times}
	for _, own := range draws {
		q := answer.Summarise(name, own, e)
		q.Draws = nil
		c.Values = append(c.Values, q)
	}
	return c
}
