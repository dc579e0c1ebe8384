package criticism

import (
	"context"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Residual compares a row with its prediction from the subject's other rows. Its fields are those of mixed.Residual.
type Residual struct {
	Row                 int
	Subject             string
	Observed, Predicted float64
	Quantile            float64
}

// Residuals returns one for each fitted row that has any trials, at the posterior mean of the parameters.
func Residuals(ctx context.Context, f *answer.Fit) ([]Residual, error) {
	if err := answer.CheckRows(f.Problem); err != nil {
		return nil, err
	}
	centre, err := f.Centre(ctx)
	if err != nil {
		return nil, err
	}
	d := f.Design
	g := d.Subject()
	if len(d.Groups) == 0 {
		g = f.EachRow()
	}
	m := f.Posterior.With(d, g)
	if usesOtherOutcomes(f.Problem) {
		m = f.Posterior
	}
	trials := d.Response.Sizes()
	residuals := make([]Residual, len(d.Rows))
	work := predictive.Work{Stage: "Residuals", Seed: f.Seed, Purpose: random.Integration}
	err = work.Each(ctx, len(g.Members), func(rng *random.Stream) func(int) error {
		integral := subject.NewIntegral(m, rng).Until(ctx)
		return func(i int) error {
			for j, row := range g.Members[i] {
				predicted, z := integral.Residual(i, j, centre)
				if err := ctx.Err(); err != nil {
					return err
				}
				if math.IsNaN(z) {
					return predictive.ErrOverflow
				}
				residuals[row] = Residual{d.Rows[row], g.Subjects[i], d.Response.Values[row] / trials[row], predicted, z}
			}
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(residuals, func(r Residual) bool { return math.IsNaN(r.Observed) }), nil
}

// usesOtherOutcomes reports whether a row is predicted from the subject's other outcomes too. Their record of an event
// is what allows for drop-out. An event is not predicted from the visits, whose very number would give it away.
func usesOtherOutcomes(p *problem.Problem) bool {
	return p.HasSeveralOutcomes() && len(p.Design.Groups) > 0 && !p.Design.Formula.IsOnce
}

// ResidualsNote says which of several outcomes the residuals are of, and what predicts them. It is "" if there is one.
func ResidualsNote(p *problem.Problem) string {
	switch {
	case !p.HasSeveralOutcomes():
		return ""
	case !usesOtherOutcomes(p):
		return "These are for " + p.Name() + ", without the other outcomes' rows."
	}
	return "These are for " + p.Name() + ". Each row is predicted from all else that is known of its subject, in every outcome."
}
