package derived

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
)

// familyRatios says what the exponential of a coefficient is, in each predictor of a family's parameter.
var familyRatios = []struct {
	role    formula.Role
	meaning string
}{
	{formula.LogSigma, "ratios of sigma"},
	{formula.LogShape, "ratios of shape"},
	{formula.LogitZero, "odds ratios of zero"},
}

// Ratios returns the exponential of each coefficient that is the log of a ratio.
func Ratios(f *answer.Fit) (answer.Answer, error) {
	var a answer.Answer
	var meanings []string
	refusal := checkRatiosOfMean(f)
	if refusal == nil {
		addRatios(&a, f, formula.Mean)
		meanings = append(meanings, meaningForMean(f))
	}
	for _, r := range familyRatios {
		if addRatios(&a, f, r.role) > 0 {
			meanings = append(meanings, r.meaning)
		}
	}
	if meanings == nil {
		return answer.Answer{}, refusal
	}
	a.Title = strings.Join(meanings, "; ")
	a.Title = strings.ToUpper(a.Title[:1]) + a.Title[1:]
	if f.HasEffects() {
		a.Title += ", given the subject's effects"
	}
	if refusal == nil && len(f.Design.Smooths) > 0 {
		a.Warnings = append(a.Warnings, "A smooth has no one ratio; take a Contrast between two of its values, with Ratio set.")
	}
	return a, nil
}

func checkRatiosOfMean(f *answer.Fit) error {
	const remedy = "use Contrast with Ratio set"
	if f.Scales.Family.Ratio == "" {
		return fmt.Errorf("the coefficients of the family %v are not logs of ratios; %s", f.Spec.Family, remedy)
	}
	if f.Design.Curve != nil {
		return errors.New("the coefficients of a curve are not logs of ratios; " + remedy)
	}
	return nil
}

func meaningForMean(f *answer.Fit) string {
	meaning := f.Scales.Family.Ratio + " ratios"
	if f.Scales.Family.Zeros != likelihood.NoZeros {
		meaning += " before the zeros are added or replaced"
	}
	return meaning
}

// addRatios adds those of one role's predictor, and counts them. An intercept has none, nor does a smooth's
// straight line or a function of the fitted value.
func addRatios(a *answer.Answer, f *answer.Fit, role formula.Role) (count int) {
	d := f.Design
	hasIntercept := false
	for j, c := range d.X {
		part := d.Formula.Parts[c.Part]
		isLine := slices.ContainsFunc(d.Smooths, func(s design.Smooth) bool { return s.Line == j })
		if part.Role != role || part.Fitted != nil || isLine {
			continue
		}
		if len(c.Term) == 0 {
			hasIntercept = true
			continue
		}
		var ratios []float64
		for _, draw := range f.Thinned(f.Total()) {
			ratios = append(ratios, math.Exp(draw[j]))
		}
		a.Add(c.Name, ratios, answer.Unbounded)
		count++
	}
	if !hasIntercept && count > 0 {
		owner := "The model"
		if role != formula.Mean {
			owner = string(role)
		}
		a.Warnings = append(a.Warnings, owner+" has no intercept, so the levels of its first factor are baselines, not ratios.")
	}
	return count
}
