package mixed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/design"
	"github.com/gibbous-go/gibbous/internal/posterior"
	"github.com/gibbous-go/gibbous/internal/predictive"
	"github.com/gibbous-go/gibbous/internal/random"
	"github.com/gibbous-go/gibbous/internal/table"
)

// Who says whose rows are predicted.
type Who string

// The zero value is each row's own subject, who is new if neither the fit nor [Query.Given] has them.
const (
	// NewSubject draws fresh effects for each subject, even one that was fitted.
	NewSubject Who = "a new subject"
	// Typical is a subject whose effects are zero.
	Typical Who = "the typical subject"
	// Population averages the mean over all subjects.
	Population Who = "the population average"
)

// What says what is predicted.
type What string

// The zero value is the mean of the response, or for a binomial that of one trial.
const (
	// Link is the linear predictor.
	Link What = "linear predictor"
	// Observation is a new response, with its noise.
	Observation What = "new observation"
)

// Query says what [Fit.Predict] predicts. The zero value is each subject's own mean.
type Query struct {
	For Who
	Of  What
	// Given holds the visits so far, with their responses, of subjects that were not
	// fitted. They inform those subjects' effects, but not the parameters.
	Given dataframe.DataFrame
	// Prior predicts from the priors alone, so every subject is new.
	Prior bool
	// Draws is the most draws to make. Zero is 4,000, or fewer for over 10,000 rows.
	Draws int
	// Seed fixes the simulated effects and observations.
	Seed uint64
}

// isAbsent reports whether a frame is the zero value.
func isAbsent(df dataframe.DataFrame) bool { return df.Err == nil && df.Ncol() == 0 }

// Predict returns a quantity for each row of df, in order, on the scale of the formula's
// left side. The zero frame stands for the rows that were fitted. A row that misses a
// covariate is left out, with a warning. The rows of one subject share each draw of its effects.
//
// The subject's column is needed only for the zero [Who]. Without it the rows are one subject's.
func (f *Fit) Predict(ctx context.Context, df dataframe.DataFrame, q Query) (Answer, error) {
	if err := cmp.Or(f.exists(), q.check()); err != nil {
		return Answer{}, err
	}
	if q.Prior {
		q.For = cmp.Or(q.For, NewSubject)
	}
	given, err := f.givenVisits(q.Given)
	if err != nil {
		return Answer{}, fmt.Errorf("Query.Given: %w", err)
	}
	d, err := f.rowsToPredict(df, q, given)
	if err != nil {
		return Answer{}, err
	}
	draws, err := f.drawsFor(q, len(d.Rows))
	if err != nil {
		return Answer{}, err
	}
	g := d.First()
	histories, labels := f.histories(g, q, given)
	values, err := predictive.Predict(ctx, f.posterior.With(d, g), draws, histories, q.value(), q.Seed)
	if err != nil {
		return Answer{}, err
	}
	a := f.predictionHeader(q, d, histories)
	a.Quantities = make([]Quantity, len(d.Rows))
	for i, rows := range g.Members {
		for _, row := range rows {
			a.Quantities[row], values = Quantity{Name: fmt.Sprint("row ", d.Rows[row]+1, labels[i]), Row: d.Rows[row], Draws: values[0]}, values[1:]
		}
	}
	return a, a.summarise(ctx)
}

// summarise fills in the quantities from their draws.
func (a Answer) summarise(ctx context.Context) error {
	return predictive.Work{Stage: "Summarising"}.Each(ctx, len(a.Quantities), func(*random.Stream) func(int) error {
		return func(k int) error {
			q := a.Quantities[k]
			a.Quantities[k] = newQuantity(q.Name, q.Draws)
			a.Quantities[k].Row = q.Row
			return nil
		}
	})
}

func (q Query) check() error {
	switch {
	case !slices.Contains([]Who{"", NewSubject, Typical, Population}, q.For):
		return fmt.Errorf("Query.For is %q; leave it out, or use mixed.NewSubject, mixed.Typical or mixed.Population", q.For)
	case !slices.Contains([]What{"", Link, Observation}, q.Of):
		return fmt.Errorf("Query.Of is %q; leave it out, or use mixed.Link or mixed.Observation", q.Of)
	case q.For == Population && q.Of != "":
		return errors.New("the population average is a mean on the scale of the response; use mixed.Typical for the linear predictor, or mixed.NewSubject for an observation")
	case !isAbsent(q.Given) && (q.For != "" || q.Prior):
		return errors.New("Query.Given informs each subject's own effects, so it cannot go with Query.For or Query.Prior")
	case q.Draws < 0:
		return fmt.Errorf("Query.Draws is %d; it must be positive, or 0 for the default", q.Draws)
	}
	return nil
}

func (q Query) value() predictive.Value {
	switch {
	case q.Of == Link:
		return predictive.Link
	case q.Of == Observation:
		return predictive.Observation
	case q.For == Population:
		return predictive.PopulationMean
	}
	return predictive.Mean
}

func (f *Fit) rowsToPredict(df dataframe.DataFrame, q Query, given *design.Design) (*design.Design, error) {
	if isAbsent(df) {
		return f.design, nil
	}
	d, err := f.design.Predictors(df, design.Wanted{Subjects: q.For == "", Trials: q.Of == Observation, History: given})
	if err != nil {
		return nil, fmt.Errorf("the rows to predict: %w", err)
	}
	return d, f.checkValues(d)
}

func (f *Fit) drawsFor(q Query, rows int) ([][]float64, error) {
	n := cmp.Or(q.Draws, max(100, min(usualDraws, 10_000*usualDraws/rows)))
	if !q.Prior {
		n = min(n, f.run.Chains*f.run.Draws)
	}
	if n > numberLimit/(rows+20*f.run.Size) {
		return nil, fmt.Errorf("%d draws of %d rows pass the limit of %d numbers; lower Query.Draws", n, rows, numberLimit)
	}
	if !q.Prior {
		return f.thinned(n), nil
	}
	if flat := f.priors.Improper(); flat != nil {
		return nil, fmt.Errorf("nothing can be drawn from the prior of %s, which is flat", table.List(flat))
	}
	draws, rng := make([][]float64, n), random.New(q.Seed, random.Prior, 0)
	for t := range draws {
		draws[t] = f.priors.Draw(rng)
	}
	return draws, nil
}

// histories finds what is known of each subject, and the words that say so.
func (f *Fit) histories(g design.Group, q Query, given *design.Design) (histories []predictive.History, labels []string) {
	if labels = make([]string, len(g.Subjects)); q.For == Typical || q.For == Population || len(g.W) == 0 {
		return nil, labels
	}
	known := map[string]predictive.History{}
	if q.For == "" {
		note(known, f.posterior, f.design.First())
	}
	if given != nil {
		note(known, f.posterior.With(given, given.First()), given.First())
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

// givenVisits returns the design of [Query.Given], or nil without it.
func (f *Fit) givenVisits(given dataframe.DataFrame) (*design.Design, error) {
	if isAbsent(given) {
		return nil, nil
	}
	if f.posterior.Q == 0 {
		return nil, errors.New("the model has no random effects for the visits to inform")
	}
	d, err := f.design.Replay(given)
	if err != nil {
		return nil, err
	} else if d.Response == nil {
		return nil, fmt.Errorf("it lacks a column of the response, %s", f.design.Response.Name)
	}
	fitted := map[string]predictive.History{}
	note(fitted, f.posterior, f.design.First())
	for _, subject := range d.First().Subjects {
		if fitted[subject].Model != nil {
			return nil, fmt.Errorf("it has %s %s, who was fitted; give a new subject another label, or refit with the new visits", d.First().Name, subject)
		}
	}
	return d, f.checkValues(d)
}

func (f *Fit) predictionHeader(q Query, d *design.Design, histories []predictive.History) Answer {
	a := f.answer(fmt.Sprintf("Predicted %s of %s", cmp.Or(string(q.Of), f.meanName()), f.design.Response.Name))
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
			unseen = append(unseen, d.First().Subjects[i])
		}
	}
	if unseen != nil {
		a.Warnings = append(a.Warnings, fmt.Sprintf("Taken as new subjects, since the fit has no visits of theirs: %s.", table.List(unseen)))
	}
	return a
}

func (p *problem) meanName() string {
	if p.model.Family.Link != "" {
		return "probability"
	}
	return "mean"
}
