package likelihood

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// ordinal is a latent η + error seen only as the interval between two cut points.
// The size n is the index of a row's category.
type ordinal struct {
	binary latentError // which is the whole family if there are two categories
	link   family.Link
	values []float64 // of the categories
	cuts   []float64
}

// MostCategories bounds the categories of an ordinal response.
const MostCategories = 100

func init() {
	register(family.Ordinal(""), definition{
		build:          newOrdinal,
		takesLink:      true,
		takesTwoLabels: true,
		labels:         design.OrdinalResponse,
		placeholder:    []float64{1, 2},
	})
}

func newOrdinal(f family.Family, y []float64, _ bool) (Family, error) {
	latent, ok := latentErrors[f.Link]
	if !ok {
		return nil, fmt.Errorf("an Ordinal family takes family.Logit or family.Probit, not %q", f.Link)
	}
	unlearnt := ordinal{binary: latent, link: f.Link}
	return unlearnt.withCategories(slices.Compact(slices.Sorted(slices.Values(y))))
}

func (f *ordinal) withCategories(values []float64) (Family, error) {
	if len(values) < 2 || len(values) > MostCategories {
		return nil, fmt.Errorf("an ordinal response needs from 2 to %d different values, and this has %d",
			MostCategories, len(values))
	}
	return &ordinal{binary: f.binary, link: f.link, values: values}, nil
}

func (f *ordinal) categories() []float64 { return f.values }

func (f *ordinal) bind(values []float64) Family {
	bound := *f
	bound.cuts = values
	return &bound
}

func (f *ordinal) Traits() Traits {
	return Traits{
		Support:           Support{Discrete: true, Bounded: true, Ordered: true},
		AbsorbsRowEffects: true,
		Ratio:             f.binary.Traits().Ratio,
		Cuts:              len(f.values) - 1,
		Notation:          "Ordinal(" + string(f.link) + ", η, cut)",
		Note:              `P(y" up to category "k) = F(cut[k] − η)`,
	}
}

func (f *ordinal) sizes(y []float64) []float64 {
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

// interval returns that of a row's error.
func (f *ordinal) interval(n, eta float64) (low, high float64) {
	return f.cut(int(n)-1) - eta, f.cut(int(n)) - eta
}

// intervals is [ordinal.interval] for many rows, with no branch for the end categories.
func (f *ordinal) intervals(low, high, n, eta []float64) {
	var edges [MostCategories + 1]float64
	edges[0] = math.Inf(-1)
	edges[1+copy(edges[1:], f.cuts)] = math.Inf(1)
	for j := range low {
		k := int(n[j])
		low[j] = edges[k] - eta[j]
		high[j] = edges[k+1] - eta[j]
	}
}

// leftward mirrors an interval, if need be, to lie towards the left, where a difference of probabilities is accurate.
func leftward(low, high float64) (newLow, newHigh, side float64) {
	if low+high > 0 {
		return -high, -low, -1
	}
	return low, high, 1
}

// leftwards is [leftward] for many intervals, with no branch.
func leftwards(newLow, newHigh, low, high []float64) {
	for j := range newLow {
		newLow[j], newHigh[j] = min(low[j], -high[j]), min(high[j], -low[j])
	}
}

// logDifference returns log(e^top − e^bottom).
func logDifference(top, bottom float64) float64 { return top + math.Log(-math.Expm1(bottom-top)) }

// logDifferences is logDifference into top. It overwrites bottom.
func logDifferences(top, bottom []float64) {
	vec.Sub(bottom, bottom, top)
	vec.Exp(bottom, bottom)
	vec.Affine(bottom, -1, bottom, 1)
	vec.Log(bottom, bottom)
	vec.Add(top, top, bottom)
}

func (f *ordinal) Log(_, n, eta []float64) (sum float64) {
	for j, e := range eta {
		low, high, _ := leftward(f.interval(n[j], e))
		sum += logDifference(f.binary.logCDF(high), f.binary.logCDF(low))
	}
	return sum
}

func (f *ordinal) each(dst, work, _, n, eta []float64) {
	work = work[:len(dst)]
	f.intervals(work, dst, n, eta)
	leftwards(work, dst, work, dst)
	f.binary.logCDFs(dst)
	f.binary.logCDFs(work)
	logDifferences(dst, work)
}

func (*ordinal) Constant(_, _ []float64) float64 { return 0 }

func (*ordinal) addConstantGradient(_, _, _ []float64) {}

func (f *ordinal) Derivatives(_, n, eta float64) (score, curvature float64) {
	low, high, side := leftward(f.interval(n, eta))
	score, curvature = f.binary.derivatives(low, high)
	return side * score, curvature
}

// ends holds, for a batch of rows, the derivative of each one's log probability in the high end of its interval, and minus
// that in the low end. They may leave out a term that depends only on high − low, whose derivative is gapSlope.
type ends struct{ low, high batch }

// endSlopes sets the slopes, and also the rows' log probabilities if it needs them. It calls the errors
// by their own types, since scratch space that is passed to an interface's method would have to be allocated.
func (f *ordinal) endSlopes(slopes *ends, logs, n, eta []float64) (hasLogs bool) {
	low, high := slopes.low[:len(eta)], slopes.high[:len(eta)]
	f.intervals(low, high, n, eta)
	if f.link == family.Logit {
		logisticError{}.endSlopes(low, high)
		return false
	}
	normalError{}.endSlopes(low, high, logs)
	return true
}

func (f *ordinal) scores(dst, work, _, n, eta []float64) {
	var slopes ends
	for first := 0; first < len(dst); first += batchRows {
		end := min(first+batchRows, len(dst))
		f.endSlopes(&slopes, work[first:end], n[first:end], eta[first:end])
		vec.Sub(dst[first:end], slopes.low[:], slopes.high[:])
	}
}

func (f *ordinal) addOwnGradient(inOwn, _, n, eta, weights []float64) {
	var slopes ends
	var logs batch
	f.endSlopes(&slopes, logs[:len(eta)], n, eta)
	f.addToCuts(inOwn, &slopes, n, weights)
}

func (f *ordinal) gradient(dst, scores, inOwn, y, n, eta, weights []float64) {
	var slopes ends
	if hasLogs := f.endSlopes(&slopes, dst, n, eta); !hasLogs {
		f.each(dst, scores, y, n, eta)
	}
	vec.Sub(scores, slopes.low[:], slopes.high[:])
	f.addToCuts(inOwn, &slopes, n, weights)
}

// addToCuts gives each row's slopes to its own two cut points, so a row costs the same however many there are.
func (f *ordinal) addToCuts(inOwn []float64, slopes *ends, n, weights []float64) {
	var inCategory [MostCategories]float64
	for j, weight := range weights {
		if weight == 0 {
			continue
		}
		k := int(n[j])
		inCategory[k] += weight
		if k > 0 {
			inOwn[k-1] -= weight * slopes.low[j]
		}
		if k < len(f.cuts) {
			inOwn[k] += weight * slopes.high[j]
		}
	}
	for k := 1; k < len(f.cuts); k++ {
		if inCategory[k] != 0 {
			inGap := inCategory[k] * f.binary.gapSlope(f.cuts[k]-f.cuts[k-1])
			inOwn[k] += inGap
			inOwn[k-1] -= inGap
		}
	}
}

// Mean takes each category at its value.
func (f *ordinal) Mean(eta float64) (mean, slope, variance float64) {
	mean = f.values[0]
	square := mean * mean
	for k, cut := range f.cuts {
		above, density, _ := f.binary.Mean(eta - cut)
		step := f.values[k+1] - f.values[k]
		mean += step * above
		slope += step * density
		square += step * (f.values[k+1] + f.values[k]) * above
	}
	return mean, slope, square - mean*mean
}

// averageMean adds up each step between two categories times the chance of being above it.
func (f *ordinal) averageMean(eta, sd float64) float64 {
	var first, second batch // each of which holds the most cut points
	steps, margins := first[:len(f.cuts)], second[:len(f.cuts)]
	vec.Sub(steps, f.values[1:], f.values)
	vec.Affine(margins, -1, f.cuts, eta)
	return f.values[0] + f.binary.averageSum(first, second, len(f.cuts), sd)
}

func (f *ordinal) CDF(y, _, eta float64) (below, upTo float64) {
	k, isCategory := slices.BinarySearch(f.values, y)
	below = math.Exp(f.binary.logCDF(f.cut(k-1) - eta))
	if !isCategory {
		return below, below
	}
	return below, math.Exp(f.binary.logCDF(f.cut(k) - eta))
}

func (*ordinal) Width(_, _ float64) float64 { return latentWidth }

func (f *ordinal) Draw(_, eta float64, rng *random.Stream) float64 {
	logUniform := -rng.ExpFloat64()
	return f.values[sort.Search(len(f.cuts), func(k int) bool { return f.binary.logCDF(f.cuts[k]-eta) > logUniform })]
}

func (f *ordinal) Check(y, _ float64) string {
	if !slices.Contains(f.values, y) {
		return fmt.Sprint("the categories are ", f.values)
	}
	return ""
}

func (f *ordinal) Bounds(_, n float64) (below, above bool) { return n > 0, int(n) < len(f.values)-1 }

// Typical is that of one success in two trials.
func (f *ordinal) Typical(_, _, offset []float64) (centre, unit float64) {
	return f.binary.Typical([]float64{1}, []float64{2}, offset)
}

func (f *ordinal) Noise(float64) float64 { return f.binary.Noise(0) }
