package prediction

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Predict makes the draws of a prediction for the rows of df, or the fitted rows. It does not summarise them.
func Predict(ctx context.Context, f *answer.Fit, df dataframe.DataFrame, q Query) (answer.Answer, Update, error) {
	p, err := planPrediction(ctx, f, df, q)
	if err != nil {
		return answer.Answer{}, Update{}, err
	}
	draws, err := p.parameters()
	if err != nil {
		return answer.Answer{}, Update{}, err
	}
	var u Update
	if p.given != nil {
		if draws, u, err = p.given.updated(ctx, f, len(draws), q.Seed); err != nil {
			return answer.Answer{}, Update{}, fmt.Errorf("Query.Given: %w", err)
		}
	}
	quantities, err := p.predictAt(ctx, draws)
	if err != nil {
		return answer.Answer{}, Update{}, err
	}
	if !q.EachCopy {
		quantities = p.withoutCopies(quantities)
	}
	return answer.Answer{Title: p.title(f.Problem), Quantities: quantities, Warnings: p.warnings(df, quantities)}, u, nil
}

// withoutCopies keeps the quantities of just the first copy of a row that frequency() repeats.
func (p *plan) withoutCopies(quantities []answer.Quantity) []answer.Quantity {
	each := len(p.targets())
	kept := quantities[:0]
	for row, at := range p.rows.Rows {
		if row == 0 || at != p.rows.Rows[row-1] {
			kept = append(kept, quantities[row*each:][:each]...)
		}
	}
	return kept
}

// plan is a query with its rows and subjects found in a fit.
type plan struct {
	Query
	fit       *answer.Fit
	rows      *design.Design
	given     *given               // nil without Query.Given
	model     *posterior.Model     // of the rows
	histories []predictive.History // of the rows' subjects, unless their effects are not drawn
}

func planPrediction(ctx context.Context, f *answer.Fit, df dataframe.DataFrame, q Query) (*plan, error) {
	if err := q.check(); err != nil {
		return nil, err
	}
	if q.Prior {
		q.For = cmp.Or(q.For, NewSubject)
	}
	if q.isAnyones(f, df) {
		q.For = Typical
	}
	if err := q.checkAgainst(f.Problem); err != nil {
		return nil, err
	}
	given, err := readGiven(f, q.Given)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return nil, fmt.Errorf("Query.Given: %w", err)
	}
	p := &plan{Query: q, fit: f, given: given}
	p.rows, err = p.readRows(df)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	p.model = f.Posterior.With(p.rows, p.rows.Subject())
	if q.For != OwnSubject {
		p.model = p.model.WithNewLevels()
	}
	p.histories = p.findHistories()
	return p, nil
}

// isAnyones reports whether some rows do not say whose they are, and need not: without random effects,
// as under us(visit | id) alone, every subject has the same mean.
func (q Query) isAnyones(f *answer.Fit, df dataframe.DataFrame) bool {
	if q.For != OwnSubject || q.Of != Mean && q.Of != Link || f.HasOwnEffects() || isAbsent(df) || !isAbsent(q.Given) {
		return false
	}
	return slices.ContainsFunc(f.Design.Subject().By, func(name string) bool { return !slices.Contains(df.Names(), name) })
}

func (p *plan) readRows(df dataframe.DataFrame) (*design.Design, error) {
	if isAbsent(df) {
		return p.fit.Design, nil
	}
	wanted := p.wanted(p.fit.Problem)
	if p.given != nil {
		wanted.History = p.given.design
	}
	d, err := p.fit.Design.Predictors(df, wanted)
	if err != nil {
		return nil, fmt.Errorf("the rows to predict: %w", err)
	}
	if d.Response.Trials == nil {
		return d, nil
	}
	return d, p.fit.CheckValues(d)
}

// findHistories finds what is known of each subject.
func (p *plan) findHistories() (histories []predictive.History) {
	f := p.fit
	if p.For == Typical || p.For == Population || len(f.Design.Groups) == 0 {
		return nil
	}
	known := map[string]predictive.History{}
	if p.For == OwnSubject {
		for i, subject := range f.Design.Subject().Subjects {
			known[subject] = predictive.History{Model: f.Posterior, Subject: i}
		}
	}
	if p.given != nil {
		for i, subject := range p.given.subjects {
			known[subject] = p.given.history(i)
		}
	}
	for _, subject := range p.rows.Subject().Subjects {
		histories = append(histories, known[subject])
	}
	return histories
}

// parameters returns the draws to predict at, from the posterior or the priors.
func (p *plan) parameters() ([][]float64, error) {
	const (
		fewestDraws = 100
		usualRows   = 10_000 // beyond which the draws are fewer, to bound time and memory
	)
	f := p.fit
	quantities := len(p.rows.Rows) * len(p.targets())
	n := cmp.Or(p.Draws, max(fewestDraws, min(answer.UsualDraws, usualRows*answer.UsualDraws/quantities)))
	if !p.Prior {
		n = min(n, f.Total())
	}
	if err := f.CheckRoom(n, quantities); err != nil {
		return nil, err
	}
	if !p.Prior {
		return f.Thinned(n), nil
	}
	if flat := f.Priors.Improper(); flat != nil {
		return nil, fmt.Errorf("nothing can be drawn from the prior of %s, which is flat", table.List(flat))
	}
	rng := random.New(p.Seed, random.Prior, 0)
	newLevels := f.Posterior.WithNewLevels()
	draws := make([][]float64, n)
	for t := range draws {
		draws[t] = newLevels.DrawPrior(rng)
	}
	return draws, nil
}

// target is one quantity to predict for each row.
type target struct {
	value  predictive.Value
	suffix string
}

func (p *plan) targets() (all []target) {
	if p.Of != Categories {
		return []target{{value: p.Request().Value}}
	}
	below := math.Inf(-1)
	for k, value := range likelihood.Values(p.fit.Family) {
		all = append(all, target{predictive.Between(below, value), ": " + p.fit.Category(k)})
		below = value
	}
	return all
}

// predictAt returns each target of each row, in the frame's order.
func (p *plan) predictAt(ctx context.Context, draws [][]float64) ([]answer.Quantity, error) {
	targets := p.targets()
	quantities := make([]answer.Quantity, len(p.rows.Rows)*len(targets))
	request := p.Request()
	request.Histories = p.histories
	for k, target := range targets {
		request.Value = target.value
		values, err := predictive.Predict(ctx, p.model, draws, request)
		if err != nil {
			return nil, err
		}
		for i, rows := range p.rows.Subject().Members { // the values go by subject
			label := p.subjectLabel(i) + target.suffix
			for _, row := range rows {
				at := p.rows.Rows[row]
				name := fmt.Sprint("row ", at+1, label)
				quantities[row*len(targets)+k] = answer.Quantity{Name: name, Row: at, Draws: values[0]}
				values = values[1:]
			}
		}
	}
	return quantities, nil
}
