package mixed

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/papers/gee"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// PointEstimate is a frequentist estimate of one parameter.
type PointEstimate struct {
	Name string
	// SE is the standard error, and MCSE the Monte Carlo error of Value, if it has one.
	Value, SE, MCSE float64
}

func (p *problem) checkFrequentist() error {
	if !p.isClassic() || p.scales.Family.Convex {
		return errors.New("maximum likelihood and GEE are for the Gaussian, Bernoulli, Binomial and Poisson families, in a linear model with one grouping factor, normal effects and one sigma")
	}
	if p.separated != nil {
		return fmt.Errorf("the response is separated by %s, so its estimate is infinite; fit the model with a prior instead", table.List(p.separated))
	}
	return nil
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
	p, err := Model{Formula: m.Formula, Family: m.Family, Effects: m.Effects}.prepare(ctx, df)
	if err != nil {
		return GEEFit{}, err
	}
	if err := p.checkFrequentist(); err != nil {
		return GEEFit{}, err
	}
	d, subjects := p.design, p.posterior.Subjects()
	if row := slices.Index(d.Response.Trials, 0); row >= 0 {
		return GEEFit{}, fmt.Errorf("row %d has no trials; leave it out", d.Rows[row]+1)
	}
	if len(d.X) == 0 || subjects <= len(d.X) {
		return GEEFit{}, errors.New("GEE needs a coefficient, and a term such as (1 | id) that names more subjects than there are coefficients")
	}
	e, err := gee.Fit(ctx, p.posterior)
	if err != nil {
		return GEEFit{}, err
	}
	out := GEEFit{Correlation: e.Correlation, Scale: e.Scale, Warnings: slices.Clone(d.Warnings), facts: p.facts("GEE, with sandwich standard errors")}
	out.facts.Add("Working model", fmt.Sprintf("exchangeable correlation %.3f, scale %s", e.Correlation, table.Number(e.Scale, 4)))
	if subjects < 30 {
		out.Warnings = append(out.Warnings, "With fewer than 30 subjects, sandwich standard errors tend to be too small.")
	}
	for j, name := range design.Names(d.X) {
		out.Parameters = append(out.Parameters, PointEstimate{Name: name, Value: e.Beta[j], SE: e.SE[j]})
	}
	return out, nil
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
		t.Add([]string{e.Name, table.Beside(e.Value, e.SE), table.Beside(e.SE, e.SE), table.Beside(e.MCSE, e.SE/10)}[:columns]...)
	}
	return t
}
