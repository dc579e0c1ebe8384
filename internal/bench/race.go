//go:build unix

package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
)

// formRuns is nutpie's runs in the form that its pilots chose.
type formRuns struct {
	Form string
	Runs []run
	// Quadrature is the posterior sd of the log likelihood's error from a hazard's integral, if there is one.
	// To first order, no posterior mean moves by more sds than this.
	Quadrature float64
}

// kinds races default fits against nutpie on one problem of each kind, and times a point estimate beside them.
func (b *bench) kinds(ctx context.Context) []table.Table {
	rates := newTable("ESS a CPU second", "bulk", "nutpie's", "ratio", "tail", "nutpie's", "ratio")
	details := newTable("kind", "nutpie's form", "point estimate", "its seconds", "our fit's", "gap, in errors", "in sds")
	details.Words = table.Leading(3)
	var bulkRatios, tailRatios []float64
	for _, k := range append(slices.Clone(kinds), splineJoint) {
		if !b.wants(k.name) {
			continue
		}
		file, model := b.locate(k)
		if file == "" {
			continue
		}
		p := problem{name: k.name, data: must(frame.Read(file)), model: model, limit: b.limit}
		ours, theirs := b.raceKind(ctx, k, p)
		estimate := ask[[]float64](ctx, b, k.name+"-estimate", "estimate.R", file, oneLine(k.estimate), b.seeds)
		title := k.name + ": " + k.title
		if ours.rates == nil {
			rates.Add(title, "stopped, and not in the mean", "", "", "", "", "")
			continue
		}
		bulk, bulkRatio := compared(ours.rates, theirs.rates)
		tail, tailRatio := compared(ours.tailRates, theirs.tailRates)
		rates.Add(slices.Concat([]string{title}, bulk, tail)...)
		if k.name != splineJoint.name {
			bulkRatios, tailRatios = append(bulkRatios, bulkRatio), append(tailRatios, tailRatio)
		}
		errors, sds := gap(ours, theirs, len(ours.scores[0].Mean))
		details.Add(k.name, theirs.form, k.estimator(), rounded(median(estimate)), rounded(median(ours.seconds)),
			table.Fixed(errors, 1), table.Fixed(sds, 2))
	}
	if len(bulkRatios) > 1 {
		rates.Add(fmt.Sprintf("geometric mean of %d kinds", len(bulkRatios)),
			"", "", rounded(stat.GeometricMean(bulkRatios, nil)), "", "", rounded(stat.GeometricMean(tailRatios, nil)))
	}
	return []table.Table{rates, details}
}

func (b *bench) raceKind(ctx context.Context, k kind, p problem) (ours, theirs entry) {
	stated, names := stateKind(ctx, k, p)
	check(os.WriteFile(b.path(k.name+".json"), must(json.Marshal(stated)), 0o666))
	peer := ask[formRuns](ctx, b, k.name+"-nutpie", "kinds.py", k.name, b.seeds, b.cap)
	if peer.Quadrature > 0 {
		log.Printf("%s: nutpie's rule for the hazard moves no mean by over %.3f sds", k.name, peer.Quadrature)
	}
	runs := b.gibbous(ctx, p, mixed.Options{}, b.seeds, names...)
	return b.enter(ctx, "", runs), b.enter(ctx, peer.Form, peer.Runs)
}

// compared returns the cells for two samplers' rates, and the ratio of their medians.
func compared(ours, theirs []float64) (cells []string, ratio float64) {
	ratio = median(ours) / median(theirs)
	return []string{rounded(median(ours)), rounded(median(theirs)), rounded(ratio)}, ratio
}

// oneLine is for R's arguments, which cannot hold a line break.
func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }
