package sweep

import (
	"fmt"
	"slices"
	"testing"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

func TestGeweke(t *testing.T) {
	shaped := geweke.SDCor
	shaped.Shape = prior.Gamma(8, 6)
	for _, c := range []struct {
		formula string
		family  family.Family
		prior   prior.Set
	}{
		{"y ~ t + x + offset(x) + (1|id) + (1|item)", family.Gaussian(), geweke.SDCor},
		{"y ~ t + (t|site/id)", family.Gaussian(), prior.Set{}},
		{"y ~ t + (t|id) + (1|id:t)", family.Poisson(), geweke.SDCor}, // a slope trades with each visit's intercept
		{"y ~ t + (t|id) + (t|item); sigma ~ x", family.Gaussian(), geweke.Wishart},
		{"y ~ t + (1|id) + (1|item) + (t||site)", family.Poisson(), geweke.SDCor},
		{"y ~ 0 + (1|site/id)", family.Bernoulli(family.Logit), prior.Set{}},
		{"y ~ t + (1|id) + (1|item)", family.StudentT(0), geweke.SDCor},
		{"grade ~ t + (1|id) + (1|item)", family.Ordinal(family.Probit), prior.Set{}},
		{"time ~ t + (1|site/id)", family.Weibull(), shaped},
		{"y ~ t + (1|site/id)", family.NegBinomial(), shaped},
	} {
		t.Run(fmt.Sprint(c.formula, c.family), func(t *testing.T) {
			t.Parallel()
			w := geweke.NewWorld(c.formula, c.family, c.prior)
			tuning, point, theta := testkit.Must(Tune(t.Context(), w.Model, 2, 50, *testkit.Seed)), w.Model.NewPoint(), make([]float64, w.Model.Dim())
			w.Check(t, func(s geweke.State, rng *random.Stream) {
				point.Restore(s.Draw)
				point.Theta(theta)
				if tuning.exact { // or else the stand-in is that of other data, and must not matter
					tuning.standIn = tangent(tuning.design, point, w.Model.Y)
				}
				chain := newChain(tuning.design, tuning.standIn, theta, standardised(tuning.design, point, s.V), rng)
				chain.strides.beta[0].log = -0.5
				chain.Step()
				chain.Step()
				chain.Report(s.Draw)
				for at := range s.V {
					s.V[at] = chain.levels[0].v[at%w.Model.Q][at/w.Model.Q]
				}
			})
		})
	}
}

func standardised(d *design, p *parameter.Point, finest []float64) (all [][][]float64) {
	for k, effects := range append([][]float64{finest}, p.Others...) {
		f := d.factors[k]
		v := vec.Vectors(f.Q, f.Levels)
		for level := range f.Levels {
			own := slices.Clone(effects[level*f.Q:][:f.Q])
			if k > 0 {
				linalg.Solve(p.Roots[f.Group], own)
			}
			for a := range own {
				v[a][level] = own[a]
			}
		}
		all = append(all, v)
	}
	return all
}
