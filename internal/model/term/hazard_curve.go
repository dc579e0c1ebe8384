package term

import (
	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Reading is a curve at one time for each row. A marker's value takes one, and its slope the difference of two.
type Reading struct {
	Covariates [][]float64 // by row
	Weights    []float64
}

// AlongCurve returns a hazard whose predictor k is the weighted sum of some readings of a curve. In its
// place come the curve's parameters, for one reading after another.
func AlongCurve(hazard Term, k int, c *curve.Curve, readings []Reading) Term {
	end := k + len(readings)*c.Parameters
	return derived{inner: hazard, first: k, end: end, reads: span(k, end), newBatch: func(*Data) batch {
		b := &readingsBatch{readings: readings, weights: make([][]float64, len(readings))}
		for range readings {
			b.curves = append(b.curves, c.NewBatch())
		}
		return b
	}}
}

type readingsBatch struct {
	readings   []Reading
	curves     []*curve.Batch
	covariates [][]float64
	weights    [][]float64 // by reading, then by place
	sum        []float64
}

func (b *readingsBatch) load(rows *residual.Sequence) {
	rows.Fit(&b.sum)
	for j, reading := range b.readings {
		b.covariates = residual.Pick(b.covariates, reading.Covariates, rows)
		b.curves[j].Load(b.covariates)
		b.weights[j] = residual.Pick(b.weights[j], reading.Weights, rows)
	}
}

func (b *readingsBatch) values(slopes, phi [][]float64, _ *parameter.Point) []float64 {
	clear(b.sum)
	for j, c := range b.curves {
		from, to := j*c.Parameters, (j+1)*c.Parameters
		vec.MulAdd(b.sum, b.weights[j], c.Value(phi[from:to]))
		if slopes == nil {
			continue
		}
		c.Gradient(slopes[from:to])
		for _, slope := range slopes[from:to] {
			vec.Mul(slope, slope, b.weights[j])
		}
	}
	return b.sum
}
