//go:build unix

package main

import (
	"context"
	"encoding/json"
	"os"
	"slices"

	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
)

// formRuns is a peer's runs in one parameterisation. A script lists any pilot runs, and last the form that counts.
type formRuns struct {
	Form string
	Runs []run
	// Quadrature is the posterior sd of the log likelihood's error from the hazard's integral, if that was measured.
	// To first order, no posterior mean moves by more sds than this.
	Quadrature float64
}

// measure is a way to score a run: by the least of some parameters' ESS.
type measure struct {
	title      string
	parameters int // it covers so many of the first
	of         func(score) []float64
}

func bulkESS(s score) []float64 { return s.ESS }

func tailESS(s score) []float64 { return s.Tail }

// rates returns the ESS a CPU second of each run, or nil if the sampler lacks some of the parameters.
func (m measure) rates(e entry) (rates []float64) {
	for k, s := range e.scores {
		if len(m.of(s)) >= m.parameters {
			rates = append(rates, slices.Min(m.of(s)[:m.parameters])/e.seconds[k])
		}
	}
	return rates
}

// joint times default fits of a marker with an event, beside nutpie and rstanarm's stan_jm.
func (b *bench) joint(ctx context.Context) []table.Table {
	rates := newTable("ESS a CPU second", "Gibbous", "PyMC, nutpie", "stan_jm", "over the better")
	details := newTable("sampler and form", "CPU seconds", "least bulk ESS", "largest gap in means, in errors", "in sds",
		"integral's error, in sds")
	for _, p := range jointProblems() {
		stated := p.statement(ctx)
		check(os.WriteFile(b.path(p.name+".json"), must(json.Marshal(stated)), 0o666))
		names, shared := stated.names()
		ours := b.enter(ctx, "", b.gibbous(ctx, p.problem, mixed.Options{}, names...))
		details.Add(p.title+": Gibbous", rounded(median(ours.seconds)), leastESS(ours), "", "", "")

		enter := func(peer, script string) (theirs entry) {
			for _, f := range ask[[]formRuns](ctx, b, p.name+"-"+script, script, p.name, b.seeds) {
				theirs = b.enter(ctx, f.Form, f.Runs)
				errors, sds := gap(ours, theirs, len(theirs.scores[0].Mean))
				quadrature := ""
				if f.Quadrature > 0 {
					quadrature = table.Fixed(f.Quadrature, 3)
				}
				details.Add(p.title+": "+peer+", "+f.Form, rounded(median(theirs.seconds)), leastESS(theirs),
					table.Fixed(errors, 1), table.Fixed(sds, 2), quadrature)
			}
			return theirs
		}
		nutpie, stan := enter("nutpie", "joint.py"), enter("stan_jm", "stan_jm.R")

		measures := []measure{{"bulk", shared, bulkESS}, {"tail", shared, tailESS}}
		if shared < len(names) {
			measures = append(measures,
				measure{"bulk, with the baseline", len(names), bulkESS}, measure{"tail, with the baseline", len(names), tailESS})
		}
		for _, m := range measures {
			rates.Add(compared(p.title+", "+m.title, m.rates(ours), m.rates(nutpie), m.rates(stan))...)
		}
	}
	return []table.Table{rates, details}
}

// compared returns a row of our rates and the peers', and then the ratio of ours to the best of theirs.
func compared(title string, ours []float64, peers ...[]float64) []string {
	cells, best := []string{title, spread(ours)}, 0.0
	for _, theirs := range peers {
		if theirs == nil {
			cells = append(cells, "another baseline")
			continue
		}
		cells = append(cells, spread(theirs))
		best = max(best, median(theirs))
	}
	return append(cells, rounded(median(ours)/best))
}

// leastESS is the median over runs of the worst parameter's.
func leastESS(e entry) string {
	var least []float64
	for _, s := range e.scores {
		least = append(least, slices.Min(s.ESS))
	}
	return rounded(median(least))
}
