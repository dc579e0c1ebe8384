package prediction

import (
	"testing"

	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func TestPopulationMeanUnderTEffects(t *testing.T) {
	straight := &design.Design{Schema: &design.Schema{}}
	bent := &design.Design{Schema: &design.Schema{Curve: new(curve.Curve)}}
	for _, c := range []struct {
		family  family.Family
		effects family.Effects
		design  *design.Design
		exists  bool
	}{
		{family.Gaussian(), family.StudentTEffects(4), straight, true},
		{family.Poisson(), family.StudentTEffects(4), straight, false},
		{family.Gaussian(), family.StudentTEffects(4), bent, false},
		{family.Gaussian(), family.MixtureEffects(2), bent, true},
		{family.Bernoulli(family.Logit), family.StudentTEffects(4), bent, true},
	} {
		p := &problem.Problem{Spec: problem.Spec{Family: c.family, Effects: c.effects}, Design: c.design}
		p.Family = testkit.Must(likelihood.For(c.family, []float64{0, 1}, true))
		if err := CheckPopulationMean(p); (err == nil) != c.exists {
			t.Errorf("%v with %v, linear %t: the error is %v", c.family, c.effects, p.IsLinear(), err)
		}
	}
}
