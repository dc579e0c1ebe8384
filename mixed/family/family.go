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

// String names the family and its link.
func (f Family) String() string {
	switch {
	case f.Name == "":
		return "Gaussian"
	case f.Link != "":
		return fmt.Sprintf("%s(%s)", f.Name, f.Link)
	case f.Nu != 0:
		return fmt.Sprintf("%s(%g)", f.Name, f.Nu)
	}
	return f.Name
}
