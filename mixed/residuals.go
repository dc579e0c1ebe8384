package mixed

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/criticism"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Residuals has a residual for each row that was fitted, in the frame's order, unless it has no trials.
// A row that frequency() repeats has one for each copy.
type Residuals struct {
	Rows     []Residual
	Warnings []string

	note table.Note
}

// Residual compares a row with its prediction from the subject's other rows.
type Residual struct {
	// Row is its index in the frame, from 0.
	Row     int
	Subject string
	// Observed and Predicted are for one trial, if there are trials.
	Observed, Predicted float64
	// Quantile is standard normal if the model is right. For discrete or censored data it is
	// randomised (Dunn and Smyth 1996).
	Quantile float64
}

// Residuals predicts each row at the posterior mean of the parameters. A row does not
// inform its own subject's effects, which would shrink its residual. The subject's other outcomes
// do, and their record of an event allows for drop-out.
func (f *Fit) Residuals(ctx context.Context) (Residuals, error) {
	if err := f.ready(ctx); err != nil {
		return Residuals{}, err
	}
	rows, err := criticism.Residuals(ctx, answer.Of(f))
	if err != nil {
		return Residuals{}, err
	}
	r := Residuals{Warnings: f.doubts("the fit"), note: table.Note(criticism.ResidualsNote(answer.Of(f).Problem))}
	for _, row := range rows {
		r.Rows = append(r.Rows, Residual(row))
	}
	return r, nil
}

// String renders the largest residuals as text.
func (r Residuals) String() string { return r.report().Text() }

// HTML renders the largest residuals for a notebook.
func (r Residuals) HTML() string { return r.report().HTML() }

func (r Residuals) report() table.Report {
	rows := slices.Clone(r.Rows)
	slices.SortStableFunc(rows, func(a, b Residual) int { return cmp.Compare(math.Abs(b.Quantile), math.Abs(a.Quantile)) })
	t := table.Table{Header: []string{"row", "subject", "observed", "predicted", "quantile residual"}}
	for _, e := range rows[:min(len(rows), 8)] {
		t.Add(fmt.Sprint(e.Row+1), e.Subject,
			table.Number(e.Observed, 4), table.Number(e.Predicted, 4), table.Fixed(e.Quantile, 2))
	}
	heading := table.Heading("The largest of " + table.Count(len(rows), "residual"))
	return table.Report{table.Warnings(r.Warnings), heading, t, r.note}
}
