package likelihood

import (
	"iter"
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// positive is the base of a hurdle over a continuous family: rows of zero add nothing, and the rest are as they were.
type positive struct{ whole rowwise }

func (f positive) bind(values []float64) Family { return positive{Bind(f.whole, values).(rowwise)} }

func (f positive) Traits() Traits {
	traits := f.whole.Traits()
	traits.Quadratic = false // a row of zero is no normal observation
	return traits
}

// positiveRuns yields the start and end of each stretch of positive responses.
func positiveRuns(y []float64) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		for from := 0; from < len(y); from++ {
			to := from
			for to < len(y) && y[to] > 0 {
				to++
			}
			if to > from && !yield(from, to) {
				return
			}
			from = to
		}
	}
}

// clearZeros sets dst to zero in the rows of zero.
func clearZeros(dst, y []float64) {
	for j := range dst {
		if y[j] == 0 {
			dst[j] = 0
		}
	}
}

func (f positive) Log(y, n, eta []float64) (sum float64) {
	for from, to := range positiveRuns(y[:len(eta)]) {
		sum += f.whole.Log(y[from:to], n[from:to], eta[from:to])
	}
	return sum
}

func (f positive) each(dst, work, y, n, eta []float64) {
	Each(f.whole, dst, work, y, n, eta)
	clearZeros(dst, y)
}

func (f positive) scores(dst, work, y, n, eta []float64) {
	Scores(f.whole, dst, work, y, n, eta)
	clearZeros(dst, y)
}

func (f positive) addOwnGradient(inOwn, y, n, eta, weights []float64) {
	for from, to := range positiveRuns(y) {
		AddOwnGradient(f.whole, inOwn, y[from:to], n[from:to], eta[from:to], weights[from:to])
	}
}

func (f positive) Constant(y, n []float64) (sum float64) {
	for from, to := range positiveRuns(y) {
		sum += f.whole.Constant(y[from:to], n[from:to])
	}
	return sum
}

func (f positive) addConstantGradient(inOwn, y, n []float64) {
	for from, to := range positiveRuns(y) {
		AddConstantGradient(f.whole, inOwn, y[from:to], n[from:to])
	}
}

func (f positive) Derivatives(y, n, eta float64) (score, curvature float64) {
	if y == 0 {
		return 0, 0
	}
	return f.whole.Derivatives(y, n, eta)
}

func (f positive) ownShape() float64 { return f.whole.ownShape() }

func (f positive) row(y, n, eta, shape float64) Slopes {
	if y == 0 {
		return Slopes{}
	}
	return f.whole.row(y, n, eta, shape)
}

func (f positive) linked(y float64) (value, logSlope float64) {
	if y == 0 {
		return 0, 0
	}
	return Linked(f.whole, y)
}

func (f positive) Mean(eta float64) (mean, slope, variance float64) { return f.whole.Mean(eta) }

func (f positive) meanAt(n, eta float64) float64 { return MeanAt(f.whole, n, eta) }

func (f positive) averageMeanAt(n, eta, sd float64) float64 {
	return AverageMeanAt(f.whole, n, eta, sd)
}

func (f positive) CDF(y, n, eta float64) (below, upTo float64) { return f.whole.CDF(y, n, eta) }

func (f positive) Draw(n, eta float64, rng *random.Stream) float64 { return f.whole.Draw(n, eta, rng) }

func (f positive) Check(y, n float64) string {
	switch {
	case y == 0:
		return ""
	case y < 0:
		return "a response is zero or above" + forAnyNumber
	}
	return f.whole.Check(y, n)
}

func (f positive) Width(y, n float64) float64 { return f.whole.Width(y, n) }

func (f positive) Bounds(y, _ float64) (below, above bool) { return y > 0, y > 0 }

// Typical is that of the positive rows.
func (f positive) Typical(y, n, offset []float64) (centre, unit float64) {
	var values, sizes, offsets []float64
	for from, to := range positiveRuns(y) {
		values = append(values, y[from:to]...)
		sizes = append(sizes, n[from:to]...)
		offsets = append(offsets, offset[from:to]...)
	}
	if values == nil {
		return math.NaN(), math.NaN()
	}
	return f.whole.Typical(values, sizes, offsets)
}

func (f positive) Noise(mean float64) float64 { return f.whole.Noise(mean) }
