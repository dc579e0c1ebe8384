package derived

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/problem"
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

// Ratios returns the exponential of each coefficient that is the log of a ratio, in every outcome that has any.
func Ratios(f *answer.Fit) (answer.Answer, error) {
	var a answer.Answer
	var meanings []string
	var refusal error
	isConditional := false
	a.Warnings = f.OfEachOutcome(func(o *problem.Problem) []string {
		own, kinds, err := ratiosOf(f.Outcome(o.Index))
		refusal = cmp.Or(refusal, err)
		for _, kind := range kinds {
			if f.HasSeveralOutcomes() {
				kind += " for " + o.Name()
			}
			meanings = append(meanings, kind)
			isConditional = isConditional || o.HasOwnEffects() || o.FollowsMarkers()
		}
		a.Quantities = append(a.Quantities, own.Quantities...)
		return own.Warnings
	})
	if meanings == nil {
		return answer.Answer{}, refusal
	}
	a.Title = strings.Join(meanings, "; ")
	a.Title = strings.ToUpper(a.Title[:1]) + a.Title[1:]
	if isConditional {
		a.Title += ", given the subject's effects"
	}
	return a, nil
}

// ratiosOf returns one outcome's, with the kinds that they are. The error says why its mean has none.
func ratiosOf(f *answer.Fit) (a answer.Answer, meanings []string, refusal error) {
	refusal = checkRatiosOfMean(f)
	if refusal == nil {
		addRatios(&a, f, formula.Mean)
		addRatios(&a, f, formula.Associated)
		meanings = append(meanings, meaningForMean(f))
	}
	for _, r := range familyRatios {
		if addRatios(&a, f, r.role) > 0 {
			meanings = append(meanings, r.meaning)
		}
	}
	if refusal == nil && len(f.Design.Smooths) > 0 {
		a.Warnings = append(a.Warnings, "A smooth has no one ratio; take a Contrast between two of its values, with Ratio set.")
	}
	return a, meanings, refusal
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
	meaning := strings.ToLower(f.Scales.Family.Ratio) + " ratios"
	if f.Scales.Family.Zeros != likelihood.NoZeros {
		meaning += " before the zeros are added or replaced"
	}
	return meaning
}

// addRatios adds those of one role's predictor, and counts them. An intercept has none, nor does a smooth's
// straight line or a function of the fitted value.
func addRatios(a *answer.Answer, f *answer.Fit, role formula.Role) (count int) {
	d := f.Design
	hasIntercept := role == formula.Associated // whose plain term is the ratio for one unit of the marker
	for j, c := range d.X {
		part := d.Formula.Parts[c.Part]
		isLine := slices.ContainsFunc(d.Smooths, func(s design.Smooth) bool { return s.Line == j })
		if part.Role != role || part.Fitted != nil || isLine {
			continue
		}
		if len(c.Term) == 0 && role != formula.Associated {
			hasIntercept = true
			continue
		}
		var ratios []float64
		for _, draw := range f.Thinned(f.Total()) {
			ratios = append(ratios, math.Exp(f.Posterior.CoefficientsIn(draw)[j]))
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
