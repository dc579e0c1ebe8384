package mixed

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Residuals has a residual for each row that was fitted, in the frame's order, unless it has no trials.
type Residuals struct {
	Rows     []Residual
	Warnings []string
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
// inform its own subject's effects, which would shrink its residual.
func (f *Fit) Residuals(ctx context.Context) (Residuals, error) {
	if err := f.ready(ctx); err != nil {
		return Residuals{}, err
	}
	centre, err := f.centreUntil(ctx)
	if err != nil {
		return Residuals{}, err
	}
	d, g := f.design, f.design.Subject()
	if len(d.Groups) == 0 {
		g = eachRow(len(d.Rows))
	}
	m, r := f.posterior.With(d, g), Residuals{make([]Residual, len(d.Rows)), f.doubts("the fit")}
	trials := d.Response.Sizes()
	work := predictive.Work{Stage: "Residuals", Seed: f.opts.Seed, Purpose: random.Integration}
	err = work.Each(ctx, len(g.Members), func(rng *random.Stream) func(int) error {
		integral := subject.NewIntegral(m, rng).Until(ctx)
		return func(i int) error {
			for j, row := range g.Members[i] {
				mean, z := integral.Residual(i, j, centre)
				if err := ctx.Err(); err != nil {
					return err
				}
				if r.Rows[row] = (Residual{d.Rows[row], g.Subjects[i], d.Response.Values[row] / trials[row], mean, z}); math.IsNaN(z) {
					return predictive.ErrOverflow
				}
			}
			return nil
		}
	})
	if err != nil {
		return Residuals{}, err
	}
	r.Rows = slices.DeleteFunc(r.Rows, func(e Residual) bool { return math.IsNaN(e.Observed) })
	return r, nil
}

// eachRow makes every row an unnamed subject.
func eachRow(n int) design.Group {
	g := design.Group{Subjects: make([]string, n)}
	for row := range n {
		g.Members = append(g.Members, []int{row})
	}
	return g
}

// centre returns the mean of the draws, in the sampler's coordinates.
func (f *Fit) centre() *parameter.Point {
	centre, _ := f.centreUntil(context.Background()) // only a context's end fails it
	return centre
}

func (f *Fit) centreUntil(ctx context.Context) (*parameter.Point, error) {
	points, err := f.posterior.PointsUntil(ctx, f.thinned(usualDraws), nil)
	if err != nil {
		return nil, err
	}
	return f.posterior.Mean(points), nil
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
		t.Add(fmt.Sprint(e.Row+1), e.Subject, table.Number(e.Observed, 4), table.Number(e.Predicted, 4), table.Fixed(e.Quantile, 2))
	}
	return table.Report{table.Warnings(r.Warnings), table.Heading("The largest of " + table.Count(len(rows), "residual")), t}
}
