package prediction

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/problem"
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
	Rows []int // of the visits' frame, in order, once for each outcome that uses one
}

// given is the rows of Query.Given.
type given struct {
	subjects []string
	// These have the rows of the outcome that is predicted. Among several outcomes they are nil if there are none.
	design *design.Design
	own    *posterior.Model
	// records has the rows of all of several outcomes. It is nil for a model of one.
	records *posterior.Model

	rows        []int // of the frame
	logJacobian float64
	counts      []string // in words, each subject's rows
	warnings    []string
}

// updated returns n draws of the parameters given both the fitted rows and some visits of new subjects.
func (g *given) updated(ctx context.Context, f *answer.Fit, n int, seed uint64) ([][]float64, Update, error) {
	draws := f.Thinned(max(spareDraws*n, leastWeighted))
	u, err := predictive.Reweight(ctx, g.history(0).OfEffects(), draws, seed)
	if err != nil {
		return nil, Update{}, err
	}
	u.LogDensity += g.logJacobian
	return u.Resample(draws, n), Update{u, g.rows}, nil
}

func (g *given) history(i int) predictive.History {
	return predictive.History{Model: g.own, Records: g.records, Subject: i}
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

// readGiven returns nil without Query.Given.
func readGiven(f *answer.Fit, df dataframe.DataFrame) (*given, error) {
	switch {
	case isAbsent(df):
		return nil, nil
	case len(f.Design.Groups) == 0:
		return nil, errors.New("the model has no random effects for the visits to inform")
	case f.HasSeveralOutcomes():
		return readGivenOutcomes(f, df)
	}
	d, err := givenVisits(f.Problem, df)
	if err != nil {
		return nil, err
	}
	g := &given{subjects: d.Subject().Subjects, design: d, own: f.Posterior.With(d, d.Subject()), rows: d.Rows}
	for _, rows := range d.Subject().Members {
		g.counts = append(g.counts, table.Count(len(rows), "visit"))
	}
	return g, nil
}

// givenVisits returns one outcome's design of Query.Given.
func givenVisits(p *problem.Problem, df dataframe.DataFrame) (*design.Design, error) {
	d, err := p.Design.Replay(df)
	if err != nil {
		return nil, err
	}
	if d.Response == nil {
		return nil, fmt.Errorf("it lacks a column of the response, %s", p.Design.Response.Name)
	}
	fitted := slices.Sorted(slices.Values(p.Design.Subject().Subjects))
	for _, subject := range d.Subject().Subjects {
		if _, isFitted := slices.BinarySearch(fitted, subject); isFitted {
			return nil, fmt.Errorf("it has %s %s, who was fitted; "+
				"give a new subject another label, or refit with the new visits",
				d.Subject().Name, subject)
		}
	}
	if err := checkLevels(p, d); err != nil {
		return nil, err
	}
	return d, p.CheckValues(d)
}

// checkLevels refuses a level of another grouping factor that was not fitted.
func checkLevels(p *problem.Problem, d *design.Design) error {
	for _, other := range p.Posterior.WithLevels(d).Factors() {
		for level, label := range other.In(d).Subjects {
			if !other.IsSmooth && other.IsNew(level) {
				return fmt.Errorf("it has %s %s, which was not fitted; visits can inform only a subject's own effects",
					other.In(d).Name, label)
			}
		}
	}
	return nil
}
