// Package simulation draws data from a model with known parameters, and says how well fits recover those.
package simulation

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// Simulator draws responses for a frame's rows from known parameters.
type Simulator struct {
	// Problem has a stand-in for the response, and priors that serve only to name the parameters.
	*problem.Problem
	// Truth is the parameters, as a draw.
	Truth []float64

	df dataframe.DataFrame
}

// New returns a simulator of a model with its parameters given by name. It ignores the model's priors.
func New(spec problem.Spec, df dataframe.DataFrame, values map[string]float64) (*Simulator, error) {
	parsed, err := formula.Parse(spec.Formula)
	if err != nil {
		return nil, err
	}
	response, ok := parsed.Response.(*formula.Name)
	if !ok {
		return nil, parsed.Source.Errorf(parsed.Response.At(), "to be simulated, the response must be a plain column")
	}
	if err := column.Check(df); err != nil {
		return nil, err
	}
	s := &Simulator{}
	if s.df, err = uncensored(df, parsed); err != nil {
		return nil, err
	}
	columns, err := design.Extract(s.df.Mutate(standIn(spec.Family, response.Text, df.Nrow())), parsed)
	if err != nil {
		return nil, err
	}
	if s.Problem, err = layOut(spec, parsed, columns, values); err != nil {
		return nil, err
	}
	if s.Truth, err = drawOf(s.Posterior.Layout, values); err != nil {
		return nil, err
	}
	if point := s.Posterior.Strangers().Points([][]float64{s.Truth}, nil)[0]; !point.HasSoundMixture() {
		return nil, errors.New("a mixture's weights must sum to 1, its weighted means to 0, " +
			"and the means must vary less than D")
	}
	return s, nil
}

// uncensored makes every time an event, if the formula has a column of events.
func uncensored(df dataframe.DataFrame, parsed *formula.Formula) (dataframe.DataFrame, error) {
	if parsed.Event == nil {
		return df, nil
	}
	status, ok := parsed.Event.(*formula.Name)
	if !ok {
		return df, parsed.Source.Errorf(parsed.Event.At(), "to be simulated, event() must hold a plain column")
	}
	return df.Mutate(series.New(slices.Repeat([]int{1}, df.Nrow()), series.Int, status.Text)), nil
}

// standIn returns a response that the family could give: 1 and 2 in turn, or no successes out of any trials.
func standIn(f family.Family, name string, rows int) series.Series {
	y := make([]float64, rows)
	if f != family.Binomial(f.Link) {
		for i := range y {
			y[i] = float64(1 + i%2)
		}
	}
	return series.New(y, series.Float, name)
}

// layOut builds the model on columns whose response is a stand-in.
func layOut(
	spec problem.Spec, parsed *formula.Formula, columns []column.Column, values map[string]float64,
) (*problem.Problem, error) {
	p, err := problem.Learn(context.Background(), spec, parsed, columns)
	if err != nil {
		return nil, err
	}
	if p.Support() == likelihood.Categories {
		p.Family, err = likelihood.For(spec.Family, categories(values), true)
	} else if p.Design.Response.Trials != nil || spec.Family == family.Binomial(spec.Family.Link) {
		err = p.CheckResponse()
	}
	if err != nil {
		return nil, err
	}
	p.Scales = priors.Scales{Unit: 1, Gap: 1, Family: p.Family.Traits(), Effects: spec.Effects}
	defaults, err := p.DefaultPriors()
	if err != nil {
		return nil, err
	}
	return p.WithPriors(defaults), nil
}

// categories numbers from 1 those that some cut points divide.
func categories(values map[string]float64) []float64 {
	count := 1
	for name := range values {
		if strings.HasPrefix(name, "cut[") {
			count++
		}
	}
	count = max(2, count)
	return floats.Span(make([]float64, count), 1, float64(count))
}

// Simulate returns the frame with a fresh response, for new subjects.
func (s *Simulator) Simulate(rng *random.Stream) (dataframe.DataFrame, error) {
	d := s.Design
	request := predictive.Request{Histories: make([]predictive.History, s.Posterior.Subjects()), Seed: rng.Uint64()}
	values, err := predictive.Predict(context.Background(), s.Posterior.Strangers(), [][]float64{s.Truth}, request)
	if err != nil {
		return dataframe.DataFrame{Err: err}, err
	}
	y := column.Column{Name: d.Response.Raw.Name, Kind: column.Numeric}
	y.Numbers = slices.Repeat([]float64{math.NaN()}, s.df.Nrow())
	for k, row := range slices.Concat(d.Subject().Members...) {
		if !isFinite(values[k][0]) {
			err := fmt.Errorf("the mean in row %d is too large to simulate from, or is not a number", d.Rows[row]+1)
			return dataframe.DataFrame{Err: err}, err
		}
		y.Numbers[d.Rows[row]] = values[k][0]
	}
	out := s.df.Mutate(y.Series())
	return out, out.Err
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
