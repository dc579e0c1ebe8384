package criticism

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// The names of the statistics about zeros.
const (
	shareOfZeros = "share of zeros"
	surplusZeros = "surplus of zeros within subjects"
)

// surplusOfZeros returns the share of rows that are zero, less the share expected if each subject's total count
// were scattered over their rows by exposure. The plain share swings with each set of new subjects, which hides
// all but a gross excess; given the totals, their effects cancel.
func surplusOfZeros(p *problem.Problem) func([]float64) float64 {
	d := p.Design
	members := d.Subject().Members
	exposures := slices.Clone(d.Response.Sizes())
	if p.Family.Traits().HasExposure {
		for row, offset := range d.Offset {
			exposures[row] *= math.Exp(offset)
		}
	}
	elsewhere := make([]float64, len(exposures)) // the chance that one of a subject's counts falls in another row
	for _, rows := range members {
		total := floats.Sum(column.Pick(exposures, rows))
		for _, row := range rows {
			elsewhere[row] = 1
			if total > 0 {
				elsewhere[row] -= exposures[row] / total
			}
		}
	}
	return func(y []float64) float64 {
		expected := 0.0
		for _, rows := range members {
			total := floats.Sum(column.Pick(y, rows))
			for _, row := range rows {
				expected += math.Pow(elsewhere[row], total)
			}
		}
		return shareOf(0.0)(y) - expected/float64(len(y))
	}
}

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

// zerosAdvice says what to try if one of some extreme statistics is about zeros.
func zerosAdvice(p *problem.Problem, extreme []Statistic) []string {
	k := slices.IndexFunc(extreme, func(s Statistic) bool { return s.Name == shareOfZeros || s.Name == surplusZeros })
	switch {
	case k < 0:
		return nil
	case extreme[k].Observed < extreme[k].Median:
		return []string{"The data have fewer zeros than the model gives. " + remedyForFewZeros(p)}
	}
	return []string{"The data have excess zeros. " + remedyForExcessZeros(p)}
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
