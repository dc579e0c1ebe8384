package mixed

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// isAbsent reports whether a frame is the zero value.
func isAbsent(df dataframe.DataFrame) bool { return df.Err == nil && df.Ncol() == 0 }

// Predict returns a quantity for each row of df, in order, on the scale of the formula's
// left side. The zero frame stands for the rows that were fitted. A row that misses a
// covariate is left out, with a warning. The rows of one subject share each draw of its effects.
//
// The subject's column is needed only for the zero [Who]. Without it the rows are one subject's.
// A column named as a call of days is, such as "days(date)", gives days in the study in place of the dates.
func (f *Fit) Predict(ctx context.Context, df dataframe.DataFrame, q Query) (Answer, error) {
	a, u, err := f.predict(ctx, df, q)
	if err != nil {
		return Answer{}, err
	}
	a.Warnings = append(a.Warnings, u.warnings("the fit")...)
	return a.summarised(ctx, f.predictedExtent(q))
}

// predict makes the draws of a prediction, and does not summarise them.
func (f *Fit) predict(ctx context.Context, df dataframe.DataFrame, q Query) (Answer, update, error) {
	if err := cmp.Or(f.ready(ctx), q.check()); err != nil {
		return Answer{}, update{}, err
	}
	if q.Prior {
		q.For = cmp.Or(q.For, NewSubject)
	}
	if err := f.checkQuery(q); err != nil {
		return Answer{}, update{}, err
	}
	given, err := f.givenVisits(q.Given)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return Answer{}, update{}, fmt.Errorf("Query.Given: %w", err)
	}
	d, err := f.rowsToPredict(df, q, given)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return Answer{}, update{}, err
	}
	draws, err := f.drawsFor(q, len(d.Rows)*len(f.targets(q)))
	if err != nil {
		return Answer{}, update{}, err
	}
	var u update
	if given != nil {
		if draws, u, err = f.updated(ctx, given, len(draws), q.Seed); err != nil {
			return Answer{}, update{}, fmt.Errorf("Query.Given: %w", err)
		}
	}
	g, targets := d.Subject(), f.targets(q)
	m, r := f.posterior.With(d, g), q.request()
	if q.For != "" {
		m = m.Strangers()
	}
	histories, labels := f.histories(g, q, given)
	a := f.predictionHeader(q, d, histories)
	a.Quantities, a.Warnings = make([]Quantity, len(d.Rows)*len(targets)), append(a.Warnings, f.strangersWarning(q, d, m)...)
	if d != f.design {
		a.Warnings = append(a.Warnings, d.OriginWarnings(df)...)
	}
	for k, target := range targets {
		r.Value, r.Histories = target.value, histories
		values, err := predictive.Predict(ctx, m, draws, r)
		if err != nil {
			return Answer{}, update{}, err
		}
		for i, rows := range g.Members {
			for _, row := range rows {
				a.Quantities[row*len(targets)+k] = Quantity{Name: fmt.Sprint("row ", d.Rows[row]+1, labels[i], target.suffix), Row: d.Rows[row], Draws: values[0]}
				values = values[1:]
			}
		}
	}
	if slices.ContainsFunc(a.Quantities, func(q Quantity) bool { return floats.HasNaN(q.Draws) }) {
		a.Warnings = append(a.Warnings, "The curve is not a number at some draws, as when it takes the log of a negative value.")
	}
	return a, u, nil
}

// target is one quantity to predict for each row.
type target struct {
	value  predictive.Value
	suffix string
}

func (f *Fit) targets(q Query) (all []target) {
	if q.Of != Categories {
		return []target{{value: q.request().Value}}
	}
	below := math.Inf(-1)
	for k, value := range likelihood.Values(f.family) {
		all, below = append(all, target{predictive.Between(below, value), ": " + f.category(k)}), value
	}
	return all
}

func (f *Fit) strangersWarning(q Query, d *design.Design, m *posterior.Model) (warnings []string) {
	for _, other := range m.Others {
		var unseen []string
		for level, label := range d.Groups[other.Group].Subjects {
			if q.For == "" && other.IsNew(level) {
				unseen = append(unseen, label)
			}
		}
		if unseen != nil {
			warnings = append(warnings, fmt.Sprintf("Taken as new levels of %s, since the fit has no rows of theirs: %s.", d.Groups[other.Group].Name, table.List(unseen)))
		}
	}
	if m.Term.Traits().Lags > 0 && q.For == "" && q.Of == Observation {
		warnings = append(warnings, "Under serial correlation these continue each subject's own series, so at a time already observed they repeat what was.")
	}
	return warnings
}

// summarised fills in the quantities from their draws.
func (a Answer) summarised(ctx context.Context, e extent) (Answer, error) {
	err := predictive.Work{Stage: "Summarising"}.Each(ctx, len(a.Quantities), func(*random.Stream) func(int) error {
		return func(k int) error {
			q := a.Quantities[k]
			a.Quantities[k] = newQuantity(q.Name, q.Draws, e)
			a.Quantities[k].Row = q.Row
			return nil
		}
	})
	if err != nil {
		return Answer{}, err
	}
	a.warnOfTails()
	return a, nil
}

func (f *Fit) rowsToPredict(df dataframe.DataFrame, q Query, given *design.Design) (*design.Design, error) {
	if isAbsent(df) {
		return f.design, nil
	}
	d, err := f.design.Predictors(df, design.Wanted{Subjects: q.For == "", Noise: q.Of == Observation || q.Of == Exceedance, History: given})
	if err != nil {
		return nil, fmt.Errorf("the rows to predict: %w", err)
	}
	if d.Response.Trials == nil {
		return d, nil
	}
	return d, f.checkValues(d)
}

func (f *Fit) drawsFor(q Query, rows int) ([][]float64, error) {
	n := cmp.Or(q.Draws, max(100, min(usualDraws, 10_000*usualDraws/rows)))
	if !q.Prior {
		n = min(n, f.run.Chains*f.run.Draws)
	}
	if n > numberLimit/(rows+3*f.run.Size+20*f.posterior.Dim()) {
		return nil, fmt.Errorf("%d draws of %d rows pass the limit of %d numbers; lower Query.Draws", n, rows, numberLimit)
	}
	if !q.Prior {
		return f.thinned(n), nil
	}
	if flat := f.priors.Improper(); flat != nil {
		return nil, fmt.Errorf("nothing can be drawn from the prior of %s, which is flat", table.List(flat))
	}
	draws, rng := make([][]float64, n), random.New(q.Seed, random.Prior, 0)
	strangers := f.posterior.Strangers()
	for t := range draws {
		draws[t] = strangers.DrawPrior(rng)
	}
	return draws, nil
}

// histories finds what is known of each subject, and the words that say so.
func (f *Fit) histories(g design.Group, q Query, given *design.Design) (histories []predictive.History, labels []string) {
	if labels = make([]string, len(g.Subjects)); q.For == Typical || q.For == Population || len(f.design.Groups) == 0 {
		return nil, labels
	}
	known := map[string]predictive.History{}
	if q.For == "" {
		note(known, f.posterior, f.design.Subject())
	}
	if given != nil {
		note(known, f.posterior.With(given, given.Subject()), given.Subject())
	}
	for i, subject := range g.Subjects {
		histories, labels[i] = append(histories, known[subject]), ", "+g.Name+" "+subject
		if h := known[subject]; q.For == "" && h.Model == nil {
			labels[i] += " (new)"
		} else if q.For == "" && h.Model != f.posterior {
			labels[i] += " (given " + table.Count(h.Model.Start[h.Subject+1]-h.Model.Start[h.Subject], "visit") + ")"
		}
	}
	return histories, labels
}

func note(known map[string]predictive.History, m *posterior.Model, g design.Group) {
	for i, subject := range g.Subjects {
		known[subject] = predictive.History{Model: m, Subject: i}
	}
}

func (f *Fit) predictionHeader(q Query, d *design.Design, histories []predictive.History) Answer {
	a := f.answer(fmt.Sprintf("Predicted %s of %s", cmp.Or(string(q.Of), f.meanName()), f.design.Response.Name))
	if q.Of == Exceedance {
		a.Title = fmt.Sprintf("Predicted probability of %s above %g", f.design.Response.Name, q.Level)
	}
	if f.posterior.Q > 0 {
		a.Title += ", for " + cmp.Or(string(q.For), "each subject")
	}
	if q.Prior {
		a.Title, a.Warnings = a.Title+", from the priors alone", nil
	}
	if d != f.design && d.Dropped > 0 {
		a.Warnings = append(a.Warnings, fmt.Sprintf("There is no prediction for %s missing %s.", table.Count(d.Dropped, "row"), table.List(d.Incomplete)))
	}
	var unseen []string
	for i, h := range histories {
		if h.Model == nil && q.For == "" {
			unseen = append(unseen, d.Subject().Subjects[i])
		}
	}
	if unseen != nil {
		a.Warnings = append(a.Warnings, fmt.Sprintf("Taken as new subjects, since the fit has no visits of theirs: %s.", table.List(unseen)))
	}
	return a
}

func (p *problem) meanName() string {
	if p.support() == likelihood.Successes {
		return "probability"
	}
	return "mean"
}
