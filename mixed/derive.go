package mixed

import (
	"fmt"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/derived"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Derive returns the posterior of arithmetic on the parameters and the entries of D,
// such as "exp(post + treat:post)". It has the operators and functions of a formula's I().
func (f *Fit) Derive(expressions ...string) (Answer, error) {
	if err := f.exists(); err != nil {
		return Answer{}, err
	}
	return f.publish(derived.Derive(answer.Of(f), expressions))
}

// Chance is the posterior probability of a statement.
type Chance struct {
	Statement string
	// MCSE is the Monte Carlo standard error. It is zero if all the draws agree.
	Probability, MCSE float64
	Warnings          []string

	draws int
}

// Probability returns the share of draws in which a comparison holds, such as "treat:post < 0".
// Its sides are as for [Fit.Derive].
func (f *Fit) Probability(statement string) (Chance, error) {
	if err := f.exists(); err != nil {
		return Chance{}, err
	}
	fit := answer.Of(f)
	share, mcse, err := derived.Probability(fit, statement)
	if err != nil {
		return Chance{}, err
	}
	return Chance{Statement: statement, Probability: share, MCSE: mcse, Warnings: f.doubts("the fit"), draws: fit.Total()}, nil
}

// String renders the probability as text.
func (c Chance) String() string { return c.report().Text() }

// HTML renders the probability for a notebook.
func (c Chance) HTML() string { return c.report().HTML() }

func (c Chance) report() table.Report {
	show := func(x float64) string { return table.Beside(x, 3*c.MCSE) }
	value := fmt.Sprintf("= %s ± %s (Monte Carlo error)", show(c.Probability), show(c.MCSE))
	if c.MCSE == 0 {
		value = fmt.Sprintf("is near %g: all %s agree", c.Probability, table.Count(c.draws, "draw"))
	}
	return table.Report{table.Warnings(c.Warnings), table.Note("P(" + c.Statement + ") " + value + ".")}
}

// Ratios returns the exponential of each coefficient but the intercept: odds ratios
// for a logit link, hazard ratios for cloglog, Weibull and Hazard, rate ratios for counts, and ratios of means or medians
// for Gamma and LogNormal. Those of log(sigma), log(shape) and logit(zero) follow. A smooth has none.
// They compare rows with the same random effects; [Fit.Contrast] has the population's.
//
// Among several outcomes it has those of each, of its own kind. That of value() or slope() is the hazard ratio for
// one unit of the marker's linear predictor, or of its slope.
func (f *Fit) Ratios() (Answer, error) {
	if err := f.exists(); err != nil {
		return Answer{}, err
	}
	return f.publish(derived.Ratios(answer.Of(f)))
}

// Explained splits the variance on the scale of the link, as Nakagawa, Johnson and
// Schielzeth (2017) do. It returns the intraclass correlation given the covariates, the
// marginal R² of the fixed effects, and the conditional R² of both kinds. With random
// slopes or several σ, a variance is its mean over the rows. With several grouping factors,
// each one's share of the intraclass correlation follows. A smooth is among the fixed effects.
func (f *Fit) Explained() (Answer, error) {
	if err := f.exists(); err != nil {
		return Answer{}, err
	}
	return f.publish(derived.Explained(answer.Of(f)))
}
