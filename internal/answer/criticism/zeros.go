package criticism

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/mixed/family"
)

const shareOfZeros = "share of zeros"

// hasHeapOfZeros reports whether a continuous response that is never negative has far more exact zeros than
// rounding would give it.
func hasHeapOfZeros(p *problem.Problem) bool {
	const fewest, towering = 5, 3 // zeros, and times as many as any other value has
	y := p.Design.Response
	if y.Lower != nil || slices.Min(y.Values) != 0 {
		return false
	}
	counts := map[float64]int{}
	tallest := 0
	for _, value := range y.Values {
		counts[value]++
		if value != 0 {
			tallest = max(tallest, counts[value])
		}
	}
	return counts[0] >= max(fewest, towering*tallest)
}

// zerosAdvice says what to try for data whose share of zeros the model seldom simulates.
func zerosAdvice(p *problem.Problem, s Statistic) string {
	shares := fmt.Sprintf("%.1f%% of the rows against about %.1f%%", 100*s.Observed, 100*s.Median)
	if s.Above > 0.5 {
		return fmt.Sprintf("The data have fewer zeros than the model gives, %s. %s", shares, remedyForFewZeros(p))
	}
	return fmt.Sprintf("The data have excess zeros, %s under the model. %s", shares, remedyForExcessZeros(p))
}

func remedyForExcessZeros(p *problem.Problem) string {
	traits := p.Family.Traits()
	switch {
	case traits.Zeros != likelihood.NoZeros:
		return "Let their probability vary, with a statement such as logit(zero) ~ x + (1 | id)."
	case p.IsContinuous():
		return "Try family.Hurdle(family.Gamma()) or family.Hurdle(family.LogNormal()), " +
			"or y | cens(c) if a zero stands for a value under a limit of detection."
	}
	zeros := fmt.Sprintf("family.ZeroInflated(%s) if some rows could only have been zero, "+
		"or family.Hurdle(%[1]s) if being zero is a decision of its own.", inGo(p.Spec.Family))
	if traits.HasShape() {
		return "Try " + zeros
	}
	wider := family.NegBinomial()
	if traits.OfTrials {
		wider = family.BetaBinomial()
	}
	return fmt.Sprintf("Try %s if the other counts vary too much as well, %s", inGo(wider), zeros)
}

func remedyForFewZeros(p *problem.Problem) string {
	if p.IsContinuous() || p.Family.Traits().Zeros == likelihood.Hurdle {
		return "Check the predictors, and the distribution of the random effects."
	}
	plain := p.Spec.Family
	if plain.Of != "" {
		plain = family.Family{Name: plain.Of, Link: plain.Link}
	}
	return fmt.Sprintf("Try family.Hurdle(%s), which gives zero a probability of its own.", inGo(plain))
}

// inGo spells a family of counts as a program does.
func inGo(f family.Family) string {
	links := map[family.Link]string{family.Logit: "family.Logit", family.Probit: "family.Probit", family.CLogLog: "family.CLogLog"}
	return "family." + f.Name + "(" + links[f.Link] + ")"
}
