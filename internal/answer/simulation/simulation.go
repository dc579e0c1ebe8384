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
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Simulator draws responses for a frame's rows from known parameters.
type Simulator struct {
	// Problem has a stand-in for the response, and priors that serve only to name the parameters.
	*problem.Problem
	// Truth is the parameters, as a draw.
	Truth []float64

	df      dataframe.DataFrame // with nothing censored
	left    leftSide
	pattern *pattern // nil to censor nothing
}

// New returns a simulator of a model with its parameters given by name. It ignores the model's priors.
func New(spec problem.Spec, df dataframe.DataFrame, values map[string]float64) (*Simulator, error) {
	parsed, err := formula.Parse(spec.Formula)
	if err != nil {
		return nil, err
	}
	left, err := leftSideOf(parsed)
	if err := cmp.Or(err, column.Check(df)); err != nil {
		return nil, err
	}
	s := &Simulator{df: left.uncensored(df), left: left}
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
	if s.Truth, err = drawOf(s.Posterior.Layout, values); err != nil {
		return nil, err
	}
	if point := s.Posterior.WithNewLevels().Points([][]float64{s.Truth}, nil)[0]; !point.HasSoundMixture() {
		return nil, errors.New("a mixture's weights must sum to 1, its weighted means to 0, " +
			"and the means must vary less than D")
	}
	return s, s.placeKnots(values)
}

// layOut builds the model on columns whose response is a stand-in.
func layOut(
	spec problem.Spec, parsed *formula.Formula, columns []column.Column, values map[string]float64,
) (*problem.Problem, error) {
	p, err := problem.Learn(context.Background(), spec, parsed, columns)
	if err != nil {
		return nil, err
	}
	if p.Family, err = likelihood.WithCuts(p.Family, countCuts(values)); err != nil {
		return nil, err
	}
	if err := likelihood.CheckForm(spec.Family, p.Design.Response); err != nil {
		return nil, err
	}
	if err := p.CheckValues(p.Design); err != nil { // the trials are the user's own
		return nil, err
	}
	p.Scales = priors.Scales{Unit: 1, Gap: 1, Family: p.Family.Traits(), Effects: spec.Effects}
	defaults, err := p.DefaultPriors()
	if err != nil {
		return nil, err
	}
	return p.WithPriors(defaults), nil
}

// countCuts returns how many of the named values are cut points.
func countCuts(values map[string]float64) (count int) {
	for name := range values {
		if strings.HasPrefix(name, "cut[") {
			count++
		}
	}
	return count
}

// Simulate returns the frame with a fresh response, for new subjects and new smooths.
func (s *Simulator) Simulate(rng *random.Stream) (dataframe.DataFrame, error) {
	d := s.Design
	seed := rng.Uint64()
	truth := slices.Clone(s.Truth)
	s.Posterior.DrawSmooths(truth, rng)
	values, err := s.responses(truth, seed)
	if err != nil {
		return dataframe.DataFrame{Err: err}, err
	}
	s.centreBaseline(values, truth)
	y := missing(d.Response.Raw.Name, s.df.Nrow())
	for k, row := range slices.Concat(d.Subject().Members...) {
		y.Numbers[d.Rows[row]] = values[k]
	}
	out := s.df.Mutate(y.Series())
	if s.pattern != nil {
		out = s.left.censored(out, y, s.pattern, rng)
	}
	return out, out.Err
}

// responses draws one for each row, subject by subject.
func (s *Simulator) responses(truth []float64, seed uint64) ([]float64, error) {
	d := s.Design
	request := predictive.Request{Histories: make([]predictive.History, s.Posterior.Subjects()), Seed: seed}
	draws, err := predictive.Predict(context.Background(), s.Posterior.WithNewLevels(), [][]float64{truth}, request)
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(draws))
	for k, row := range slices.Concat(d.Subject().Members...) {
		values[k] = draws[k][0]
		if !isFinite(values[k]) {
			return nil, fmt.Errorf("the mean in row %d is too large to simulate from, or is not a number", d.Rows[row]+1)
		}
	}
	return values, nil
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
