package criticism

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/prediction"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/data/explore"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// These bound the number of data sets that a check simulates.
const (
	mostSets   = 1000
	fewestSets = 100 // for the ends of a 95% band
)

// Replicates returns the fit's residuals by subject and time, with those of data simulated from it.
func Replicates(ctx context.Context, f *answer.Fit, time, subject string) (*explore.Replicates, error) {
	const numbers = 5_000_000 // in all the sets, to bound time and memory
	if f.Design.Formula.IsOnce {
		return nil, fmt.Errorf("each subject has one record of %s, so there are no visits to correlate; "+
			"choose another outcome with OutcomeOf", f.Name())
	}
	study, err := studyOf(f.Problem, time, subject)
	if err != nil {
		return nil, err
	}
	size := max(len(f.Design.Rows), len(study.Visits)*len(study.Visits))
	sets := prediction.AffordableSets(f.Problem, max(fewestSets, min(mostSets, numbers/size)))
	// A fit with few draws uses each several times, so that the band is still that of many data sets.
	draws := f.Thinned(sets)
	return simulateResiduals(ctx, f.Problem, study, slices.Repeat(draws, sets/len(draws)), f.Seed)
}

// residualCentre asks for the population's mean, or the typical subject's where the model has no other.
func residualCentre(p *problem.Problem) (q prediction.Query, name string) {
	if prediction.CheckPopulationMean(p) != nil {
		return prediction.Query{For: prediction.Typical}, "the typical subject's mean"
	}
	return prediction.Query{For: prediction.Population}, "the model's population mean"
}

// simulateResiduals makes a data set at each draw. Its residuals are from the mean at that draw, so that
// they vary as the model says and no more. The data's are from the posterior median of that mean.
func simulateResiduals(
	ctx context.Context, p *problem.Problem, study *explore.Study, draws [][]float64, seed uint64,
) (*explore.Replicates, error) {
	centre, name := residualCentre(p)
	means, err := predictive.PredictAlike(ctx, p.Posterior.WithNewLevels(), draws, centre.Request())
	if err != nil {
		return nil, err
	}
	responses, err := prediction.Responses(ctx, p, draws, seed)
	if err != nil {
		return nil, err
	}
	r := &explore.Replicates{Study: study, ResidualName: p.Design.Response.Name + " less " + name}
	if err := subtractMeans(ctx, p, r, responses, prediction.InDesignOrder(p, means), seed); err != nil {
		return nil, err
	}
	return r, checkReplicates(r, len(draws))
}

// subtractMeans fills in the residuals, from simulated responses and their means by row and then by draw.
// Simulated responses are censored as the data's are.
func subtractMeans(
	ctx context.Context, p *problem.Problem, r *explore.Replicates, responses, means [][]float64, seed uint64,
) error {
	y := p.Design.Response
	trials := y.Sizes()
	recorder := predictive.NewRecorder(y)
	rng := random.New(seed, random.Simulation, 0)
	frame := expand(p)
	byRow := make([]float64, len(frame.rows))
	for t := range means[0] {
		if err := ctx.Err(); err != nil {
			return err
		}
		for row, at := range frame.places {
			seen := recorder.Record(row, responses[row][t], rng).Value()
			byRow[at] = seen/trials[row] - means[row][t]
		}
		if residuals := r.Average(byRow); !slices.ContainsFunc(residuals, overflows) {
			r.Simulated = append(r.Simulated, residuals)
		}
	}
	for row, at := range frame.places {
		byRow[at] = predictive.RecordOf(y, row).Value()/trials[row] - medianOfNumbers(means[row])
	}
	r.Observed = r.Average(byRow)
	return nil
}

// overflows reports whether a residual is not a number, or is too large to square.
func overflows(residual float64) bool {
	const largest = 1e150
	return !(math.Abs(residual) < largest)
}

// medianOfNumbers passes over any NaN.
func medianOfNumbers(values []float64) float64 {
	values = slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	if len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	return diagnostics.Quantile(values, 0.5)
}

// checkReplicates tells of the data sets that were lost, and refuses if most were.
func checkReplicates(r *explore.Replicates, sets int) error {
	lost := sets - len(r.Simulated)
	if 2*lost > sets || slices.ContainsFunc(r.Observed, overflows) {
		return errors.New("most data sets simulated for new subjects have a value that overflows or is not a number, " +
			"as when a curve takes the log of a negative value")
	}
	if lost > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("Left out for a value that overflows or is not a number: %d of %s.",
			lost, table.Count(sets, "simulated data set")))
	}
	return nil
}
