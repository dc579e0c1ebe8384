package priors

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// measureResponse allows for what the left of the formula says of each row, and for zeros.
func (s *Scales) measureResponse(d *design.Design, f likelihood.Family) {
	y := d.Response
	if s.Family.HasSigma && !slices.Equal(y.Lower, y.Upper) {
		s.Centre, s.Unit = censoredMoments(d, f, s.Centre, s.Unit)
	}
	if y.Errors != nil { // estimates that happen to agree closely do not rule out effects as large as their errors
		sorted := slices.Sorted(slices.Values(y.Errors))
		s.Unit = max(s.Unit, sorted[len(sorted)/2])
	}
	if y.Precisions != nil {
		s.Precision = stat.HarmonicMean(y.Precisions, nil)
	}
	if d.Formula.Predicts(formula.LogitZero) {
		s.ZeroStart = zeroStart(y.Values)
	}
}

// SigmaUnit returns the unit of σ. Under precision(w), σ² is the variance of a row whose weight is one, and the
// rows' average variance is σ² over the harmonic mean of the weights.
func (s Scales) SigmaUnit() float64 { return s.Unit * math.Sqrt(cmp.Or(s.Precision, 1)) }

// ProportionalUnit returns the share of a typical mean that makes one unit of σ.
func (s Scales) ProportionalUnit(d *design.Design) float64 {
	return s.SigmaUnit() / cmp.Or(linalg.RMS(d.Response.Values), 1)
}

// zeroStart returns the logit of a probability of extra zeros. That may be anything up to the share of responses
// that are zero, which is its value in a hurdle.
func zeroStart(y []float64) float64 {
	const extra = 0.75 // of the zeros; nearer the top, since the likelihood is flat towards the bottom
	zeros := 0.5       // as if half a count were added, so that the logit is finite
	for _, value := range y {
		if value == 0 {
			zeros++
		}
	}
	share := extra * zeros / float64(len(y)+1)
	return math.Log(share / (1 - share))
}

// censoredMoments improves on the mean and standard deviation of responses that are taken at their limits, which
// understate the spread. It fits one normal to all the rows, on the scale of η less the offset, by the EM algorithm.
// An interval counts as its midpoint.
func censoredMoments(d *design.Design, f likelihood.Family, mean, sd float64) (float64, float64) {
	const steps = 100 // near enough with nine rows in ten censored, and finite even if the likelihood has no maximum
	y := d.Response
	lower, upper := onLinkScale(f, y.Lower, d.Offset), onLinkScale(f, y.Upper, d.Offset)
	n := float64(len(lower))
	for range steps {
		var sum, squares float64
		for row := range lower {
			first, second := truncatedMoments((lower[row]-mean)/sd, (upper[row]-mean)/sd)
			sum += first
			squares += second
		}
		variance := (squares - sum*sum/n) / n
		if !positive(variance) {
			break
		}
		mean += sd * sum / n
		sd *= math.Sqrt(variance)
	}
	return mean, sd
}

// onLinkScale returns limits on the scale of η, less the offset. One below the family's support is −∞.
func onLinkScale(f likelihood.Family, limits, offset []float64) []float64 {
	out := make([]float64, len(limits))
	for row, limit := range limits {
		value, _ := likelihood.Linked(likelihood.Base(f), limit)
		if math.IsNaN(value) {
			value = math.Inf(-1)
		}
		out[row] = value - offset[row]
	}
	return out
}

// truncatedMoments returns the means of z and z², for a standard normal z that lies between two limits.
// If both are finite, it takes z to be halfway.
func truncatedMoments(lower, upper float64) (first, second float64) {
	switch {
	case math.IsInf(lower, 0) && math.IsInf(upper, 0):
		return 0, 1
	case math.IsInf(lower, 0):
		first, second = truncatedMoments(-upper, -lower)
		return -first, second
	case math.IsInf(upper, 0):
		hazard := math.Exp(distuv.UnitNormal.LogProb(lower) - likelihood.LogNormalCDF(-lower))
		return hazard, 1 + lower*hazard
	}
	middle := (lower + upper) / 2
	return middle, middle * middle
}
