package prediction

import (
	"context"
	"errors"
	"fmt"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

const (
	// spareDraws is how many draws are weighted for each that is kept, since uneven weights waste some.
	spareDraws = 4
	// leastWeighted is enough draws to judge the weights' tail, however few are kept.
	leastWeighted = 2000
)

// Update is what the visits of Query.Given did to a fit's posterior. Without visits it is zero.
type Update struct {
	predictive.Update
	Rows []int // of the visits' frame
}

// updated returns n draws of the parameters given both the fitted rows and some visits of new subjects.
func updated(
	ctx context.Context, f *answer.Fit, visits *design.Design, n int, seed uint64,
) ([][]float64, Update, error) {
	draws := f.Thinned(max(spareDraws*n, leastWeighted))
	u, err := predictive.Reweight(ctx, f.Posterior.With(visits, visits.Subject()), draws, seed)
	if err != nil {
		return nil, Update{}, err
	}
	return u.Resample(draws, n), Update{u, visits.Rows}, nil
}

// Warnings speaks up if the weights are too uneven. The label names the fit.
func (u Update) Warnings(label string) []string {
	if u.Weights == nil || !u.Poor() {
		return nil
	}
	return []string{fmt.Sprintf("The visits in Query.Given move the parameters of %s too far for reweighting to follow: "+
		"its %s count as %.0f, and the weights' Pareto k is %.2f. "+
		"The prediction is rough; refit with the new visits, or with more Options.Draws.",
		label, table.Count(len(u.Weights), "draw"), u.ESS, u.K)}
}

// givenVisits returns the design of Query.Given, or nil without it.
func givenVisits(f *answer.Fit, given dataframe.DataFrame) (*design.Design, error) {
	if isAbsent(given) {
		return nil, nil
	}
	if len(f.Design.Groups) == 0 {
		return nil, errors.New("the model has no random effects for the visits to inform")
	}
	d, err := f.Design.Replay(given)
	if err != nil {
		return nil, err
	}
	if d.Response == nil {
		return nil, fmt.Errorf("it lacks a column of the response, %s", f.Design.Response.Name)
	}
	fitted := map[string]predictive.History{}
	note(fitted, f.Posterior, f.Design.Subject())
	for _, subject := range d.Subject().Subjects {
		if fitted[subject].Model != nil {
			return nil, fmt.Errorf("it has %s %s, who was fitted; "+
				"give a new subject another label, or refit with the new visits",
				d.Subject().Name, subject)
		}
	}
	for _, other := range f.Posterior.With(d, d.Subject()).Others {
		for level, label := range other.In(d).Subjects {
			if !other.IsSmooth && other.IsNew(level) {
				return nil, fmt.Errorf("it has %s %s, which was not fitted; visits can inform only a subject's own effects",
					other.In(d).Name, label)
			}
		}
	}
	return d, f.CheckValues(d)
}
