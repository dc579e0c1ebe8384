package geweke

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// distribution is a family as docs/families.md defines it.
type distribution struct {
	base                 family.Family // the family under any extra zeros
	isInflated, isHurdle bool
}

func distributionOf(f family.Family) distribution {
	bases := []family.Family{family.Poisson(), family.NegBinomial(), family.Gamma(), family.LogNormal(), family.BetaBinomial()}
	for _, link := range []family.Link{family.Logit, family.Probit, family.CLogLog} {
		bases = append(bases, family.Binomial(link))
	}
	for _, base := range bases {
		if f == family.ZeroInflated(base) || f == family.Hurdle(base) {
			return distribution{base: base, isInflated: f == family.ZeroInflated(base), isHurdle: f == family.Hurdle(base)}
		}
	}
	return distribution{base: f}
}

func (d distribution) hasZero() bool   { return d.isInflated || d.isHurdle }
func (d distribution) isOrdinal() bool { return d.base == family.Ordinal(d.base.Link) }

func (d distribution) hasSigma() bool {
	return d.base == family.Gaussian() || d.base == family.StudentT(d.base.Nu) || d.base == family.LogNormal()
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// fitted is the mean of one trial, before any zeros are added or taken away. A log-normal's mean depends on its σ,
// so its median stands in.
func (d distribution) fitted(eta float64) float64 {
	switch d.base {
	case family.Gaussian(), family.StudentT(d.base.Nu):
		return eta
	case family.Beta(), family.BetaBinomial():
		return logistic(eta)
	case family.Binomial(d.base.Link):
		return math.Exp(testkit.LogDensity(d.base, 1, eta, 1, 0))
	}
	return math.Exp(eta)
}

// linked returns a response on the scale of its residual.
func (d distribution) linked(y float64) float64 {
	if d.base == family.LogNormal() {
		return math.Log(y)
	}
	return y
}

// continuous is one of gonum's distributions.
type continuous interface {
	LogProb(float64) float64
	CDF(float64) float64
	Survival(float64) float64
	Rand() float64
}

// continuous returns a row's distribution under the base family, or nil if that is discrete.
func (d distribution) continuous(r row, rng *random.Stream) continuous {
	switch d.base {
	case family.Gaussian():
		return distuv.Normal{Mu: r.centre, Sigma: r.sigma, Src: rng}
	case family.StudentT(d.base.Nu):
		return distuv.StudentsT{Mu: r.centre, Sigma: r.sigma, Nu: r.shape, Src: rng}
	case family.LogNormal():
		return distuv.LogNormal{Mu: r.centre, Sigma: r.sigma, Src: rng}
	case family.Weibull():
		return distuv.Weibull{K: r.shape, Lambda: math.Exp(-r.eta / r.shape), Src: rng}
	case family.Hazard():
		return testkit.EventTime{Baseline: r.baseline, Eta: r.eta, Src: rng}
	case family.Gamma():
		return distuv.Gamma{Alpha: r.shape, Beta: r.shape * math.Exp(-r.eta), Src: rng}
	case family.Beta():
		return beta(r, rng)
	}
	return nil
}

func beta(r row, rng *random.Stream) distuv.Beta {
	return distuv.Beta{Alpha: r.shape * logistic(r.eta), Beta: r.shape * logistic(-r.eta), Src: rng}
}

// hasOverflowed reports a row from so far out in a t's tail that gonum would panic. Its density is taken as zero.
func (d distribution) hasOverflowed(r row) bool {
	const (
		farthest = 300 // a log of which the square is still finite
		extreme  = 1e100
	)
	isExtreme := func(x float64) bool { return !(x > 1/extreme && x < extreme) }
	switch d.base {
	case family.Gamma(), family.Beta(), family.BetaBinomial():
		return !(math.Abs(r.eta) < farthest) || isExtreme(r.shape)
	}
	return d.hasSigma() && (isExtreme(r.sigma) || math.IsNaN(r.centre))
}

// logBase is the log density, or probability, of what was seen under the base family.
func (d distribution) logBase(r row, seen observation) float64 {
	if c := d.continuous(r, nil); c != nil {
		return logSeen(c, seen)
	}
	y, n := seen.y, seen.trials
	switch {
	case d.base == family.BetaBinomial():
		b := beta(r, nil)
		logChoose := -math.Log(n+1) - mathext.Lbeta(y+1, n-y+1)
		return logChoose + mathext.Lbeta(y+b.Alpha, n-y+b.Beta) - mathext.Lbeta(b.Alpha, b.Beta)
	case d.isOrdinal():
		return testkit.LogDensity(d.base, y, r.eta, n, 0, r.cuts...)
	}
	return testkit.LogDensity(d.base, y, r.eta, n, 0, r.shape)
}

// logSeen takes a censored response's probability from the nearer tail, where rounding does least harm.
func logSeen(c continuous, seen observation) float64 {
	switch lower, upper := seen.lower, seen.upper; {
	case lower == upper:
		return c.LogProb(seen.y)
	case math.IsInf(lower, -1):
		return math.Log(c.CDF(upper))
	case math.IsInf(upper, 1):
		return math.Log(survival(c, lower))
	case c.CDF(lower) > 0.5:
		return math.Log(survival(c, lower) - survival(c, upper))
	default:
		return math.Log(c.CDF(upper) - c.CDF(lower))
	}
}

// survival turns a normal round, because gonum's own upper tail is one less the lower.
func survival(c continuous, y float64) float64 {
	switch c := c.(type) {
	case distuv.Normal:
		return c.CDF(2*c.Mu - y)
	case distuv.LogNormal:
		return distuv.UnitNormal.CDF((c.Mu - math.Log(y)) / c.Sigma)
	}
	return c.Survival(y)
}

// logAtZero is the log of the base family's probability of a zero.
func (d distribution) logAtZero(r row, trials float64) float64 {
	if d.continuous(r, nil) != nil {
		return math.Inf(-1)
	}
	return d.logBase(r, observation{trials: trials})
}

func (d distribution) logDensity(r row, seen observation) float64 {
	switch {
	case d.hasOverflowed(r):
		return math.Inf(-1)
	case !d.hasZero():
		return d.logBase(r, seen)
	}
	zero, rest := logistic(r.logitZero), logistic(-r.logitZero)
	switch {
	case d.isInflated && seen.y == 0:
		return math.Log(zero + rest*math.Exp(d.logBase(r, seen)))
	case d.isInflated:
		return math.Log(rest) + d.logBase(r, seen)
	case seen.y == 0:
		return math.Log(zero)
	case math.IsInf(seen.lower, -1): // a response under a limit may be zero
		return math.Log(zero + rest*math.Exp(d.logBase(r, seen)))
	}
	logPositive := math.Log(-math.Expm1(d.logAtZero(r, seen.trials)))
	if math.IsInf(logPositive, -1) { // the mean has underflowed
		return math.NaN()
	}
	return math.Log(rest) + d.logBase(r, seen) - logPositive
}

func (d distribution) draw(r row, trials float64, rng *random.Stream) float64 {
	switch {
	case d.hasOverflowed(r):
		return math.NaN()
	case d.hasZero() && rng.Float64() < logistic(r.logitZero):
		return 0
	case !d.isHurdle || d.continuous(r, nil) != nil:
		return d.drawBase(r, trials, rng)
	}
	logAtZero := d.logAtZero(r, trials)
	if logAtZero < math.Log(0.5) {
		for {
			if y := d.drawBase(r, trials, rng); y != 0 {
				return y
			}
		}
	}
	// Rejection could take for ever, so this inverts the distribution function.
	const largest = 10_000 // which only rounding or a shape near zero reaches
	y, left := 0.0, rng.Float64()*-math.Expm1(logAtZero)
	for y == 0 || left > 0 && y < largest {
		y++
		left -= math.Exp(d.logBase(r, observation{y: y, trials: trials}))
	}
	return y
}

func (d distribution) drawBase(r row, trials float64, rng *random.Stream) float64 {
	switch {
	case d.base == family.BetaBinomial():
		p := beta(r, rng).Rand()
		return testkit.Respond(family.Binomial(family.Logit), math.Log(p/(1-p)), trials, 0, rng)
	case d.isOrdinal():
		return testkit.Respond(d.base, r.eta, trials, 0, rng, r.cuts...)
	}
	if c := d.continuous(r, rng); c != nil {
		return c.Rand()
	}
	return testkit.Respond(d.base, r.eta, trials, 0, rng, r.shape)
}
