package answer

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// EffectsOn returns the columns of a grouping factor's effects in the predictors of one role. None is another outcome's.
func EffectsOn(d *design.Design, g design.Group, role formula.Role) []design.Column {
	return slices.DeleteFunc(slices.Clone(g.W), func(c design.Column) bool {
		return c.IsForeign || d.Formula.Parts[c.Part].Role != role
	})
}

// SigmaHasEffects reports whether σ depends on any random effects: its own, or the mean's by way of the fitted value.
func SigmaHasEffects(d *design.Design) bool {
	followsMean := d.Formula.Combined || slices.ContainsFunc(d.Formula.Parts, func(part formula.Part) bool {
		return part.Role == formula.LogSigma && part.Fitted != nil
	})
	return slices.ContainsFunc(d.Groups, func(g design.Group) bool {
		return len(EffectsOn(d, g, formula.LogSigma)) > 0 || followsMean && len(EffectsOn(d, g, formula.Mean)) > 0
	})
}
