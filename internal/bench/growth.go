//go:build unix

package main

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// levelsRow is the name by which -only asks for the factor with many levels.
const levelsRow = "levels"

// cost is what default fits to one file took.
type cost struct {
	seconds []float64 // nil if the limit stopped a fit
	sampler string    // of the slowest seed
}

// growth times default fits of each kind at ten times the subjects, and of a factor at ten times the levels.
func (b *bench) growth(ctx context.Context) []table.Table {
	bySubjects := newTable("CPU seconds", "n", "n subjects", "10n subjects", "ratio", "sampler")
	for _, k := range kinds {
		if b.wants(k.name) {
			small, large := b.cost(ctx, k.study, k.subjects), b.cost(ctx, k.study, 10*k.subjects)
			bySubjects.Add(append([]string{k.name, table.Whole(k.subjects)}, b.contrast(small, large)...)...)
		}
	}
	byLevels := newTable("CPU seconds", "10 levels", "100 levels", "ratio", "sampler")
	if b.wants(levelsRow) {
		const subjects = 1000
		for _, f := range []family.Family{gaussian, logit} {
			few, many := b.cost(ctx, factorStudy(10, f), subjects), b.cost(ctx, factorStudy(100, f), subjects)
			byLevels.Add(append([]string{f.String()}, b.contrast(few, many)...)...)
		}
	}
	for _, t := range []*table.Table{&bySubjects, &byLevels} {
		t.Words = func(column int) bool { return column == 0 || column == len(t.Header)-1 }
	}
	return []table.Table{bySubjects, byLevels}
}

// contrast returns the cells for two costs, their ratio, and their samplers.
func (b *bench) contrast(small, large cost) []string {
	cell := func(c cost) string {
		if c.seconds == nil {
			return fmt.Sprint("over ", b.limit)
		}
		return rounded(median(c.seconds))
	}
	ratio := ""
	if small.seconds != nil && large.seconds != nil {
		ratio = table.Fixed(median(large.seconds)/median(small.seconds), 1)
	}
	sampler := small.sampler
	if large.sampler != sampler {
		sampler += " → " + large.sampler
	}
	return []string{cell(small), cell(large), ratio, sampler}
}

func (b *bench) cost(ctx context.Context, s study, subjects int) (c cost) {
	p := problem{name: s.name, data: must(frame.Read(b.writeStudy(s, subjects))), model: s.model, limit: b.limit}
	for fit, seconds := range p.fits(ctx, mixed.Options{}, b.seeds) {
		if fit == nil {
			return cost{sampler: "stopped"}
		}
		c.seconds = append(c.seconds, seconds)
		if seconds == slices.Max(c.seconds) {
			c.sampler = samplerOf(fit)
		}
	}
	return c
}

var (
	methodLine = regexp.MustCompile(`default sampler, ([^;\n]*)`)
	shorter    = strings.NewReplacer(
		"random effects and coefficients integrated out", "closed form",
		"each grouping factor's effects integrated out in turn", "sweep",
		"random effects integrated out by ", "",
		"random effects ", "",
		"coefficients integrated out", "closed form",
		"with a proposal that follows the ridges", "ridges",
		"with Hamiltonian moves (NUTS)", "NUTS",
	)
)

// samplerOf says in brief how a fit was made, and whether it needed more than the usual draws.
func samplerOf(fit *mixed.Fit) string {
	const usualDraws = 1000
	summary := fit.Summary()
	sampler := shorter.Replace(methodLine.FindStringSubmatch(summary.String())[1])
	if draws := answer.Of(fit).Length; draws != usualDraws {
		sampler += ", " + table.Count(draws, "draw")
	}
	if !summary.Converged {
		sampler += ", not converged"
	}
	return sampler
}
