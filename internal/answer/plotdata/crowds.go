package plotdata

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
)

// Crowd is the parameters of one kind, where they are too many for each to have a panel.
type Crowd struct {
	What  string
	Names []string
}

// Shown returns the parameters that a figure has unasked: all of them, or if a further outcome was chosen,
// its own and those of the subjects' effects.
func Shown(f *answer.Fit) []string {
	isAnothers := func(q parameter.Quantity) bool {
		return f.Index > 0 && q.Outcome != f.Index && q.Outcome != parameter.Shared
	}
	return answer.NamesOf(slices.DeleteFunc(slices.Clone(f.Posterior.Layout.Parameters), isAnothers))
}

// Crowds returns those among the parameters that are [Shown].
func Crowds(f *answer.Fit) (crowds []Crowd) {
	for k := range f.Outcomes() {
		if f.Index == 0 || f.Index == k {
			crowds = append(crowds, crowdsOf(f.Outcome(k))...)
		}
	}
	return crowds
}

func crowdsOf(f *answer.Fit) (crowds []Crowd) {
	const (
		mostByVisit = 6  // the correlations of four visits
		mostCuts    = 30 // half of the panels that a figure can have
	)
	add := func(kind parameter.Kind, what string, most int) {
		crowd := Crowd{What: what}
		for _, q := range f.Posterior.Layout.Parameters {
			if q.Kind == kind && q.Outcome == f.Index {
				crowd.Names = append(crowd.Names, q.Name)
			}
		}
		if len(crowd.Names) > most {
			crowds = append(crowds, crowd)
		}
	}
	add(parameter.Cut, "cut points", mostCuts)
	if serial := f.Design.Serial; serial != nil && serial.Visits != nil {
		add(parameter.Sigma, "residual sds", mostByVisit)
		add(parameter.ResidualCorrelation, "correlations between visits", mostByVisit)
	}
	return crowds
}
