package prediction

import (
	"context"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// An event that ends the visits decides which rows there are. New subjects at those rows would not be like the data:
// the late visits belong to those whose effects let them last. So each subject's effects are drawn given their own
// record of the event, and nothing else of theirs. Data and replicates are then alike given the events' times.

// Replicates returns so many new responses for each of the design's rows, from the posterior or the priors.
// Each copy of a row under frequency() has its own.
func Replicates(ctx context.Context, f *answer.Fit, count int, prior bool, seed uint64) (answer.Answer, error) {
	if prior || answer.InformativeEvents(f.Problem) == nil {
		q := Query{For: NewSubject, Of: Observation, Prior: prior, Draws: count, Seed: seed, EachCopy: true}
		a, _, err := Predict(ctx, f, dataframe.DataFrame{}, q)
		return a, err
	}
	responses, err := Responses(ctx, f.Problem, f.Thinned(count), seed)
	a := answer.Answer{Quantities: make([]answer.Quantity, len(responses))}
	for row, draws := range responses {
		a.Quantities[row].Draws = draws
	}
	return a, err
}

// Responses simulates the design's rows at each of some draws, as [row][draw].
func Responses(ctx context.Context, p *problem.Problem, draws [][]float64, seed uint64) ([][]float64, error) {
	m := p.Posterior.WithNewLevels()
	histories := make([]predictive.History, m.Subjects())
	if events := answer.InformativeEvents(p); events != nil {
		m = p.Posterior // the events' hazards have the fitted levels
		records := answer.RecordsOf(events)
		for i := range histories {
			if m.Length(i) > 0 {
				histories[i] = predictive.History{Records: records, Subject: i}
			}
		}
	}
	bySubject, err := predictive.Predict(ctx, m, draws, predictive.Request{Histories: histories, Seed: seed})
	if err != nil {
		return nil, err
	}
	return InDesignOrder(p, bySubject), nil
}

// InDesignOrder sorts predictions for the posterior's rows, which go by subject.
func InDesignOrder(p *problem.Problem, values [][]float64) [][]float64 {
	byRow := make([][]float64, len(values))
	for k, row := range slices.Concat(p.Design.Subject().Members...) {
		byRow[row] = values[k]
	}
	return byRow
}

// AffordableSets bounds a number of simulated data sets, if each needs a chain for every subject's effects.
func AffordableSets(p *problem.Problem, sets int) int {
	const most = 400 // which still puts four in a tail of 1%
	if answer.InformativeEvents(p) == nil {
		return sets
	}
	return min(sets, most)
}

// ReplicatesNote says how the simulated data allow for drop-out. It is "" if they need not.
func ReplicatesNote(p *problem.Problem) string {
	events := answer.InformativeEvents(p)
	if events == nil {
		return ""
	}
	note := "To allow for drop-out, each simulated subject's effects are drawn given a real subject's record of the event (" +
		table.List(answer.OutcomeNames(events)) + ")"
	if len(p.Groups()) > 1 {
		note += ", and other factors keep their fitted effects"
	}
	return note + "."
}
