package mixed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/internal/column"
	"github.com/gibbous-go/gibbous/internal/formula"
	"github.com/gibbous-go/gibbous/internal/likelihood"
	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/posterior"
	"github.com/gibbous-go/gibbous/internal/priors"
	"github.com/gibbous-go/gibbous/internal/random"
)

// Simulate returns df with the response column drawn afresh from m, new random
// effects included, and added if df lacks it. Rows that miss a covariate get no response.
//
// The values give every parameter by name: D either as sd(…) and cor(…) or as var(…)
// and cov(…). A correlation or covariance that is left out is zero.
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
	// Any valid response will do to lay out the design.
	placeholder := make([]float64, df.Nrow())
	for i := 0; i < len(placeholder) && likelihood.HasSigma(m.Family); i++ {
		placeholder[i] = float64(i)
	}
	s := &simulator{df: df}
	if s.problem, err = (Model{Formula: m.Formula, Family: m.Family}).prepare(context.Background(), df.Mutate(series.New(placeholder, series.Float, response.Text))); err != nil {
		return nil, err
	}
	s.draw, err = drawOf(s.posterior.Layout, values)
	return s, err
}

// drawOf turns named values into a draw.
func drawOf(layout posterior.Layout, values map[string]float64) ([]float64, error) {
	type slot struct {
		kind        posterior.Kind
		block, i, j int
	}
	all, given := slices.Concat(layout.Parameters, layout.Entries), map[slot]float64{}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		k, err := priors.Find(name, namesOf(all))
		if err != nil {
			return nil, err
		}
		q, x := all[k], values[name]
		if math.IsNaN(x-x) || x < 0 && (q.Kind == posterior.SD || q.Kind == posterior.Variance || q.Kind == posterior.Sigma) {
			return nil, fmt.Errorf("%s cannot be %g", name, x)
		}
		given[slot{q.Kind, q.Block, q.I, q.J}] = x
	}
	var problem error
	// either returns a value, or else makes it from its other form.
	either := func(q posterior.Quantity, other posterior.Kind, convert func(float64) float64) float64 {
		x, has := given[slot{q.Kind, q.Block, q.I, q.J}]
		y, hasOther := given[slot{other, q.Block, q.I, q.J}]
		switch {
		case has && hasOther:
			problem = cmp.Or(problem, fmt.Errorf("%s is given twice, also as %s", q.Name, other))
		case hasOther:
			return convert(y)
		case !has && q.Kind != posterior.Covariance:
			problem = cmp.Or(problem, errors.New("there is no value for "+q.Name))
		}
		return x
	}
	variance := func(q posterior.Quantity, i int) float64 {
		q.Kind, q.I, q.J = posterior.Variance, i, i
		return either(q, posterior.SD, func(sd float64) float64 { return sd * sd })
	}
	draw, err := layout.Draw(func(q posterior.Quantity) float64 {
		switch q.Kind {
		case posterior.Variance:
			return variance(q, q.I)
		case posterior.Covariance:
			return either(q, posterior.Correlation, func(cor float64) float64 { return cor * math.Sqrt(variance(q, q.I)*variance(q, q.J)) })
		}
		return either(q, "", nil)
	})
	return draw, cmp.Or(problem, err)
}

func (s *simulator) simulate(rng *random.Stream) (dataframe.DataFrame, error) {
	m, d := s.posterior, s.design
	point, v, b := m.NewPoint(), make([]float64, m.Q), make([]float64, m.Q)
	point.Restore(s.draw)
	y := column.Column{Name: d.Response.Raw.Name, Kind: column.Numeric, Numbers: slices.Repeat([]float64{math.NaN()}, s.df.Nrow())}
	for i, members := range d.First().Members {
		rng.Normals(v)
		linalg.MulVec(b, point.L, v)
		for j, member := range members {
			row := m.Start[i] + j
			eta, size := m.Offset[row]+linalg.Dot(point.Beta, m.X[row*m.P:])+linalg.Dot(b, m.W[row*m.Q:]), m.N[row]
			if m.HasSigma() {
				size = 1 / (point.Sigma * point.Sigma)
			}
			if y.Numbers[d.Rows[member]] = m.Family.Draw(size, eta, rng); math.IsInf(y.Numbers[d.Rows[member]], 0) {
				err := fmt.Errorf("the linear predictor is %.4g in row %d, too large to simulate from", eta, d.Rows[member]+1)
				return dataframe.DataFrame{Err: err}, err
			}
		}
	}
	out := s.df.Mutate(y.Series())
	return out, out.Err
}
