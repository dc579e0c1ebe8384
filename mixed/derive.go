package mixed

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Derive returns the posterior of arithmetic on the parameters and the entries of D,
// such as "exp(post + treat:post)". It has the operators and functions of a formula's I().
func (f *Fit) Derive(expressions ...string) (Answer, error) {
	if err := f.exists(); err != nil {
		return Answer{}, err
	}
	a := f.answer("Derived quantities")
	for _, text := range expressions {
		draws, _, err := f.evaluate(text)
		if err != nil {
			return Answer{}, err
		}
		a.add(text, draws, unbounded)
	}
	a.warnOfTails()
	return a, nil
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
	holds, top, err := f.evaluate(statement)
	if err != nil {
		return Chance{}, err
	}
	test, ok := top.(*formula.Binary)
	if !ok || !strings.ContainsAny(test.Op, "<>") || slices.ContainsFunc(formula.Children(test), isComparison) {
		return Chance{}, fmt.Errorf("%q is not one comparison with <, <=, > or >=; for two, write (a > 0)*(a < 1) > 0", statement)
	}
	c := Chance{Statement: statement, Probability: stat.Mean(holds, nil), Warnings: f.doubts("the fit"), draws: len(holds)}
	if variance := c.Probability * (1 - c.Probability); variance > 0 {
		c.MCSE = math.Sqrt(variance / diagnostics.ESS(slices.Collect(slices.Chunk(holds, f.run.Draws))))
	}
	return c, nil
}

func isComparison(n formula.Node) bool {
	test, ok := n.(*formula.Binary)
	return ok && strings.ContainsAny(test.Op, "<>=")
}

// String renders the probability as text.
func (c Chance) String() string { return c.report().Text() }

// HTML renders the probability for a notebook.
func (c Chance) HTML() string { return c.report().HTML() }

func (c Chance) report() table.Report {
	value := fmt.Sprintf("= %s ± %s (Monte Carlo error)", table.Beside(c.Probability, 3*c.MCSE), table.Beside(c.MCSE, 3*c.MCSE))
	if c.MCSE == 0 {
		value = fmt.Sprintf("is near %g: all %s agree", c.Probability, table.Count(c.draws, "draw"))
	}
	return table.Report{table.Warnings(c.Warnings), table.Note("P(" + c.Statement + ") " + value + ".")}
}

// Ratios returns the exponential of each coefficient but the intercept: odds ratios
// for a logit link, hazard ratios for cloglog and Weibull, and rate ratios for counts.
// They compare rows with the same random effects; [Fit.Contrast] has the population's.
func (f *Fit) Ratios() (Answer, error) {
	if err := f.exists(); err != nil {
		return Answer{}, err
	}
	kind := f.scales.Family.Ratio
	if kind == "" {
		return Answer{}, fmt.Errorf("the coefficients of the family %v are not logs of ratios; use Contrast with Ratio set", f.model.Family)
	}
	a := f.answer(kind + " ratios")
	if f.posterior.Q > 0 {
		a.Title += ", given the subject's effects"
	}
	for j, c := range f.design.X {
		var ratios []float64
		for _, draw := range f.thinned(math.MaxInt) {
			ratios = append(ratios, math.Exp(draw[j]))
		}
		if len(c.Term) > 0 {
			a.add(c.Name, ratios, unbounded)
		}
	}
	if !slices.ContainsFunc(f.design.X, func(c design.Column) bool { return len(c.Term) == 0 }) {
		a.Warnings = append(a.Warnings, "The model has no intercept, so the levels of its first factor are baselines, not ratios.")
	}
	a.warnOfTails()
	return a, nil
}
