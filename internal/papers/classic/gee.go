package classic

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/papers/gee"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Marginal is a marginal model, fitted by generalised estimating equations.
type Marginal struct {
	Parameters         []Estimate
	Correlation, Scale float64
	Warnings           []string
	Facts              table.Table
}

// GEE fits the fixed effects with an exchangeable working correlation (Liang and Zeger 1986).
func GEE(ctx context.Context, p *problem.Problem) (Marginal, error) {
	const fewSubjects = 30 // the usual rule of thumb for the sandwich
	if err := checkFrequentist(p); err != nil {
		return Marginal{}, err
	}
	d := p.Design
	if row := slices.Index(d.Response.Trials, 0); row >= 0 {
		return Marginal{}, fmt.Errorf("row %d has no trials; leave it out", d.Rows[row]+1)
	}
	subjects := p.Posterior.Subjects()
	if len(d.X) == 0 || subjects <= len(d.X) {
		return Marginal{}, errors.New("GEE needs a coefficient, and a term such as (1 | id) " +
			"that names more subjects than there are coefficients")
	}
	e, err := gee.Fit(ctx, p.Posterior)
	if err != nil {
		return Marginal{}, err
	}
	m := Marginal{Correlation: e.Correlation, Scale: e.Scale, Warnings: slices.Clone(d.Warnings)}
	m.Facts = p.Facts("GEE, with sandwich standard errors")
	m.Facts.Add("Working model",
		fmt.Sprintf("exchangeable correlation %.3f, scale %s", e.Correlation, table.Number(e.Scale, 4)))
	if subjects < fewSubjects {
		m.Warnings = append(m.Warnings,
			fmt.Sprintf("With fewer than %d subjects, sandwich standard errors tend to be too small.", fewSubjects))
	}
	for j, name := range design.Names(d.X) {
		m.Parameters = append(m.Parameters, Estimate{Name: name, Value: e.Beta[j], SE: e.SE[j]})
	}
	return m, nil
}
