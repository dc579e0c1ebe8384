package priors

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Cuts is the prior of ordinal cut points, the order statistics of independent normals.
//
// Their mean is independent of their deviations from it. So a draw holds the deviations,
// and minus the mean as an intercept, which is then a coefficient like any other.
type Cuts struct {
	Count   int        `json:"count"`
	Dist    prior.Dist `json:"dist"`
	Default bool       `json:"default,omitempty"`
}

// Len returns the number of cut points, which is zero for nil.
func (c *Cuts) Len() int {
	if c == nil {
		return 0
	}
	return c.Count
}

// cutsName stands for all of an outcome's cut points.
const cutsName = "cut"

// resolveCuts also replaces the prior of the intercept.
func (p *Priors) resolveCuts(set prior.Set, given prior.Dist, scales Scales) error {
	p.Cuts = &Cuts{scales.Family.Cuts, cmp.Or(given, prior.Normal(0-scales.Centre, Width*scales.Unit)), given == prior.Dist{}}
	intercept := p.Prefix + design.Intercept
	if _, isNamed := set.Coef[intercept]; isNamed || slices.Contains(set.Joint.Names, intercept) {
		return errors.New("an ordinal model has cut points in place of an intercept; give their prior in Prior.Cuts")
	}
	if err := p.Cuts.check(); err != nil {
		return err
	}
	level := prior.Normal(-p.Cuts.Dist.Params[0], p.Cuts.Dist.Params[1]/math.Sqrt(float64(p.Cuts.Count)))
	p.Coefficients[0].Dist = level
	if !p.Cuts.Default {
		p.Coefficients[0].override(0, level)
	}
	return nil
}

func (c *Cuts) check() error {
	return Scalar{Name: "the cut points", Dist: c.Dist}.check("they take Normal", "Normal")
}

// Log returns the normalised log density of the gaps, given the deviations: that of the deviations' Helmert
// contrasts, times Count! for their order, times the Jacobian 1/√Count.
func (c *Cuts) Log(deviations []float64) float64 {
	n := float64(c.Count)
	sd := c.Dist.Params[1]
	orders, _ := math.Lgamma(n + 1)
	return orders - math.Log(n)/2 - (n-1)*(math.Log(sd)+logRoot2Pi) - linalg.Dot(deviations, deviations)/(2*sd*sd)
}

// Slope returns the derivative of Log in one deviation.
func (c *Cuts) Slope(deviation float64) float64 {
	sd := c.Dist.Params[1]
	return -deviation / (sd * sd)
}

// Draw sets the deviations to a draw from the prior.
func (c *Cuts) Draw(deviations []float64, rng *random.Stream) {
	rng.Normals(deviations)
	slices.Sort(deviations)
	floats.AddConst(-stat.Mean(deviations, nil), deviations)
	floats.Scale(c.Dist.Params[1], deviations)
}
