package plotdata

import (
	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
)

// Crowd is the parameters of one kind, where they are too many for each to have a panel.
type Crowd struct {
	What  string
	Names []string
}

// Crowds returns those of a fit.
func Crowds(f *answer.Fit) (crowds []Crowd) {
	const (
		mostByVisit = 6  // the correlations of four visits
		mostCuts    = 30 // half of the panels that a figure can have
	)
	add := func(kind parameter.Kind, what string, most int) {
		crowd := Crowd{What: what}
		for _, q := range f.Posterior.Layout.Parameters {
			if q.Kind == kind {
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
