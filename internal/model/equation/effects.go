package equation

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// law is the way that a distribution of effects is written.
type law struct {
	// joint reports that a level's effects share a scale or a component, even where they are uncorrelated.
	joint bool
	// joinsArms reports that this holds between the arms of gr(id, by = arm) too.
	joinsArms bool
	// distribution takes "Multi" or "" to go before a name, and the spelling of D or of the one sd.
	distribution func(w writer, multi, scale string) string
}

var normal = law{distribution: func(w writer, multi, scale string) string {
	return w.word(multi+"Normal") + "(0, " + scale + ")"
}}

var studentT = law{joint: true, joinsArms: true, distribution: func(w writer, multi, scale string) string {
	nu := fmt.Sprintf("%g", w.priors.Effects.Nu)
	if estimated := w.priors.Tails; estimated != nil {
		nu = w.word(estimated.Name)
	}
	return w.word(multi+"StudentT") + "(" + nu + ", 0, " + scale + ")"
}}

var mixture = law{joint: true, distribution: func(w writer, _, scale string) string {
	return w.word(fmt.Sprintf("a mixture of %d normals with mean 0 and ", w.priors.Effects.Components)) + scale
}}

// laws holds them by family.Effects.Name.
var laws = map[string]law{
	family.NormalEffects().Name:    normal,
	family.StudentTEffects(0).Name: studentT,
	family.MixtureEffects(0).Name:  mixture,
}

// effects writes the distribution of every factor's effects. The model's law is the subjects', and the others are normal.
func (w writer) effects() (lines []line) {
	for k := range w.Groups {
		if k == w.Finest {
			lines = append(lines, w.effectsOf(k, laws[w.priors.Effects.Name], w.forEachSubject())...)
		} else {
			lines = append(lines, w.ofOtherFactor(k)...)
		}
	}
	return lines
}

// otherEffects leaves out the subjects', which a further outcome shares with the first.
func (w writer) otherEffects() (lines []line) {
	for k := range w.Groups {
		if k != w.Finest {
			lines = append(lines, w.ofOtherFactor(k)...)
		}
	}
	return lines
}

func (w writer) ofOtherFactor(k int) []line {
	return w.effectsOf(k, normal, w.word("   for each "+w.Groups[k].Name))
}

// effectsOf writes a line for each independent block of one factor's effects.
func (w writer) effectsOf(group int, l law, forEach string) (lines []line) {
	g := w.Groups[group]
	for _, set := range setsOf(g, l) {
		var symbols, names []string
		for _, k := range set.effects {
			symbols = append(symbols, w.effect(group, k))
			names = append(names, g.W[k].Name)
		}
		whose := w.word("(" + strings.Join(names, ",") + "|" + g.Name + ")")
		ending := forEach
		if set.arm != "" {
			ending += w.word(" in " + set.arm)
		}
		if len(symbols) == 1 {
			lines = append(lines, w.follows(symbols[0], l.distribution(w, "", w.word("sd")+whose)+ending))
			continue
		}
		vector := "(" + strings.Join(symbols, ", ") + ")"
		lines = append(lines, w.follows(vector, l.distribution(w, "Multi", w.word("D")+whose)+ending))
	}
	return lines
}

// effectSet is some effects that are independent of a level's others.
type effectSet struct {
	effects []int
	arm     string
}

// setsOf divides a factor's effects by block, and then joins the blocks that the law ties together.
func setsOf(g design.Group, l law) (sets []effectSet) {
	for _, b := range g.Blocks {
		at := slices.IndexFunc(sets, func(s effectSet) bool { return l.joint && (s.arm == b.Arm || l.joinsArms) })
		if at < 0 {
			at = len(sets)
			sets = append(sets, effectSet{arm: b.Arm})
		}
		if sets[at].arm != b.Arm {
			sets[at].arm = ""
		}
		for k := b.Start; k < b.End; k++ {
			sets[at].effects = append(sets[at].effects, k)
		}
	}
	return sets
}

// effect indexes a subject's effects by i, and those of another factor by its name.
func (w writer) effect(group, k int) string {
	if group == w.Finest {
		return w.sub("b", fmt.Sprint(k, "i"))
	}
	return w.own(w.sub("b", fmt.Sprint(k, ",", w.word(w.Groups[group].Name))))
}
