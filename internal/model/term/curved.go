package term

import (
	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
)

// Curved returns another term at η = curve(φ), with a predictor for each of the curve's parameters.
func Curved(inner Term, c *curve.Curve) Term {
	return derived{
		inner:       inner,
		end:         c.Parameters,
		reads:       span(0, c.Parameters),
		newFunction: func(d *Data) function { return curveFunction{d, c.NewEvaluator()} },
	}
}

type curveFunction struct {
	data  *Data
	curve *curve.Evaluator
}

func (f curveFunction) value(row int, phi []float64, _ *parameter.Point) float64 {
	return f.curve.Value(phi, f.data.Covariates(row))
}

func (f curveFunction) slopes(dst []float64) { f.curve.Gradient(dst) }
