package priors

import (
	"errors"
	"fmt"
	"math"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
)

// Measure says where one linear predictor lies and how far it can move.
type Measure struct {
	// Centre is the mean of its intercept's default prior, and Start its value where the search for the mode begins.
	Centre, Start float64
	// Unit is that of its coefficients, and Reach that of its random effects and smooths.
	Unit, Reach float64
	// Fitted is nil unless it multiplies a function of the row's mean, or a marker's value or slope.
	Fitted *Fitted
}

// Measures returns one for each of the formula's parts.
func (s Scales) Measures(d *design.Design) []Measure {
	all := make([]Measure, len(d.Formula.Parts))
	base := 0
	for k, part := range d.Formula.Parts {
		var f *Fitted
		switch {
		case part.Fitted != nil:
			f = newFitted(d, k, base)
		case part.Association != nil:
			f = newAssociated(d, k, base, s.Markers[k-1]) // they follow the mean's one part
		default:
			base = k
			all[k] = s.measure(d.Formula, k)
			continue
		}
		unit := all[base].Unit
		if !hasLevel(d.X, base) { // it must then reach the parameter's level too
			unit = math.Hypot(unit, all[base].Centre)
		}
		all[k] = Measure{Unit: unit / f.Scale, Fitted: f}
	}
	return all
}

func (s Scales) measure(f *formula.Formula, part int) Measure {
	const (
		logUnit   = 1   // as for a count's log mean
		logitUnit = 1.8 // as for a binary response
		// Subjects whose σ or shape differ by a factor of 1.6 for each standard deviation differ a great deal.
		spreadReach = 0.5
	)
	switch f.Parts[part].Role {
	case formula.LogSigma: // the response's own spread is about the most that σ can be
		centre := math.Log(s.SigmaUnit() / 2)
		return Measure{Centre: centre, Start: centre, Unit: logUnit, Reach: spreadReach}
	case formula.LogShape: // so that log(shape) ~ 1 is the plain model, with its log-normal prior
		centre, sd := s.Family.ShapePrior.Params[0], s.Family.ShapePrior.Params[1]
		return Measure{Centre: centre, Start: centre, Unit: sd / Width, Reach: spreadReach}
	case formula.LogitZero:
		if s.Family.Zeros == likelihood.Inflated {
			// The data often cannot bound these from below, so a wide prior would stay as the posterior, and
			// put nearly all its mass at no extra zeros. This one makes their probability about uniform.
			return Measure{Start: s.ZeroStart, Unit: logitUnit / Width, Reach: logitUnit}
		}
		return Measure{Start: s.ZeroStart, Unit: logitUnit, Reach: logitUnit}
	}
	centre, unit, reach := s.Part(part)
	if s.Family.Censored && f.Predicts(formula.LogShape) && f.Curve == nil {
		// A Weibull's η holds minus the shape times the log of a typical time, which is the centre at a shape
		// of one. The coefficients must reach that at any other shape.
		unit = math.Hypot(unit, centre)
	}
	return Measure{Centre: centre, Start: centre, Unit: unit, Reach: reach}
}

// checkRoles refuses a statement about a parameter that the model does not have.
func checkRoles(d *design.Design, f likelihood.Traits) error {
	predictsSigma := d.Formula.Predicts(formula.LogSigma)
	predictsShape := d.Formula.Predicts(formula.LogShape)
	hasSigma := f.HasSigma && !d.Response.OnlyErrors
	switch {
	case !hasSigma && (predictsSigma || d.Formula.Combined || d.Strata != nil):
		return errors.New("the formula describes sigma, but this model has none")
	case predictsSigma && (d.Formula.Combined || d.Strata != nil), d.Formula.Combined && d.Strata != nil:
		return errors.New("the formula describes sigma twice")
	case predictsShape && f.ShapeSlot != likelihood.ShapeSlot:
		return fmt.Errorf("the formula has %s, but this family has no shape", formula.LogShape)
	case predictsShape && f.Origin != 0:
		return fmt.Errorf("under %s, the intercept cannot absorb a change in the unit of time", formula.LogShape)
	}
	return nil
}
