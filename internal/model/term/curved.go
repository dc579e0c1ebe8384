package term

import (
	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
)

// Curved returns another term at η = curve(φ), with a predictor for each of the curve's parameters.
func Curved(inner Term, c *curve.Curve) Term {
	return curved{curve: c, derived: derived{
		inner:       inner,
		end:         c.Parameters,
		reads:       span(0, c.Parameters),
		newFunction: func(d *Data) function { return curveFunction{d, c.NewEvaluator()} },
		newBatch:    func(d *Data) batch { return &curveBatch{data: d, curve: c.NewBatch()} },
	}}
}

type curved struct {
	derived
	curve *curve.Curve
}

func (t curved) Traits() Traits {
	traits := t.derived.Traits()
	if t.inner.Traits().Quadratic {
		traits.QuadraticIn = t.curve
	}
	return traits
}

type curveFunction struct {
	data  *Data
	curve *curve.Evaluator
}

func (f curveFunction) value(row int, phi []float64, _ *parameter.Point) float64 {
	return f.curve.Value(phi, f.data.Covariates(row))
}

type curveBatch struct {
	data       *Data
	curve      *curve.Batch
	covariates [][]float64 // by place
}

func (b *curveBatch) load(rows *residual.Sequence) {
	b.covariates = b.covariates[:0]
	for _, row := range rows.Rows {
		b.covariates = append(b.covariates, b.data.Covariates(row))
	}
	b.curve.Load(b.covariates)
}

func (b *curveBatch) values(slopes, phi [][]float64, _ *parameter.Point) []float64 {
	values := b.curve.Value(phi)
	if slopes != nil {
		b.curve.Gradient(slopes)
	}
	return values
}
