// Package criticism sets a fit beside its data: predictive checks, residuals, and their dependence.
package criticism

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/prediction"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Statistic is one feature of the response, observed and simulated. Its fields are those of mixed.Statistic.
type Statistic struct {
	Name                 string
	Observed             float64
	Lower, Median, Upper float64
	Above                float64
}

// PredictiveCheck sets features of the data beside those of data sets simulated with new subjects.
func PredictiveCheck(ctx context.Context, f *answer.Fit) (statistics []Statistic, warnings []string, err error) {
	const numbers = 20_000_000 // in all the sets, to bound time and memory
	sets := prediction.AffordableSets(f.Problem, max(fewestSets, min(mostSets, numbers/len(f.Design.Rows))))
	a, err := prediction.Replicates(ctx, f, sets, false, f.Seed)
	if err != nil {
		return nil, nil, err
	}
	data := newDataSet(len(f.Design.Rows))
	for row := range data.y {
		data.set(row, predictive.RecordOf(f.Design.Response, row))
	}
	features := featuresOf(f.Problem, data)
	simulated, err := simulateFeatures(ctx, f, a.Quantities, features)
	if err != nil {
		return nil, nil, err
	}
	var extreme []Statistic
	for k, feature := range features {
		observed := feature.of(data)
		values := slices.DeleteFunc(simulated[k], math.IsNaN)
		if len(values) == 0 || math.IsNaN(observed) {
			continue
		}
		s := newStatistic(feature.name, observed, values)
		statistics = append(statistics, s)
		if s.isExtreme() {
			extreme = append(extreme, s)
		}
	}
	return statistics, slices.Concat(a.Warnings, extremeWarning(extreme), zerosAdvice(f.Problem, extreme)), nil
}

// isExtreme reports whether the observed value is far enough into either tail that a sound model is rarely faulted
// on any of several statistics.
func (s Statistic) isExtreme() bool {
	seldom := 0.01
	if s.Name == surplusZeros { // fitting does not pull its replicates towards the data, as it does the others'
		seldom /= 4
	}
	return min(s.Above, 1-s.Above) < seldom
}

func extremeWarning(extreme []Statistic) []string {
	if extreme == nil {
		return nil
	}
	var names []string
	for _, s := range extreme {
		names = append(names, s.Name)
	}
	return []string{fmt.Sprintf("The model seldom simulates data like these in their %s.", table.List(names))}
}

func newStatistic(name string, observed float64, simulated []float64) Statistic {
	q := answer.Summarise(name, simulated, answer.Unbounded)
	s := Statistic{Name: name, Observed: observed, Lower: q.Lower, Median: q.Median, Upper: q.Upper}
	for _, x := range simulated { // a tie counts half
		s.Above += float64(1+cmp.Compare(x, observed)) / float64(2*len(simulated))
	}
	return s
}

// simulateFeatures returns each feature of each simulated data set. They are censored as the data's are.
func simulateFeatures(
	ctx context.Context, f *answer.Fit, rows []answer.Quantity, features []feature,
) ([][]float64, error) {
	rng := random.New(f.Seed, random.Simulation, 0)
	recorder := predictive.NewRecorder(f.Design.Response)
	values := make([][]float64, len(features))
	replicate := newDataSet(len(rows))
	for t := range rows[0].Draws {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for row := range rows {
			replicate.set(row, recorder.Record(row, rows[row].Draws[t], rng))
		}
		for k, feature := range features {
			values[k] = append(values[k], feature.of(replicate))
		}
	}
	return values, nil
}

// CheckNote says which of several outcomes a check is of, and how it allows for drop-out. It is "" if there is one.
func CheckNote(p *problem.Problem) string {
	if !p.HasSeveralOutcomes() {
		return ""
	}
	return strings.TrimSpace("These are for " + p.Name() + ". " + prediction.ReplicatesNote(p))
}
