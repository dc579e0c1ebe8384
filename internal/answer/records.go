package answer

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/problem"
)

// CheckRows refuses a question about the rows of an event whose hazard follows markers. Its distribution depends
// on a marker's whole path, so no row has one of its own.
func CheckRows(p *problem.Problem) error {
	if !p.FollowsMarkers() {
		return nil
	}
	return fmt.Errorf("the hazard of %s changes as its markers do, so a row has no prediction of its own; "+
		"Ratios has its hazard ratios, plotting.Survival sets its fitted curves beside the data's, "+
		"and Forecast gives one subject's curve", p.Name())
}

// InformativeEvents returns the events whose records tell of the effects that an outcome's visits have. Where those
// end the visits, the subjects who are still seen are not typical. It is nil if the outcome is itself an event.
func InformativeEvents(p *problem.Problem) (events []*problem.Problem) {
	if !p.HasSeveralOutcomes() || p.Design.Formula.IsOnce {
		return nil
	}
	linked := linkedBlocks(p)
	for _, o := range p.Outcomes() {
		if o.Design.Formula.IsOnce && usesAny(o, linked) {
			events = append(events, o)
		}
	}
	return events
}

// linkedBlocks marks the blocks of D whose effects are not independent of an outcome's own. A t or a mixture ties them all.
func linkedBlocks(p *problem.Problem) []bool {
	blocks := p.Design.Subject().Blocks
	linked := blocksOf(p)
	if !p.Posterior.Law().Normal && slices.Contains(linked, true) {
		return slices.Repeat([]bool{true}, len(blocks))
	}
	for range p.Outcomes() { // one event's record may tie in the effects of another's
		for _, event := range p.Outcomes() {
			if !event.Design.Formula.IsOnce || !usesAny(event, linked) {
				continue
			}
			for k, isUsed := range blocksOf(event) {
				linked[k] = linked[k] || isUsed
			}
		}
	}
	return linked
}

// blocksOf marks the blocks of D that have an effect on an outcome's rows.
func blocksOf(p *problem.Problem) (used []bool) {
	effects := p.Posterior.Whole().Outcomes[p.Index].Effects
	for _, b := range p.Design.Subject().Blocks {
		used = append(used, slices.ContainsFunc(effects, func(a int) bool { return b.Start <= a && a < b.End }))
	}
	return used
}

func usesAny(p *problem.Problem, blocks []bool) bool {
	for k, isUsed := range blocksOf(p) {
		if isUsed && blocks[k] {
			return true
		}
	}
	return false
}

// RecordsOf returns the model that has only the rows of some of its outcomes.
func RecordsOf(outcomes []*problem.Problem) *posterior.Model {
	whole := outcomes[0].Posterior.Whole()
	var rows []*posterior.Outcome
	for _, o := range outcomes {
		rows = append(rows, whole.Outcomes[o.Index])
	}
	return whole.Of(rows)
}

// OutcomeNames returns those of some outcomes.
func OutcomeNames(outcomes []*problem.Problem) (names []string) {
	for _, o := range outcomes {
		names = append(names, o.Name())
	}
	return names
}
