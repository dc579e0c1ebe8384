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

// leftward mirrors an interval, if need be, to lie towards the left, where a difference of probabilities is accurate.
func leftward(low, high float64) (newLow, newHigh, side float64) {
	if low+high > 0 {
		return -high, -low, -1
	}
	return low, high, 1
}

// logDifference returns log(e^top − e^bottom).
func logDifference(top, bottom float64) float64 { return top + math.Log(-math.Expm1(bottom-top)) }

func (f *ordinal) Log(_, n, eta []float64) (sum float64) {
	for j, e := range eta {
		sum += f.logRow(n[j], e)
	}
	return sum
}

func (f *ordinal) logRow(n, eta float64) float64 {
	low, high, _ := leftward(f.interval(n, eta))
	return logDifference(f.binary.logCDF(high), f.binary.logCDF(low))
}

func (*ordinal) Constant(_, _ []float64) float64 { return 0 }

func (*ordinal) addConstantGradient(_, _, _ []float64) {}

func (f *ordinal) Derivatives(_, n, eta float64) (score, curvature float64) {
	low, high, side := leftward(f.interval(n, eta))
	score, curvature = f.binary.derivatives(low, high)
	return side * score, curvature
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
