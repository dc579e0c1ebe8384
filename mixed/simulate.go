package mixed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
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
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Simulate returns df with the response column drawn afresh from m, new random
// effects included, and added if df lacks it. Rows that miss a covariate get no response.
//
// The values give every parameter by name: D either as sd(…) and cor(…) or as var(…)
// and cov(…). A correlation or covariance that is left out is zero. An ordinal response
// is numbered from 1, and a Weibull's times are all events.
func (m Model) Simulate(df dataframe.DataFrame, values map[string]float64, seed uint64) (dataframe.DataFrame, error) {
	s, err := m.simulator(df, values)
	if err != nil {
		return dataframe.DataFrame{Err: err}, err
	}
	return s.simulate(random.New(seed, random.Simulation, 0))
}

type simulator struct {
	*problem
	df   dataframe.DataFrame
	draw []float64
}

func (m Model) simulator(df dataframe.DataFrame, values map[string]float64) (*simulator, error) {
	parsed, err := formula.Parse(m.Formula)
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
	s := &simulator{df: df, problem: &problem{model: Model{Formula: m.Formula, Family: m.Family, Effects: m.Effects}}}
	if parsed.Event != nil {
		status, ok := parsed.Event.(*formula.Name)
		if !ok {
			return nil, parsed.Source.Errorf(parsed.Event.At(), "to be simulated, event() must hold a plain column")
		}
		s.df = df.Mutate(series.New(slices.Repeat([]int{1}, df.Nrow()), series.Int, status.Text))
	}
	if err := s.layOut(parsed, response.Text, values); err != nil {
		return nil, err
	}
	if s.draw, err = drawOf(s.posterior.Layout, values); err != nil {
		return nil, err
	}
	if point := s.posterior.Strangers().Points([][]float64{s.draw}, nil)[0]; !point.HasSoundMixture() {
		return nil, errors.New("a mixture's weights must sum to 1, its weighted means to 0, and the means must vary less than D")
	}
	return s, nil
}

// layOut builds the model on a stand-in for the response, with priors that serve only to name the parameters.
func (s *simulator) layOut(parsed *formula.Formula, response string, values map[string]float64) (err error) {
	categories, placeholder := 1, make([]float64, s.df.Nrow())
	for name := range values {
		if strings.HasPrefix(name, "cut[") {
			categories++
		}
	}
	for i := 0; i < len(placeholder) && s.model.Family != family.Binomial(s.model.Family.Link); i++ {
		placeholder[i] = float64(1 + i%2)
	}
	if s.columns, err = design.Extract(s.df.Mutate(series.New(placeholder, series.Float, response)), parsed); err != nil {
		return err
	}
	if err := s.learn(context.Background(), parsed); err != nil {
		return err
	}
	if y := s.design.Response; s.support() == likelihood.Categories {
		s.family, err = likelihood.For(s.model.Family, floats.Span(make([]float64, max(2, categories)), 1, float64(max(2, categories))), true)
	} else if y.Trials != nil || s.model.Family == family.Binomial(s.model.Family.Link) {
		err = s.checkResponse()
	}
	if err != nil {
		return err
	}
	scales := priors.Scales{Unit: 1, Gap: 1, Family: s.family.Traits(), Effects: s.model.Effects}
	if s.priors, err = priors.Resolve(prior.Set{}, s.design, scales); err == nil {
		s.posterior = posterior.New(s.design, s.family, s.priors, scales)
	}
	return err
}

// drawOf turns named values into a draw.
func drawOf(layout parameter.Layout, values map[string]float64) ([]float64, error) {
	type slot struct {
		kind        parameter.Kind
		block, i, j int
	}
	all, given := slices.Concat(layout.Parameters, layout.Entries), map[slot]float64{}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		k, err := priors.Find(name, namesOf(all))
		if err != nil {
			return nil, err
		}
		q, x := all[k], values[name]
		lower, upper := q.Kind.Bounds()
		if open := q.Kind == parameter.Positive || q.Kind == parameter.Rho || q.Kind == parameter.Weight; math.IsNaN(x-x) || q.Kind != parameter.Correlation && x < lower || open && (x == lower || x >= upper) {
			return nil, fmt.Errorf("%s cannot be %g", name, x)
		}
		given[slot{q.Kind, q.Block, q.I, q.J}] = x
	}
	var problem error
	// either returns a value, or else makes it from its other form.
	either := func(q parameter.Quantity, other parameter.Kind, convert func(float64) float64) float64 {
		x, has := given[slot{q.Kind, q.Block, q.I, q.J}]
		y, hasOther := given[slot{other, q.Block, q.I, q.J}]
		switch {
		case has && hasOther:
			problem = cmp.Or(problem, fmt.Errorf("%s is given twice, also as %s", q.Name, other))
		case hasOther:
			return convert(y)
		case !has && q.Kind != parameter.Covariance:
			problem = cmp.Or(problem, errors.New("there is no value for "+q.Name))
		}
		return x
	}
	variance := func(q parameter.Quantity, i int) float64 {
		q.Kind, q.I, q.J = parameter.Variance, i, i
		return either(q, parameter.SD, func(sd float64) float64 { return sd * sd })
	}
	draw, err := layout.Draw(func(q parameter.Quantity) float64 {
		switch q.Kind {
		case parameter.Variance:
			return variance(q, q.I)
		case parameter.Covariance:
			return either(q, parameter.Correlation, func(cor float64) float64 { return cor * math.Sqrt(variance(q, q.I)*variance(q, q.J)) })
		case parameter.Rho:
			return either(q, parameter.Positive, func(decay float64) float64 { return math.Exp(-decay) })
		}
		return either(q, "", nil)
	})
	return draw, cmp.Or(problem, err)
}

func (s *simulator) simulate(rng *random.Stream) (dataframe.DataFrame, error) {
	d := s.design
	r := predictive.Request{Histories: make([]predictive.History, s.posterior.Subjects()), Seed: rng.Uint64()}
	values, err := predictive.Predict(context.Background(), s.posterior.Strangers(), [][]float64{s.draw}, r)
	y := column.Column{Name: d.Response.Raw.Name, Kind: column.Numeric, Numbers: slices.Repeat([]float64{math.NaN()}, s.df.Nrow())}
	for k, row := range slices.Concat(d.Subject().Members...) {
		if err == nil && math.IsNaN(values[k][0]-values[k][0]) {
			err = fmt.Errorf("the mean in row %d is too large to simulate from, or is not a number", d.Rows[row]+1)
		}
		if err != nil {
			return dataframe.DataFrame{Err: err}, err
		}
		y.Numbers[d.Rows[row]] = values[k][0]
	}
	out := s.df.Mutate(y.Series())
	return out, out.Err
}
