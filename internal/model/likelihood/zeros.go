package likelihood

import (
	"fmt"
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// withZeros is zero with some probability, and otherwise follows its base. That is a family of counts for
// zero inflation (Lambert 1992), and a family given that it is [positive] for a hurdle (Mullahy 1986).
type withZeros struct {
	kind      Zeros
	base      Family
	logitZero float64 // NaN until [AtZero] gives it, since it belongs to a row
}

func init() {
	register(family.ZeroInflated(family.Family{}), definition{build: newInflated, wraps: true})
	register(family.Hurdle(family.Family{}), definition{build: newHurdle, wraps: true})
}

// wrapped returns the family inside f.
func wrapped(f family.Family) (Family, error) {
	if d, known := definitions[f.Of]; !known || d.wraps {
		return nil, fmt.Errorf("%v is not a family; family.%s takes one plain family, such as family.Poisson()", f, f.Name)
	}
	inner := family.Family{Name: f.Of, Link: f.Link, Nu: f.Nu}
	return For(inner, Placeholder(inner, 2), false) // none that can be wrapped learns from the responses
}

// isOfCounts reports whether a family gives whole numbers from zero up, and more than two of them.
func isOfCounts(t Traits) bool { return t.Discrete && !t.Ordered && !t.Binary }

// isOfAmounts reports whether a family gives continuous values from just above zero, which are not times to an event.
func isOfAmounts(f Family) bool {
	c, ok := f.(continuous)
	if !ok || f.Traits().Censored {
		return false
	}
	low, _ := c.limits()
	return low == 0
}

func newInflated(f family.Family, _ []float64, _ bool) (Family, error) {
	base, err := wrapped(f)
	switch {
	case err != nil:
		return nil, err
	case isOfAmounts(base):
		return nil, fmt.Errorf("%v is not a family, since a %s has no zeros to inflate; use family.Hurdle(family.%[2]s())", f, f.Of)
	case !isOfCounts(base.Traits()):
		return nil, fmt.Errorf("%v is not a family; family.ZeroInflated takes a Poisson, NegBinomial, Binomial or BetaBinomial", f)
	}
	return withZeros{kind: Inflated, base: base, logitZero: math.NaN()}, nil
}

func newHurdle(f family.Family, _ []float64, _ bool) (Family, error) {
	whole, err := wrapped(f)
	hurdle := withZeros{kind: Hurdle, logitZero: math.NaN()}
	switch {
	case err != nil:
		return nil, err
	case isOfAmounts(whole):
		hurdle.base = positive{whole.(rowwise)}
	case isOfCounts(whole.Traits()):
		hurdle.base = truncated{positive{whole.(rowwise)}}
	default:
		return nil, fmt.Errorf("%v is not a family; family.Hurdle takes a Poisson, NegBinomial, Binomial, BetaBinomial, "+
			"Gamma, LogNormal or Beta", f)
	}
	return hurdle, nil
}

// Base returns the family to which f adds zeros, or f itself if it adds none. A hurdle's base is conditional on a
// positive response, and a row of zero adds nothing to its density or derivatives. An inflated family's base has
// no [Family.Constant] at zero, so that [Each] gives the log probability of a zero.
func Base(f Family) Family {
	if z, ok := f.(withZeros); ok {
		return z.base
	}
	return f
}

// Plain returns f with no zeros added or removed.
func Plain(f Family) Family {
	switch base := Base(f).(type) {
	case positive:
		return base.whole
	case truncated:
		return base.whole
	default:
		return base
	}
}

// AtZero returns a row's whole distribution, given the log odds of an added zero. It returns f itself if that adds none.
func AtZero(f Family, logitZero float64) Family {
	if z, ok := f.(withZeros); ok {
		z.logitZero = logitZero
		return z
	}
	return f
}

func (f withZeros) bind(values []float64) Family {
	f.base = Bind(f.base, values)
	return f
}

func (f withZeros) Traits() Traits {
	traits := f.base.Traits()
	traits.Zeros = f.kind
	name := "Hurdle"
	if f.kind == Inflated {
		name = "ZeroInflated"
		traits.NotConcave = true
	}
	traits.Notation = name + "(zero, " + traits.Notation + ")"
	return traits
}

// split returns the log probability of a zero, and the share of it that the base gives.
func (f withZeros) split(n, eta float64) (log, fromBase float64) {
	added := -vec.OneSoftplus(-f.logitZero)
	if f.kind == Hurdle {
		return added, 0
	}
	own := Evaluate(f.base, 0, n, eta).Log - vec.OneSoftplus(f.logitZero)
	log = linalg.LogAdd(added, own)
	return log, math.Exp(own - log)
}

func (f withZeros) Log(y, n, eta []float64) (sum float64) {
	for j, e := range eta {
		if y[j] == 0 {
			log, _ := f.split(n[j], e)
			sum += log
		} else {
			sum += f.base.Log(y[j:], n[j:], eta[j:j+1]) - vec.OneSoftplus(f.logitZero)
		}
	}
	return sum
}

func (f withZeros) Constant(y, n []float64) float64 { return f.base.Constant(y, n) }

// baseWeight returns the probability that a response came from the base.
func (f withZeros) baseWeight(y, n, eta float64) float64 {
	if y > 0 {
		return 1
	}
	_, fromBase := f.split(n, eta)
	return fromBase
}

// Derivatives gives the curvature of the EM algorithm, since the true one can be negative.
func (f withZeros) Derivatives(y, n, eta float64) (score, curvature float64) {
	weight := f.baseWeight(y, n, eta)
	if weight == 0 {
		return 0, 0
	}
	score, curvature = f.base.Derivatives(y, n, eta)
	return weight * score, weight * curvature
}

func (f withZeros) addOwnGradient(inOwn, y, n, eta, weights []float64) {
	fromBase := make([]float64, len(weights)) // a sampler's term weighs the rows itself, so this need not be fast
	for j, weight := range weights {
		if weight != 0 {
			fromBase[j] = weight * f.baseWeight(y[j], n[j], eta[j])
		}
	}
	AddOwnGradient(f.base, inOwn, y, n, eta, fromBase)
}

func (f withZeros) addConstantGradient(inOwn, y, n []float64) {
	AddConstantGradient(f.base, inOwn, y, n)
}

func (f withZeros) Mean(eta float64) (mean, slope, variance float64) {
	zero, rest := shares(f.logitZero)
	mean, slope, variance = f.base.Mean(eta)
	return rest * mean, rest * slope, rest * (variance + zero*mean*mean)
}

func (f withZeros) meanAt(n, eta float64) float64 {
	_, rest := shares(f.logitZero)
	return rest * MeanAt(f.base, n, eta)
}

func (f withZeros) averageMean(eta, sd float64) float64 {
	_, rest := shares(f.logitZero)
	return rest * AverageMean(f.base, eta, sd)
}

func (f withZeros) averageMeanAt(n, eta, sd float64) float64 {
	_, rest := shares(f.logitZero)
	return rest * AverageMeanAt(f.base, n, eta, sd)
}

func (f withZeros) CDF(y, n, eta float64) (below, upTo float64) {
	if y < 0 {
		return 0, 0
	}
	zero, rest := shares(f.logitZero)
	below, upTo = f.base.CDF(y, n, eta)
	if y == 0 {
		return 0, zero + rest*upTo
	}
	return zero + rest*below, zero + rest*upTo
}

func (f withZeros) Draw(n, eta float64, rng *random.Stream) float64 {
	switch zero, _ := shares(f.logitZero); {
	case math.IsNaN(zero):
		return zero
	case rng.Float64() < zero:
		return 0
	}
	return f.base.Draw(n, eta, rng)
}

func (f withZeros) Check(y, n float64) string {
	if traits := f.base.Traits(); y > 0 && !isCount(y) && traits.Discrete && !traits.OfTrials {
		return "a count is a whole number from 0 up; for a measurement with zeros use family.Hurdle(family.Gamma())"
	}
	return f.base.Check(y, n)
}

func (f withZeros) Width(y, n float64) float64 { return f.base.Width(y, n) }

func (f withZeros) Bounds(y, n float64) (below, above bool) { return f.base.Bounds(y, n) }

func (f withZeros) Typical(y, n, offset []float64) (centre, unit float64) {
	return f.base.Typical(y, n, offset)
}

func (f withZeros) Noise(mean float64) float64 { return f.base.Noise(mean) }
