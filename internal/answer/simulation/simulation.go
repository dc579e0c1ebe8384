// Package simulation draws data from a model with known parameters, and says how well fits recover those.
package simulation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Simulator draws responses for a frame's rows from known parameters.
type Simulator struct {
	// Problem has a stand-in for the response, and priors that serve only to name the parameters.
	*problem.Problem
	// Truth is the parameters, as a draw.
	Truth []float64

	simulate func(*random.Stream) (dataframe.DataFrame, error)
}

// single simulates a model of one outcome.
type single struct {
	*problem.Problem
	truth []float64

	df      dataframe.DataFrame // with nothing censored
	left    leftSide
	pattern *pattern // nil to censor nothing
}

// New returns a simulator of a model with its parameters given by name. It ignores the model's priors.
func New(spec problem.Spec, df dataframe.DataFrame, values map[string]float64) (*Simulator, error) {
	if len(spec.With) > 0 {
		return newSeveral(spec, df, values)
	}
	parsed, err := formula.Parse(spec.Formula)
	if err != nil {
		return nil, err
	}
	left, err := leftSideOf(parsed)
	if err := cmp.Or(err, column.Check(df)); err != nil {
		return nil, err
	}
	s := &single{df: left.uncensored(df), left: left}
	standIn := series.New(likelihood.Placeholder(spec.Family, df.Nrow()), series.Float, left.response)
	columns, err := design.Extract(s.df.Mutate(standIn), parsed)
	if err != nil {
		return nil, err
	}
	if s.Problem, err = layOut(spec, parsed, columns, values); err != nil {
		return nil, err
	}
	if copies := answer.Copies(s.Problem); slices.Max(copies) > 1 {
		return New(spec, left.expanded(df, copies), values)
	}
	if s.pattern, err = left.patternIn(df, parsed); err != nil {
		return nil, err
	}
	if s.truth, err = truthOf(s.Posterior, values); err != nil {
		return nil, err
	}
	if err := s.placeKnots(values); err != nil {
		return nil, err
	}
	return &Simulator{Problem: s.Problem, Truth: s.truth, simulate: s.simulate}, nil
}

// truthOf turns named values into a draw of a model.
func truthOf(m *posterior.Model, values map[string]float64) ([]float64, error) {
	truth, err := drawOf(m.Layout, values)
	if err != nil {
		return nil, err
	}
	if point := m.WithNewLevels().Points([][]float64{truth}, nil)[0]; !point.HasSoundMixture() {
		return nil, errors.New("a mixture's weights must sum to 1, its weighted means to 0, " +
			"and the means must vary less than D")
	}
	return truth, nil
}

// layOut builds the model on columns whose response is a stand-in.
func layOut(
	spec problem.Spec, parsed *formula.Formula, columns []column.Column, values map[string]float64,
) (*problem.Problem, error) {
	p, err := problem.Learn(context.Background(), spec, parsed, columns)
	if err != nil {
		return nil, err
	}
	if err := prepareFamily(p, values); err != nil {
		return nil, err
	}
	for _, a := range parsed.Associations() {
		return nil, parsed.Source.Errorf(a.Call.Span, "%s() belongs to an event in Model.With", a.Call.Func)
	}
	return p.LaidOut()
}

// prepareFamily gives an ordinal outcome as many cut points as the values have, and checks what is not a stand-in.
func prepareFamily(p *problem.Problem, values map[string]float64) (err error) {
	cuts := 0
	for name := range values {
		if strings.HasPrefix(name, p.Design.Formula.Prefix+"cut[") {
			cuts++
		}
	}
	if p.Family, err = likelihood.WithCuts(p.Family, cuts); err != nil {
		return err
	}
	if err := likelihood.CheckForm(p.Spec.Family, p.Design.Response); err != nil {
		return err
	}
	return p.CheckValues(p.Design) // the trials are the user's own
}

// Simulate returns the frame with fresh responses, for new subjects and new smooths.
func (s *Simulator) Simulate(rng *random.Stream) (dataframe.DataFrame, error) { return s.simulate(rng) }

func (s *single) simulate(rng *random.Stream) (dataframe.DataFrame, error) {
	seed := rng.Uint64()
	truth := slices.Clone(s.truth)
	s.Posterior.DrawSmooths(truth, rng)
	values, err := s.responses(truth, seed)
	if err != nil {
		return dataframe.DataFrame{Err: err}, err
	}
	s.centreBaseline(values, truth)
	y, err := responseColumn(s.Problem, values)
	if err != nil {
		return dataframe.DataFrame{Err: err}, err
	}
	out := s.df.Mutate(y.Series())
	if s.pattern != nil {
		out = s.left.censored(out, y, s.pattern, rng)
	}
	return out, out.Err
}

// responses draws one for each row, subject by subject.
func (s *single) responses(truth []float64, seed uint64) ([]float64, error) {
	request := predictive.Request{Histories: make([]predictive.History, s.Posterior.Subjects()), Seed: seed}
	draws, err := predictive.Predict(context.Background(), s.Posterior.WithNewLevels(), [][]float64{truth}, request)
	if err != nil {
		return nil, err
	}
	values := slices.Concat(draws...)
	return values, checkFinite(s.Design, values)
}

// checkFinite refuses responses, by subject, of which one overflowed.
func checkFinite(d *design.Design, values []float64) error {
	for k, row := range slices.Concat(d.Subject().Members...) {
		if !isFinite(values[k]) {
			return fmt.Errorf("the mean in row %d is too large to simulate from, or is not a number", d.Rows[row]+1)
		}
	}
	return nil
}

// responseColumn spreads an outcome's responses, which are by subject, over the rows of the frame.
func responseColumn(p *problem.Problem, values []float64) (column.Column, error) {
	d := p.Design
	y := missing(d.Response.Raw.Name, p.Columns[0].Len())
	for k, row := range slices.Concat(d.Subject().Members...) {
		y.Numbers[d.Rows[row]] = values[k]
	}
	return y, checkFinite(d, values)
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
