package plotting

import (
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/language/design"
)

// Under gr(id, by = arm) a subject has a place for every arm's effects, but those of the other arms are only
// draws from the prior, which no figure should show.

// blockOf returns the block of a factor's a-th effect.
func blockOf(g design.Group, a int) design.Block {
	return g.Blocks[slices.IndexFunc(g.Blocks, func(b design.Block) bool { return a < b.End })]
}

// hasEffect reports whether the a-th effect is one of subject i's own, in the outcome that is plotted.
func hasEffect(g design.Group, i, a int) bool {
	block := blockOf(g, a)
	switch {
	case g.W[a].IsForeign:
		return false
	case block.Arm == "":
		return true
	case len(g.Members[i]) == 0:
		return false
	}
	_, isInArm := slices.BinarySearch(block.Rows, g.Members[i][0])
	return isInArm
}

// effectsOf returns subject i's own effects.
func effectsOf(g design.Group, i int) []int {
	return slices.DeleteFunc(spaced(len(g.W), len(g.W)), func(a int) bool { return !hasEffect(g, i, a) })
}

// nameInAnyArm names an effect without its arm, as b(t|id) for b(t:arm[A]|id).
func nameInAnyArm(g design.Group, a int) string {
	name := g.W[a].Name
	if arm := blockOf(g, a).Arm; arm != "" {
		name = strings.TrimSuffix(name, "["+arm+"]")
		name = name[:strings.LastIndex(name, ":")]
	}
	return "b(" + name + "|" + g.Name + ")"
}

// ownEffects returns a factor's effects on the outcome that is plotted.
func ownEffects(g design.Group) []int {
	return slices.DeleteFunc(spaced(len(g.W), len(g.W)), func(a int) bool { return g.W[a].IsForeign })
}
