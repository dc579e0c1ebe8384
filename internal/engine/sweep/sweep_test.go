package sweep

import (
	"fmt"
	"testing"

	"github.com/gibbous-go/gibbous/internal/engine/conditional"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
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
		{"time ~ t + (1|site/id)", family.Hazard(), geweke.SDCor},
		{"y ~ t + (1|site/id)", family.NegBinomial(), shaped},
	} {
		t.Run(fmt.Sprint(c.formula, c.family), func(t *testing.T) {
			t.Parallel()
			w := geweke.NewWorld(c.formula, c.family, c.prior)
			tuning, point, theta := testkit.Must(Tune(t.Context(), w.Model, 2, 50, *testkit.Seed)), w.Model.NewPoint(), make([]float64, w.Model.Dim())
			w.Check(t, func(s geweke.State, rng *random.Stream) {
				point.Restore(s.Draw)
				point.Theta(theta)
				d := newLayout(w.Model) // for the new responses
				chain := newChain(d, tuning.standIn, theta, standardised(d, point, s.V), rng)
				if d.exact { // or else the stand-in is that of other data, and must not matter
					chain.standIn = chain.tangent()
				}
				chain.sizes.beta[0].log = -0.5
				chain.Step()
				chain.Step()
				chain.Report(s.Draw)
				for lane, i := range d.lanes.Subjects {
					vec.Lane(s.V[i*d.Q:], chain.levels[0].v, lane)
				}
			})
		})
	}
}

func standardised(d *layout, p *parameter.Point, subjects []float64) (all [][][]float64) {
	for k, f := range d.factors {
		v, b := vec.Vectors(f.Q, f.Levels), vec.Vectors(f.Q, f.Levels)
		if k > 0 {
			f.Fetch(b, p.Others[k-1])
			conditional.Unscale(v, p.Roots[f.Group], b)
		}
		all = append(all, v)
	}
	for lane, i := range d.lanes.Subjects {
		vec.SetLane(all[0], lane, subjects[i*d.Q:])
	}
	return all
}
