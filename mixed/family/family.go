package family

import "fmt"

// Link maps a probability to the linear predictor.
type Link string

// The links for binary, binomial and ordinal responses.
const (
	Logit   Link = "logit"
	Probit  Link = "probit"
	CLogLog Link = "cloglog"
)

// Family is a response distribution. Make one with the functions of this
// package. The zero value is [Gaussian].
type Family struct {
	Name string  `json:"name,omitempty"` // the function that made it; "" is Gaussian
	Link Link    `json:"link,omitempty"`
	Nu   float64 `json:"nu,omitempty"`
	Of   string  `json:"of,omitempty"` // the Name of the family inside a [ZeroInflated] or a [Hurdle]
}

// Gaussian is a normal response with standard deviation sigma.
func Gaussian() Family { return Family{} }

// Bernoulli is a response of 0 or 1, or of two labels.
func Bernoulli(link Link) Family { return Family{Name: "Bernoulli", Link: link} }

// Binomial is a count of successes, written successes | trials(n).
func Binomial(link Link) Family { return Family{Name: "Binomial", Link: link} }

// Poisson is a count with a log link.
func Poisson() Family { return Family{Name: "Poisson"} }

// StudentT is a response with t errors on nu degrees of freedom and scale
// sigma. Zero asks for nu to be estimated. With car1(), a subject's errors are one multivariate t.
func StudentT(nu float64) Family { return Family{Name: "StudentT", Nu: nu} }

// NegBinomial is a count with a log link, and the variance mean + mean²/shape.
func NegBinomial() Family { return Family{Name: "NegBinomial"} }

// Ordinal is a response in ordered categories, where P(y ≤ k) = F(cut[k] − η) and the
// link is [Logit] or [Probit]. The cut points replace the intercept. Text needs its order,
// as in factor(y, levels = c("low", "middle", "high")).
func Ordinal(link Link) Family { return Family{Name: "Ordinal", Link: link} }

// Weibull is a time to an event, whose hazard is shape·t^(shape−1)·exp(η). With censoring
// it is written time | event(status), where status is 1 for an event and 0 for a censored time.
func Weibull() Family { return Family{Name: "Weibull"} }

// Hazard is a time to an event under proportional hazards, written as for [Weibull], whose baseline takes its shape
// from the data. The log hazard is η plus a penalised spline of time, which averages zero over the events and is
// constant after the last time seen. The parameter sds(baseline) says how much that spline bends.
func Hazard() Family { return Family{Name: "Hazard"} }

// LogNormal is a positive response whose log is normal, with the mean η and the standard deviation sigma.
// Predictions and the marginal likelihood are of the response itself.
func LogNormal() Family { return Family{Name: "LogNormal"} }

// Gamma is a positive response with the mean exp(η), and the variance mean²/shape.
func Gamma() Family { return Family{Name: "Gamma"} }

// Beta is a response between 0 and 1 with a logit link, and the variance mean·(1 − mean)/(1 + shape).
func Beta() Family { return Family{Name: "Beta"} }

// BetaBinomial is a count of successes, written successes | trials(n), whose probability is a [Beta] for each row.
func BetaBinomial() Family { return Family{Name: "BetaBinomial"} }

// ZeroInflated is zero with the probability zero, and otherwise follows f, which may give a zero too.
// f is a Poisson, NegBinomial, Binomial or BetaBinomial. The statement logit(zero) ~ x gives zero a predictor.
func ZeroInflated(f Family) Family { return wrap("ZeroInflated", f) }

// Hurdle is zero with the probability zero, and otherwise follows f given that it is positive. f is a
// family that [ZeroInflated] takes, or Gamma, LogNormal or Beta. η is that of f before its zeros are removed.
func Hurdle(f Family) Family { return wrap("Hurdle", f) }

func wrap(name string, f Family) Family {
	inner := f.Name
	if f.isWrapper() { // which a fit refuses, by its full name
		inner = Family{Name: f.Name, Of: f.Of}.String()
	}
	return Family{Name: name, Link: f.Link, Nu: f.Nu, Of: inner}
}

func (f Family) isWrapper() bool { return f.Name == "ZeroInflated" || f.Name == "Hurdle" }

// String names the family and its link.
func (f Family) String() string {
	switch {
	case f.isWrapper():
		return fmt.Sprintf("%s(%v)", f.Name, Family{Name: f.Of, Link: f.Link, Nu: f.Nu})
	case f.Name == "":
		return "Gaussian"
	case f.Link != "":
		return fmt.Sprintf("%s(%s)", f.Name, f.Link)
	case f.Nu != 0:
		return fmt.Sprintf("%s(%g)", f.Name, f.Nu)
	}
	return f.Name
}
