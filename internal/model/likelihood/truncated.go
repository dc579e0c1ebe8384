package likelihood

import (
	"math"
	"sort"

	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// truncated is the base of a hurdle over counts: it divides each positive row's probability by that of a positive count.
type truncated struct{ positive }

func (f truncated) bind(values []float64) Family {
	return truncated{f.positive.bind(values).(positive)}
}

func (f truncated) Traits() Traits {
	traits := f.positive.Traits()
	traits.NotConcave = traits.Shape != "" // truncation keeps a density concave if the counts are not overdispersed
	return traits
}

// underflowing is a log probability of zero above which a positive count is all but sure to be one.
const underflowing = -1e-200

// logPositive returns the log probability of a count above zero.
func (f truncated) logPositive(n, eta, shape float64) Slopes {
	zero := f.whole.row(0, n, eta, shape)
	if zero.Log > underflowing {
		return f.whole.row(1, n, eta, shape)
	}
	return zero.complement()
}

func (f truncated) Log(y, n, eta []float64) float64 {
	sum := f.positive.Log(y, n, eta)
	for j, e := range eta {
		if y[j] > 0 {
			sum -= f.logPositive(n[j], e, f.ownShape()).Log
		}
	}
	return sum
}

// noCounts is a batch of zeros.
var noCounts batch

// chances sets, for a batch of rows, the log probability of zero and the probability of any other count.
// The latter is NaN where [truncated.logPositive] must find it instead. It overwrites dst and work.
func (f truncated) chances(logZero, above *batch, dst, work, n, eta []float64) {
	Each(f.whole, dst, work, noCounts[:], n, eta)
	copy(logZero[:], dst)
	vec.Expm1Ratio(above[:len(dst)], dst)
	for j, log := range dst {
		above[j] *= -log
		if log > underflowing {
			above[j] = math.NaN()
		}
	}
}

func (f truncated) each(dst, work, y, n, eta []float64) {
	var logZero, above batch
	for from := 0; from < len(dst); from += batchRows {
		to := min(from+batchRows, len(dst))
		dst, work, y, n, eta := dst[from:to], work[from:to], y[from:to], n[from:to], eta[from:to]
		f.chances(&logZero, &above, dst, work, n, eta)
		logs := above[:len(dst)]
		vec.Log(logs, logs)
		f.positive.each(dst, work, y, n, eta)
		for j, log := range logs {
			switch {
			case y[j] <= 0:
			case math.IsNaN(log):
				dst[j] -= f.logPositive(n[j], eta[j], f.ownShape()).Log
			default:
				dst[j] -= log
			}
		}
	}
}

// scores adds the score of a zero times the odds of one.
func (f truncated) scores(dst, work, y, n, eta []float64) {
	var logZero, above batch
	for from := 0; from < len(dst); from += batchRows {
		to := min(from+batchRows, len(dst))
		dst, work, y, n, eta := dst[from:to], work[from:to], y[from:to], n[from:to], eta[from:to]
		f.chances(&logZero, &above, dst, work, n, eta)
		gains := logZero[:len(dst)]
		vec.Exp(gains, gains)
		vec.Div(gains, gains, above[:])
		Scores(f.whole, dst, work, noCounts[:], n, eta)
		vec.Mul(gains, gains, dst)
		f.positive.scores(dst, work, y, n, eta)
		for j, gain := range gains {
			switch {
			case y[j] <= 0:
			case math.IsNaN(gain):
				dst[j] -= f.logPositive(n[j], eta[j], f.ownShape()).InEta
			default:
				dst[j] += gain
			}
		}
	}
}

func (f truncated) addOwnGradient(inOwn, y, n, eta, weights []float64) {
	shape := f.ownShape()
	if shape == 0 {
		return
	}
	f.positive.addOwnGradient(inOwn, y, n, eta, weights)
	for j, weight := range weights {
		if weight != 0 && y[j] > 0 {
			inOwn[0] -= weight * f.logPositive(n[j], eta[j], shape).InLogShape / shape
		}
	}
}

// Constant need not skip the zeros, at which that of a count is zero.
func (f truncated) Constant(y, n []float64) float64 { return f.whole.Constant(y, n) }

func (f truncated) addConstantGradient(inOwn, y, n []float64) {
	AddConstantGradient(f.whole, inOwn, y, n)
}

func (f truncated) Derivatives(y, n, eta float64) (score, curvature float64) {
	s := f.row(y, n, eta, f.ownShape())
	return s.InEta, s.Curvature
}

func (f truncated) row(y, n, eta, shape float64) Slopes {
	if y == 0 {
		return Slopes{}
	}
	s := f.whole.row(y, n, eta, shape)
	above := f.logPositive(n, eta, shape)
	s.Log -= above.Log
	s.InEta -= above.InEta
	s.InLogShape -= above.InLogShape
	s.Curvature = max(s.Curvature-max(above.Curvature, 0), 0)
	return s
}

func (f truncated) Mean(eta float64) (mean, slope, variance float64) {
	mean, slope, variance = f.whole.Mean(eta)
	above := f.logPositive(1, eta, f.ownShape())
	scale := math.Exp(-above.Log)
	return scale * mean, scale * (slope - mean*above.InEta), scale * (variance + (1-scale)*mean*mean)
}

func (f truncated) meanAt(n, eta float64) float64 {
	mean := MeanAt(f.whole, n, eta)
	above := math.Exp(f.logPositive(n, eta, f.ownShape()).Log)
	if mean == 0 || above == 0 { // by underflow, and the count is one
		return 1 / n
	}
	return mean / above
}

func (f truncated) averageMean(eta, sd float64) float64 { return f.averageMeanAt(1, eta, sd) }

// averageMeanAt writes a mean with no limit as (1 + e^η) times a bounded function. The factor e^η shifts the normal.
func (f truncated) averageMeanAt(n, eta, sd float64) float64 {
	if f.whole.Traits().Bounded {
		return quadrature.NormalMean(eta, sd, latentWidth, func(eta float64) float64 { return f.meanAt(n, eta) })
	}
	bounded := func(eta float64) float64 {
		eta = min(eta, mostExponent)
		return f.meanAt(n, eta) * math.Exp(-vec.OneSoftplus(eta))
	}
	shifted := quadrature.NormalMean(eta+sd*sd, sd, latentWidth, bounded)
	return quadrature.NormalMean(eta, sd, latentWidth, bounded) + math.Exp(eta+sd*sd/2)*shifted
}

func (f truncated) CDF(y, n, eta float64) (below, upTo float64) {
	return f.upTo(math.Ceil(y)-1, n, eta), f.upTo(math.Floor(y), n, eta)
}

// upTo returns the probability of a count from one to k.
func (f truncated) upTo(k, n, eta float64) (sum float64) {
	const (
		rare       = 1e-6  // a positive count that is rarer leaves the whole family's CDF too few digits
		negligible = 1e-17 // of the probability, in one count; those that follow are less likely still
		longest    = 1000  // count that is summed to; only a vanishing shape leaves any probability beyond it
	)
	if k < 1 {
		return 0
	}
	if f.whole.Traits().OfTrials && k >= n {
		return 1
	}
	if above := math.Exp(f.logPositive(n, eta, f.ownShape()).Log); above > rare {
		_, whole := f.whole.CDF(k, n, eta)
		return max(0, 1-(1-whole)/above)
	}
	for count := 1.0; count <= k; count++ {
		probability := math.Exp(f.row(count, n, eta, f.ownShape()).Log)
		if probability < negligible || count > longest {
			return 1
		}
		sum += probability
	}
	return min(sum, 1)
}

// Draw waits for a positive count, and inverts the CDF if one is slow to come.
func (f truncated) Draw(n, eta float64, rng *random.Stream) float64 {
	const (
		tries   = 8       // which cost about as much as the inversion
		largest = 1 << 30 // count that the inversion gives, which any int holds
	)
	for range tries {
		if y := f.whole.Draw(n, eta, rng); y != 0 {
			return y
		}
	}
	u := rng.Float64()
	reaches := func(k int) bool { return f.upTo(float64(k), n, eta) > u }
	end := 1
	for end < largest && !reaches(end) {
		end *= 2
	}
	return float64(sort.Search(end, reaches))
}

func (f truncated) Check(y, n float64) string {
	if n == 0 {
		return "a row needs at least one trial, or it could not be positive"
	}
	return f.whole.Check(y, n)
}

// Bounds has a count of one favour any η that is low enough.
func (f truncated) Bounds(y, n float64) (below, above bool) {
	_, above = f.whole.Bounds(y, n)
	return y > 1, y > 0 && above
}
