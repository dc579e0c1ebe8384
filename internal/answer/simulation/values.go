package simulation

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/priors"
)

// slot is the place of a quantity. Its other form, such as an sd's variance, differs only in kind.
type slot struct {
	kind                 parameter.Kind
	outcome, block, i, j int
}

// given holds the values that the user named, and the first fault found in reading them.
type given struct {
	values map[slot]float64
	err    error
}

// drawOf turns named values into a draw.
func drawOf(layout parameter.Layout, values map[string]float64) ([]float64, error) {
	all := slices.Concat(layout.Parameters, layout.Entries)
	g := given{values: map[slot]float64{}}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		k, err := priors.Find(name, answer.NamesOf(all))
		if err != nil {
			return nil, err
		}
		q := all[k]
		if !canBe(q.Kind, values[name]) {
			return nil, fmt.Errorf("%s cannot be %g", name, values[name])
		}
		g.values[slot{q.Kind, q.Outcome, q.Block, q.I, q.J}] = values[name]
	}
	draw, err := layout.Draw(g.value)
	return draw, cmp.Or(g.err, err)
}

func canBe(kind parameter.Kind, x float64) bool {
	lower, upper := kind.Bounds()
	switch kind {
	case parameter.Correlation: // they are judged together, as a matrix
		return isFinite(x)
	case parameter.Positive, parameter.Rho, parameter.ResidualCorrelation, parameter.Weight:
		return lower < x && x < upper
	}
	return isFinite(x) && x >= lower
}

func (g *given) value(q parameter.Quantity) float64 {
	switch q.Kind {
	case parameter.Variance:
		return g.variance(q, q.I)
	case parameter.Covariance:
		return g.either(q, parameter.Correlation, func(cor float64) float64 {
			return cor * math.Sqrt(g.variance(q, q.I)*g.variance(q, q.J))
		})
	case parameter.Rho:
		return g.either(q, parameter.Positive, func(decay float64) float64 { return math.Exp(-decay) })
	}
	return g.either(q, "", nil)
}

// variance returns the i-th in the block of D that holds q.
func (g *given) variance(q parameter.Quantity, i int) float64 {
	q.Kind = parameter.Variance
	q.I, q.J = i, i
	return g.either(q, parameter.SD, func(sd float64) float64 { return sd * sd })
}

// either returns a value, or else makes it from its other form. A covariance or correlation that has neither is zero.
func (g *given) either(q parameter.Quantity, other parameter.Kind, convert func(float64) float64) float64 {
	x, has := g.values[slot{q.Kind, q.Outcome, q.Block, q.I, q.J}]
	y, hasOther := g.values[slot{other, q.Outcome, q.Block, q.I, q.J}]
	switch {
	case has && hasOther:
		g.err = cmp.Or(g.err, fmt.Errorf("%s is given twice, also as %s", q.Name, other))
	case hasOther:
		return convert(y)
	case !has && q.Kind != parameter.Covariance && q.Kind != parameter.ResidualCorrelation:
		g.err = cmp.Or(g.err, errors.New("there is no value for "+q.Name))
	}
	return x
}
