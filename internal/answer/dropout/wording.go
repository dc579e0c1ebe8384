package dropout

import (
	"fmt"
	"math"
	"strings"

	"github.com/gibbous-go/gibbous/internal/answer/prediction"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// describe returns an analysis that has only its words.
func (t *trial) describe() Analysis {
	a := Analysis{Response: prediction.LinkedName(t.fit.Problem), Attrition: t.attrition(), Warnings: t.warnings}
	a.Title = fmt.Sprintf("Sensitivity to drop-out of the difference in %s, at %s", a.Response, t.visitName(t.visit))
	for _, s := range t.fixed {
		a.Title += ", at " + s.Axis.Name + " = " + s.Label
	}
	a.Shifted = t.contrast.Of + " = " + table.List(t.labels(func(a arm) bool { return a.isShifted }))
	a.Reference = t.contrast.Of + " = " + t.arms[t.compared[0]].label
	return a
}

func (t *trial) attrition() string {
	var counts []string
	var unseen, gaps int
	for _, a := range t.arms {
		counts = append(counts, fmt.Sprintf("%s of %s with %s = %s",
			table.Whole(a.dropouts), table.Whole(a.subjects), t.contrast.Of, a.label))
		unseen += a.unseen
	}
	for i := range t.subjects {
		if s := &t.subjects[i]; !s.wasSeen(t.visit) && !t.droppedOut(s) {
			gaps++
		}
	}
	sentences := []string{fmt.Sprintf("Dropped out before %s: %s.", t.visitName(t.visit), table.List(counts))}
	if unseen > 0 {
		sentences = append(sentences, fmt.Sprintf("That includes %s with no response at all.", table.Count(unseen, "subject")))
	}
	if gaps > 0 {
		sentences = append(sentences, fmt.Sprintf("The visit is taken as missing at random for %s who had not dropped out.",
			table.Count(gaps, "subject")))
	}
	return strings.Join(sentences, " ")
}

// Digits is how many a tipping point is shown with.
const Digits = 3

// Verdict states a comparison's tipping point in words.
func (a Analysis) Verdict(c Comparison) string {
	now := "excludes"
	if c.AtRandom.Lower <= 0 && c.AtRandom.Upper >= 0 {
		now = "includes"
	}
	start := fmt.Sprintf("Under missing at random, the 95%% interval of %s %s zero", c.Name, now)
	delta := c.TippingPoint()
	switch {
	case !c.isShifted:
		return start + ". There is no tipping point, since δ applies to no subject of these arms."
	case math.IsNaN(delta):
		return start + ", and no δ changes that."
	}
	direction := "higher"
	if delta < 0 {
		direction = "lower"
	}
	return fmt.Sprintf("%s. That changes at the tipping point δ = %s, where those who dropped out of %s "+
		"have %s %s by %s (%s residual sd) than the model predicts.", start, table.Number(delta, Digits), a.Shifted,
		a.Response, direction, table.Number(math.Abs(delta), Digits), table.Number(math.Abs(delta)/c.residualSD, 2))
}
