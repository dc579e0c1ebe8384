package mixed

import (
	"context"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/papers/classic"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// PointEstimate is a frequentist estimate of one parameter.
type PointEstimate struct {
	Name string
	// SE is the standard error, and MCSE the Monte Carlo error of Value, if it has one.
	Value, SE, MCSE float64
}

// GEEFit is a marginal model, whose coefficients describe the population's mean
// rather than one subject's.
type GEEFit struct {
	// Parameters has the coefficients, with sandwich standard errors.
	Parameters []PointEstimate
	// Correlation is the working correlation of two rows of one subject, and Scale the dispersion.
	Correlation, Scale float64
	Warnings           []string

	facts table.Table
}

// GEE fits the marginal model that has m's fixed effects, by generalised estimating
// equations with an exchangeable correlation (Liang and Zeger 1986). The bar term only
// names the subjects, and m.Prior is ignored.
func (m Model) GEE(ctx context.Context, df dataframe.DataFrame) (GEEFit, error) {
	p, err := m.withoutPriors().prepare(ctx, df)
	if err != nil {
		return GEEFit{}, err
	}
	fit, err := classic.GEE(ctx, p)
	if err != nil {
		return GEEFit{}, err
	}
	return GEEFit{
		Parameters: pointEstimates(fit.Parameters), Correlation: fit.Correlation, Scale: fit.Scale,
		Warnings: fit.Warnings, facts: fit.Facts,
	}, nil
}

func pointEstimates(estimates []classic.Estimate) (out []PointEstimate) {
	for _, e := range estimates {
		out = append(out, PointEstimate(e))
	}
	return out
}

// String renders the fit as text.
func (m GEEFit) String() string { return m.report().Text() }

// HTML renders the fit for a notebook.
func (m GEEFit) HTML() string { return m.report().HTML() }

func (m GEEFit) report() table.Report {
	return table.Report{table.Warnings(m.Warnings), m.facts, estimateTable(m.Parameters, 3)}
}

func estimateTable(estimates []PointEstimate, columns int) table.Table {
	t := table.Table{Header: []string{"parameter", "estimate", "SE", "MCSE"}[:columns], Words: table.Leading(1)}
	for _, e := range estimates {
		cells := []string{e.Name, table.Beside(e.Value, e.SE), table.Beside(e.SE, e.SE), table.Beside(e.MCSE, e.SE/10)}
		t.Add(cells[:columns]...)
	}
	return t
}
