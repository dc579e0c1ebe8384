package term

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
)

// locationShape is independent rows of a family at η = φ₀ and log shape = φ₁.
type locationShape struct{ independent }

// LocationShape returns the term of a family whose log shape has a predictor.
func LocationShape(f likelihood.Family) Term { return locationShape{independent{f}} }

func (t locationShape) Traits() Traits { return withDispersion(t.independent.Traits(), t.family) }

func (t locationShape) NewRows(d *Data) Rows { return &locationShapeRows{data: d, family: t.family} }
func (locationShape) NewMap(d *Data) Map     { return locationShapeMap{d} }

// locationShapeRows leave out no constant, since most of it depends on the shape.
type locationShapeRows struct {
	data   *Data
	family likelihood.Family
	rows   []int
}

func (r *locationShapeRows) Load(rows *residual.Sequence)      { r.rows = rows.Rows }
func (*locationShapeRows) Set(*parameter.Point)                {}
func (*locationShapeRows) Constant() float64                   { return 0 }
func (*locationShapeRows) ConstantGradient(*parameter.Adjoint) {}

func (r *locationShapeRows) evaluate(at int, phi [][]float64) likelihood.Slopes {
	row := r.rows[at]
	return likelihood.EvaluateAt(r.family, r.data.Y[row], r.data.N[row], phi[0][at], math.Exp(phi[1][at]))
}

func (r *locationShapeRows) Each(dst []float64, phi [][]float64) {
	for at := range r.rows {
		dst[at] = r.evaluate(at, phi).Log
	}
}

func (r *locationShapeRows) Sum(phi [][]float64) (sum float64) {
	for at := range r.rows {
		sum += r.evaluate(at, phi).Log
	}
	return sum
}

func (r *locationShapeRows) Gradient(dst []float64, phi [][]float64, weights []float64, inPhi [][]float64, _ *parameter.Adjoint) {
	for at := range r.rows {
		own := r.evaluate(at, phi)
		if dst != nil {
			dst[at] = own.Log
		}
		inPhi[0][at] = weighted(weights, at, own.InEta)
		inPhi[1][at] = weighted(weights, at, own.InLogShape)
	}
}

// weighted returns a slope times its place's weight, if there are weights. Zero cancels even an infinite slope.
func weighted(weights []float64, at int, slope float64) float64 {
	switch {
	case weights == nil:
		return slope
	case weights[at] == 0:
		return 0
	}
	return weights[at] * slope
}

func (r *locationShapeRows) Tangent(s *StandIn) {
	s.uncouple(1)
	for at := range r.rows {
		own := r.evaluate(at, s.At)
		s.Score[0][at] = own.InEta
		s.Score[1][at] = own.InLogShape
		s.Curvature[0][0][0][at] = own.Curvature
		s.Curvature[0][1][1][at] = own.ShapeCurvature
	}
}

type locationShapeMap struct{ data *Data }

func (m locationShapeMap) Response(row int, phi []float64, p *parameter.Point) Response {
	return Response{Family: likelihood.WithShape(p.Family, math.Exp(phi[1])), N: m.data.N[row], Eta: phi[0]}
}
