package posterior

import (
	"cmp"
	"context"

	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Regression returns a nonlinear model without its effects, in internal coefficients. It holds
// a sample of the rows, which is enough to show a curve's symmetries.
func (m *Model) Regression() curve.Regression {
	const fewestRows, rowsPerCoefficient = 300, 40
	n := min(len(m.Y), max(fewestRows, rowsPerCoefficient*m.P))
	r := curve.Regression{Curve: m.Curve, Parameter: m.PartX}
	var y, sizes []float64
	for _, row := range random.New(0, random.Dispersal, 1).Perm(len(m.Y))[:n] {
		y = append(y, m.Y[row])
		sizes = append(sizes, m.N[row])
		r.X = append(r.X, m.RowX(row))
		r.Covariates = append(r.Covariates, m.Covariates(row))
	}
	r.Response = curve.NewResponse(likelihood.Pilot(m.Family, m.N, cmp.Or(m.Scales.PilotShape, 1)), y, sizes)
	return r
}

// Optima returns the modes that the coefficients would have with no random effects, beginning
// with the one nearest to θ. It returns nil for a linear predictor, which has no others.
func (m *Model) Optima(ctx context.Context, theta []float64) []*curve.Optimum {
	if m.Curve == nil {
		return nil
	}
	search := curve.Search{
		Regression: m.Regression(),
		PriorRoot:  m.BetaPrior().Root,
		PriorShift: m.BetaPrior().Shift,
		Rows:       len(m.Y),
		Subjects:   m.Subjects(),
	}
	if m.Q == 0 {
		search.Subjects = len(m.Y)
	}
	for _, part := range m.PartX {
		_, unit, _ := m.Scales.Part(part) // the search leaves alone those that are not the mean's
		search.Spread = append(search.Spread, priors.Width*unit)
	}
	return search.Optima(ctx, theta[:m.P])
}

// Curved is an outcome whose mean is a curve.
type Curved struct {
	*Model
	First int // the place in θ of its first coefficient
}

// Curves returns those of a whole model. One of one outcome has at most itself.
func (m *Model) Curves() (all []Curved) {
	if m.Curve != nil {
		return []Curved{{m, 0}}
	}
	for _, o := range m.Outcomes {
		if view := m.View(o.Index); view.Curve != nil {
			all = append(all, Curved{view, m.FirstOf(o.Index)})
		}
	}
	return all
}
