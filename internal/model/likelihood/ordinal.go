package likelihood

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// ordinal is a latent η + error seen only as the interval between two cut points.
// The size n is the index of a row's category.
type ordinal struct {
	binary Family // its Mean is the error's distribution function
	link   family.Link
	values []float64 // of the categories
	cuts   []float64
}

// MostCategories bounds the categories of an ordinal response.
const MostCategories = 30

func newOrdinal(link family.Link, y []float64) (Family, error) {
	f := &ordinal{binary: links[link], link: link, values: slices.Compact(slices.Sorted(slices.Values(y)))}
	switch {
	case link != family.Logit && link != family.Probit:
		return nil, fmt.Errorf("an Ordinal family takes family.Logit or family.Probit, not %q", link)
	case len(f.values) < 2 || len(f.values) > MostCategories:
		return nil, fmt.Errorf("an ordinal response needs from 2 to %d different values, and this has %d", MostCategories, len(f.values))
	}
	return f, nil
}

// Values returns the categories of an ordinal family, or nil.
func Values(f Family) []float64 {
	if o, ok := f.(*ordinal); ok {
		return o.values
	}
	return nil
}

func (f *ordinal) bind(values []float64) Family { return &ordinal{f.binary, f.link, f.values, values} }

func (f *ordinal) Traits() Traits {
	return Traits{Support: Categories, Notation: "Ordinal(" + string(f.link) + ", η, cut)", Ratio: f.binary.Traits().Ratio, Cuts: len(f.values) - 1}
}

func (f *ordinal) indices(y []float64) []float64 {
	n := make([]float64, len(y))
	for j := range y {
		n[j] = float64(sort.SearchFloat64s(f.values, y[j]))
	}
	return n
}

// cut returns the k-th cut point from 0, which is infinite beyond the ends.
func (f *ordinal) cut(k int) float64 {
	if k < 0 || k >= len(f.cuts) {
		return math.Inf(k)
	}
	return f.cuts[k]
}

// bounds returns the interval of a row's error, mirrored if need be to lie towards the
// left, where a difference of probabilities is accurate.
func (f *ordinal) bounds(n, eta float64) (low, high, side float64) {
	low, high = f.cut(int(n)-1)-eta, f.cut(int(n))-eta
	if low+high > 0 {
		return -high, -low, -1
	}
	return low, high, 1
}

func (f *ordinal) logCDF(x float64) float64 {
	if f.link == family.Logit {
		return -vec.OneSoftplus(-x)
	}
	return LogNormalCDF(x)
}

func (f *ordinal) logBetween(low, high float64) float64 {
	top := f.logCDF(high)
	return top + math.Log(-math.Expm1(f.logCDF(low)-top))
}

func (f *ordinal) Log(_, n, eta []float64) (sum float64) {
	for j, e := range eta {
		low, high, _ := f.bounds(n[j], e)
		sum += f.logBetween(low, high)
	}
	return sum
}

func (f *ordinal) each(dst, work, _, n, eta []float64) {
	for j := range dst {
		work[j], dst[j], _ = f.bounds(n[j], eta[j])
	}
	for _, x := range [2][]float64{dst, work} {
		if f.link == family.Probit {
			vec.LogNormalCDF(x, x)
			continue
		}
		vec.Affine(x, -1, x, 0)
		vec.Softplus(x, x)
		vec.Affine(x, -1, x, 0)
	}
	vec.Sub(work, work, dst)
	vec.Exp(work, work)
	vec.Affine(work, -1, work, 1)
	vec.Log(work, work)
	vec.Add(dst, dst, work)
}

func (*ordinal) Constant(_, _ []float64) float64 { return 0 }

func (*ordinal) addConstantGradient(_, _, _ []float64) {}

// boundSlopes sets atHigh to the derivative of each row's log probability in its upper cut point, and atLow
// to minus that in its lower one, for at most one batch. Under the logit link the probability is
// F(high) F(−low) (1 − e^(low − high)), and the last factor, which is free of η, is left out.
func (f *ordinal) boundSlopes(atLow, atHigh, n, eta []float64) {
	for j := range atLow {
		atLow[j] = f.cut(int(n[j])-1) - eta[j]
		atHigh[j] = eta[j] - f.cut(int(n[j]))
	}
	if f.link == family.Logit {
		logistic(atLow)
		logistic(atHigh)
		return
	}
	var first, second batch
	logProbability, work := first[:len(atLow)], second[:len(atLow)]
	f.each(logProbability, work, nil, n, eta)
	for _, x := range [2][]float64{atLow, atHigh} { // φ(x) over the probability
		vec.Mul(x, x, x)
		vec.Affine(x, -0.5, x, logNormalPDF(0))
		vec.Sub(x, x, logProbability)
		vec.Exp(x, x)
	}
}

func (f *ordinal) scores(dst, work, _, n, eta []float64) {
	for first := 0; first < len(dst); first += batchRows {
		end := min(first+batchRows, len(dst))
		f.boundSlopes(dst[first:end], work[first:end], n[first:end], eta[first:end])
	}
	vec.Sub(dst, dst, work)
}

func (f *ordinal) addOwnGradient(inOwn, _, n, eta, weights []float64) {
	var atLow, atHigh batch
	f.boundSlopes(atLow[:len(eta)], atHigh[:len(eta)], n, eta)
	var inCategory [MostCategories]float64
	for j, weight := range weights {
		if weight == 0 {
			continue
		}
		k := int(n[j])
		inCategory[k] += weight
		if k > 0 {
			inOwn[k-1] -= weight * atLow[j]
		}
		if k < len(f.cuts) {
			inOwn[k] += weight * atHigh[j]
		}
	}
	if f.link != family.Logit {
		return
	}
	for k := 1; k < len(f.cuts); k++ { // the factor that boundSlopes leaves out
		if inCategory[k] != 0 {
			inGap := inCategory[k] / math.Expm1(f.cuts[k]-f.cuts[k-1])
			inOwn[k] += inGap
			inOwn[k-1] -= inGap
		}
	}
}

func (f *ordinal) Derivatives(_, n, eta float64) (score, curvature float64) {
	low, high, side := f.bounds(n, eta)
	if f.link == family.Logit { // the probability is F(high) F(−low) times a constant
		above, bendAbove := f.binary.Derivatives(1, 1, high)
		below, bendBelow := f.binary.Derivatives(1, 1, -low)
		return side * (below - above), bendAbove + bendBelow
	}
	if math.IsInf(low, -1) {
		score, curvature = f.binary.Derivatives(1, 1, high)
		return -side * score, curvature
	}
	log := f.logBetween(low, high)
	atLow, atHigh := math.Exp(logNormalPDF(low)-log), math.Exp(logNormalPDF(high)-log)
	score = atLow - atHigh
	return side * score, max(0, min(1, score*score+high*atHigh-low*atLow))
}

// Mean takes each category at its value.
func (f *ordinal) Mean(eta float64) (mean, slope, variance float64) {
	mean, square := f.values[0], f.values[0]*f.values[0]
	for k, cut := range f.cuts {
		above, density, _ := f.binary.Mean(eta - cut)
		step := f.values[k+1] - f.values[k]
		mean, slope, square = mean+step*above, slope+step*density, square+step*(f.values[k+1]+f.values[k])*above
	}
	return mean, slope, square - mean*mean
}

func (f *ordinal) CDF(y, _, eta float64) (below, upTo float64) {
	k, isCategory := slices.BinarySearch(f.values, y)
	if below = math.Exp(f.logCDF(f.cut(k-1) - eta)); !isCategory {
		return below, below
	}
	return below, math.Exp(f.logCDF(f.cut(k) - eta))
}

func (f *ordinal) Draw(_, eta float64, rng *random.Stream) float64 {
	log := -rng.ExpFloat64()
	return f.values[sort.Search(len(f.cuts), func(k int) bool { return f.logCDF(f.cuts[k]-eta) > log })]
}

func (f *ordinal) Check(y, _ float64) string {
	if !slices.Contains(f.values, y) {
		return fmt.Sprint("the categories are ", f.values)
	}
	return ""
}

func (f *ordinal) Typical(_, _, offset []float64) (centre, unit float64) {
	return f.binary.Typical([]float64{1}, []float64{2}, offset)
}

func (f *ordinal) Noise(float64) float64 { return f.binary.Noise(0) }
