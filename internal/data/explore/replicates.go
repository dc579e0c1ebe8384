package explore

import (
	"context"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
)

// Band is the median and the central 95% of a statistic over simulated data sets.
type Band struct{ Lower, Median, Upper float64 }

// Outside reports whether an estimate lies outside the model's band.
func (e Estimate) Outside() bool { return e.Value < e.Model.Lower || e.Value > e.Model.Upper }

// Replicates holds a fit's residuals, and those of data sets simulated from it. Working out one statistic on
// them all gives the model's own value of it, whatever the model, with the scatter that such a study should show.
type Replicates struct {
	*Study
	// Observed and each of Simulated have a residual for each observation.
	Observed  []float64
	Simulated [][]float64
	// ResidualName says what the residuals are.
	ResidualName string
}

// Correlations returns the observed correlations with the model's bands.
func (r *Replicates) Correlations(ctx context.Context) (Correlations, error) {
	observed, err := r.checkedCorrelations(r.Observed)
	if err != nil {
		return nil, err
	}
	return observed, r.addBands(ctx, observed.estimates(), func(residuals []float64) []*Estimate {
		return r.correlations(residuals).estimates()
	})
}

// Variogram returns the observed variogram with the model's bands.
func (r *Replicates) Variogram(ctx context.Context) (Variogram, error) {
	observed, err := r.checkedVariogram(r.Observed)
	if err != nil {
		return Variogram{}, err
	}
	classes := r.lagClasses()
	err = r.addBands(ctx, observed.estimates(), func(residuals []float64) []*Estimate {
		simulated := r.variogram(residuals, classes)
		return simulated.estimates()
	})
	return observed, err
}

func (r *Replicates) addBands(ctx context.Context, observed []*Estimate, statistic func([]float64) []*Estimate) error {
	values := make([][]float64, len(observed))
	for _, residuals := range r.Simulated {
		if err := ctx.Err(); err != nil {
			return err
		}
		for k, e := range statistic(residuals) {
			if !math.IsNaN(e.Value) {
				values[k] = append(values[k], e.Value)
			}
		}
	}
	for k, e := range observed {
		e.Model = bandOf(values[k])
	}
	return nil
}

func bandOf(values []float64) Band {
	if len(values) == 0 {
		return Band{math.NaN(), math.NaN(), math.NaN()}
	}
	slices.Sort(values)
	return Band{
		Lower:  diagnostics.Quantile(values, 1-upperTail),
		Median: diagnostics.Quantile(values, 0.5),
		Upper:  diagnostics.Quantile(values, upperTail),
	}
}
