//go:build unix

package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// peer is a script, and the parameterisations that it knows.
type peer struct {
	name, script string
	forms        []string
	ownPriors    bool // it cannot express the priors of D and σ
	gaussian     bool // its other models add an effect for each row
}

var peers = []peer{
	{name: "JAGS", script: "jags.R", forms: []string{"plain", "centred", "centred, no glm"}},
	{name: "PyMC, nutpie", script: "nuts.py", forms: []string{"non-centred", "centred"}},
	{name: "rstanarm", script: "rstanarm.R", forms: []string{"non-centred"}, ownPriors: true},
	{name: "MCMCpack", script: "mcmcpack.R", forms: []string{"Algorithm 2"}, gaussian: true},
}

// run is one seed of a sampler. A run that the cap stopped has no file.
type run struct {
	File             string // the draws, in the order of a summary's parameters
	Seconds, Compile float64
}

// score is what R's posterior makes of a run's draws.
type score struct{ Mean, SD, MCSE, ESS, Tail []float64 }

// entry is a sampler's runs on one problem.
type entry struct {
	form             string
	compile          float64
	rates, tailRates []float64 // the worst parameter's bulk and tail ESS a CPU second
	seconds          []float64
	scores           []score
}

func (b *bench) speed(ctx context.Context) []table.Table {
	rates := newTable("ESS a CPU second", "Gibbous")
	for _, p := range peers {
		rates.Header = append(rates.Header, p.name)
	}
	rates.Header = append(rates.Header, "over the best")
	details := newTable("peer", "best form", "compiling, s", "largest gap in means, in errors", "in sds")
	same := newTable("5,000 iterations of Algorithm 2", "CPU seconds")
	var ratios []float64
	for _, p := range problems() {
		stated := p.statement()
		check(os.WriteFile(b.path(p.name+".json"), must(json.Marshal(stated)), 0o666))
		ours, best := b.enter(ctx, "", b.gibbous(ctx, p, mixed.Options{Draws: 2000}, 3*b.seeds)), 0.0
		cells := []string{p.title, spread(ours.rates)}
		for _, peer := range peers {
			if peer.gaussian && p.model.Family.Name != "" {
				cells = append(cells, "another model")
				continue
			}
			theirs := b.race(ctx, p, peer)
			if theirs.rates == nil {
				cells = append(cells, "stopped")
				continue
			}
			if peer.gaussian {
				same.Add(peer.name, spread(theirs.seconds))
			}
			cell := spread(theirs.rates)
			parameters := len(ours.scores[0].Mean)
			if peer.ownPriors { // only the coefficients are comparable
				parameters = len(stated.Mean)
			}
			errors, sds := gap(ours, theirs, parameters)
			if errors > 4.5 && (!peer.ownPriors || sds > 0.5) {
				cell += ", disagrees"
			}
			cells, best = append(cells, cell), max(best, median(theirs.rates))
			details.Add(peer.name+" on "+p.title, theirs.form, table.Fixed(theirs.compile, 1), table.Fixed(errors, 1), table.Fixed(sds, 2))
		}
		ratios = append(ratios, median(ours.rates)/best)
		rates.Add(append(cells, rounded(ratios[len(ratios)-1]))...)
		if p.model.Family.Name == "" {
			opts := mixed.Options{Sampler: sampler.ChibCarlin{Algorithm: 2}, Chains: 1, Warmup: 200, Draws: 4800}
			alike := b.enter(ctx, "", b.gibbous(ctx, p, opts, 3*b.seeds))
			rates.Add(p.title+", by Algorithm 2", spread(alike.rates), "", "", "", "", "")
			same.Add("Gibbous", spread(alike.seconds))
		}
	}
	rates.Add("geometric mean", "", "", "", "", "", rounded(stat.GeometricMean(ratios, nil)))
	return []table.Table{rates, details, same}
}

// gibbous times fits, and keeps the draws of the named parameters, or else of all. It is nil if the limit stopped one.
func (b *bench) gibbous(ctx context.Context, p problem, opts mixed.Options, seeds int, names ...string) (runs []run) {
	for fit, seconds := range p.fits(ctx, opts, seeds) {
		if fit == nil {
			return nil
		}
		r := run{File: fmt.Sprintf("%s-gibbous-%d.csv", p.name, len(runs)), Seconds: seconds}
		check(fit.Export(b.path(r.File), names...))
		runs = append(runs, r)
	}
	return runs
}

// race runs each of a peer's forms, and returns the best.
func (b *bench) race(ctx context.Context, p problem, peer peer) (best entry) {
	for _, form := range peer.forms {
		name := strings.Join([]string{p.name, peer.script, form}, "-")
		e := b.enter(ctx, form, ask[[]run](ctx, b, name, peer.script, p.name, form, b.seeds, b.cap))
		if best.rates == nil || e.rates != nil && median(e.rates) > median(best.rates) {
			best = e
		}
	}
	return best
}

func (b *bench) enter(ctx context.Context, form string, runs []run) entry {
	runs = slices.DeleteFunc(runs, func(r run) bool { return r.File == "" })
	if len(runs) == 0 {
		return entry{}
	}
	var files []any
	for _, r := range runs {
		files = append(files, r.File)
	}
	e := entry{form: form, compile: runs[0].Compile, scores: ask[[]score](ctx, b, "scores", "score.R", files...)}
	for k, s := range e.scores {
		e.seconds = append(e.seconds, runs[k].Seconds)
		e.rates = append(e.rates, slices.Min(s.ESS)/runs[k].Seconds)
		e.tailRates = append(e.tailRates, slices.Min(s.Tail)/runs[k].Seconds)
	}
	return e
}

// gap returns the largest difference between two samplers' posterior means, in Monte Carlo errors and in
// posterior standard deviations. It compares so many of the first parameters.
func gap(ours, theirs entry, parameters int) (errors, sds float64) {
	pool := func(e entry, j int) (mean, variance float64) {
		n := float64(len(e.scores))
		for _, s := range e.scores {
			mean, variance = mean+s.Mean[j]/n, variance+s.MCSE[j]*s.MCSE[j]/(n*n)
		}
		return mean, variance
	}
	for j, sd := range ours.scores[0].SD[:parameters] {
		a, va := pool(ours, j)
		b, vb := pool(theirs, j)
		errors, sds = max(errors, math.Abs(a-b)/math.Sqrt(va+vb)), max(sds, math.Abs(a-b)/sd)
	}
	return errors, sds
}
