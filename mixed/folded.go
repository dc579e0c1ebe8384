package mixed

import (
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// fold is a run of parameters too long to print, which a summary's report describes in a note instead.
type fold struct {
	names       []string
	noun, where string
}

// foldsOf returns those of each of a model's outcomes.
func foldsOf(p *problem.Problem) (folds []fold) {
	for k, o := range p.Outcomes() {
		isForeign := func(q parameter.Quantity) bool { return q.Outcome != k }
		for _, f := range foldsAmong(slices.DeleteFunc(slices.Clone(p.Posterior.Layout.Parameters), isForeign)) {
			if p.HasSeveralOutcomes() {
				f.noun += " of " + o.Name()
			}
			folds = append(folds, f)
		}
	}
	return folds
}

func foldsAmong(parameters []parameter.Quantity) (folds []fold) {
	const (
		mostCorrelations = 10 // those of five visits
		mostCuts         = 30
	)
	byKind := map[parameter.Kind][]string{}
	for _, q := range parameters {
		byKind[q.Kind] = append(byKind[q.Kind], q.Name)
	}
	if names := byKind[parameter.ResidualCorrelation]; len(names) > mostCorrelations {
		const where = "Covariance shows them as a matrix, and Frame() lists them"
		folds = append(folds, fold{names, "correlations between visits", where})
	}
	if names := byKind[parameter.Cut]; len(names) > mostCuts {
		folds = append(folds, fold{names[1 : len(names)-1], "other cut points", "Frame() lists them"})
	}
	return folds
}

// folded returns the summary less the parameters of its folds, and a note on each fold.
func (s Summary) folded() (shown Summary, notes table.Report) {
	shown = s
	shown.Parameters = slices.Clone(s.Parameters)
	for _, f := range s.folds {
		isInside := func(e Estimate) bool { return slices.Contains(f.names, e.Name) }
		inside := slices.DeleteFunc(slices.Clone(s.Parameters), func(e Estimate) bool { return !isInside(e) })
		shown.Parameters = slices.DeleteFunc(shown.Parameters, isInside)
		if len(inside) > 0 {
			notes = append(notes, f.note(inside))
		}
	}
	return shown, notes
}

func (f fold) note(inside []Estimate) table.Note {
	lowest, highest := math.Inf(1), math.Inf(-1)
	rhat, ess := 0.0, math.Inf(1)
	for _, e := range inside {
		lowest = min(lowest, e.Median)
		highest = max(highest, e.Median)
		rhat = max(rhat, e.Rhat)
		ess = min(ess, e.BulkESS, e.TailESS)
	}
	return table.Note(fmt.Sprintf("The %d %s have medians from %s to %s, R-hat up to %s and ESS from %s. %s.",
		len(inside), f.noun, table.Fixed(lowest, 2), table.Fixed(highest, 2), table.Fixed(rhat, 3), table.Fixed(ess, 0), f.where))
}
