package likelihood

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// binomial is what the links share, each of which has a file.
type binomial struct {
	binary bool // the response is a Bernoulli's, although merged rows have several trials
}

func init() {
	register(family.Bernoulli(""), definition{
		build:          binomial{binary: true}.withLink,
		takesLink:      true,
		takesTwoLabels: true,
		labels:         design.BinaryResponse,
		checkForm:      checkCoding,
		placeholder:    []float64{0},
	})
	register(family.Binomial(""), definition{
		build:          binomial{}.withLink,
		takesLink:      true,
		takesTrials:    true,
		takesTwoLabels: true,
		checkForm:      checkHasTrials,
		placeholder:    []float64{0},
	})
}

func (b binomial) withLink(f family.Family, _ []float64, _ bool) (Family, error) {
	links := map[family.Link]Family{family.Logit: logit{b}, family.Probit: probit{b}, family.CLogLog: cloglog{b}}
	if links[f.Link] == nil {
		return nil, fmt.Errorf("%q is not a link; use family.Logit, family.Probit or family.CLogLog", f.Link)
	}
	return links[f.Link], nil
}

func checkHasTrials(y *design.Response) error {
	if y.Trials == nil {
		return fmt.Errorf("a binomial response is a count, and needs its trials, as in %s | trials(n); "+
			"for 0 and 1 use family.Bernoulli", y.Raw.Name)
	}
	return nil
}

// checkCoding refuses a column of two numbers other than 0 and 1, since either could be the event.
func checkCoding(y *design.Response) error {
	isCoded := !slices.ContainsFunc(y.Values, func(x float64) bool { return x != 0 && x != 1 })
	if isCoded || y.Name != y.Raw.Name {
		return nil
	}
	values, _ := y.Raw.Levels()
	if len(values) != 2 {
		return nil
	}
	return fmt.Errorf("the response %s has the values %s, and family.Bernoulli needs 0 and 1; "+
		"name the event, as in I(%s == %s) ~ …", y.Raw.Name, table.List(values), &formula.Name{Text: y.Raw.Name}, values[1])
}

// traits takes the notation of the probability, and what a link's coefficients are log ratios of.
func (b binomial) traits(probability, ratio string) Traits {
	notation := "Binomial(n, " + probability + ")"
	if b.binary {
		notation = "Bernoulli(" + probability + ")"
	}
	return Traits{
		Support:           Support{Discrete: true, Bounded: true, OfTrials: true},
		Binary:            b.binary,
		AbsorbsRowEffects: b.binary,
		Ratio:             ratio,
		Notation:          notation,
	}
}

// Width follows the standard error of a proportion.
func (binomial) Width(_, n float64) float64 { return 1 / math.Sqrt(n) }

func (binomial) Bounds(y, n float64) (below, above bool) { return y > 0, y < n }

// merger adds the successes, and the trials.
func (binomial) merger() Merge {
	return Merge{Add: func(a, b Row) Row { return Row{Y: a.Y + b.Y, N: a.N + b.N, Offset: a.Offset} }}
}

func (binomial) Constant(y, n []float64) (sum float64) {
	for j, k := range y {
		sum += logChoose(n[j], k)
	}
	return sum
}

func logChoose(n, k float64) float64 {
	if k == 0 || k == n {
		return 0
	}
	return logFactorial(n) - logFactorial(k) - logFactorial(n-k)
}

func (binomial) ownShape() float64 { return 0 }

func binomialCDF(f Family, y, n, eta float64) (below, upTo float64) {
	p, _, _ := f.Mean(eta)
	if n == 1 && (y == 0 || y == 1) {
		return y * (1 - p), max(y, 1-p)
	}
	d := distuv.Binomial{N: n, P: p}
	return d.CDF(y - 1), d.CDF(y)
}

func (b binomial) Check(y, n float64) string {
	var rule string
	switch {
	case !isCount(n):
		return fmt.Sprintf("its %g trials are not a whole number from 0 up", n)
	case n == 1 && y != 0 && y != 1:
		rule = "the outcome of one trial is 0 or 1"
	case !isCount(y) || y > n:
		rule = fmt.Sprintf("successes are a whole number from 0 to the %g trials", n)
	default:
		return ""
	}
	switch {
	case y < 0:
		return rule + forAnyNumber
	case y < 1:
		return rule + "; for a proportion that is not a count use family.Beta()"
	case !isCount(y):
		return rule + "; for a positive measurement use family.Gamma() or family.LogNormal()"
	case b.binary:
		return rule + "; for a count use family.Binomial with trials(), or family.Poisson()"
	}
	return rule + "; for a count with no limit use family.Poisson()"
}

// share returns the overall proportion of successes, kept off 0 and 1.
func share(y, n []float64) float64 { return (floats.Sum(y) + 0.5) / (floats.Sum(n) + 1) }

func drawBinomial(f Family, n, eta float64, rng *random.Stream) float64 {
	p, _, _ := f.Mean(eta)
	if n == 0 || p == 0 || p == 1 {
		return n * p
	}
	return distuv.Binomial{N: n, P: p, Src: rng}.Rand()
}
