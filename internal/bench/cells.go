//go:build unix

package main

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strconv"

	"github.com/gibbous-go/gibbous/internal/lab/workbench"
	"github.com/gibbous-go/gibbous/internal/support/cache"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

const (
	cellRounds   = 15
	declaredFits = 10
	declaredFit  = `var fit%d = nb.Fit("slopes", datasets.Epilepsy, mixed.Model{
	Formula: "seizures ~ treat*post + (post | id)", Family: family.Poisson(),
}, mixed.Options{Seed: %[1]d})
`
)

// timedCell is a kind of cell. One without a name only prepares for the next.
type timedCell struct{ name, source string }

// cellRound starts by forgetting the declarations, so that its bare cell links nothing of Gibbous.
func cellRound() []timedCell {
	forget := "%rm nb"
	declare := `import nb "github.com/gibbous-go/gibbous/kernelext"` + "\n"
	for k := range declaredFits {
		forget += fmt.Sprint(" fit", k)
		declare += fmt.Sprintf(declaredFit, k)
	}
	return []timedCell{
		{"", forget + "\n%%"},
		{"bare Go", "%%"},
		{"a cached summary", declare + "%%\nnb.Show(fit0)"},
		{"a density plot", "%%\nnb.Show(plotting.Density(fit0))"},
		{"a trace plot", "%%\nnb.Show(plotting.Trace(fit0))"},
	}
}

// cells times each kind of cell in turn, in one run of the real kernel. A first round, which fits, is not counted.
func (b *bench) cells(ctx context.Context) []table.Table {
	round := cellRound()
	var sources []string
	for range 1 + cellRounds {
		for _, cell := range round {
			sources = append(sources, cell.source)
		}
	}
	ends := b.endsOf(ctx, sources)
	t := newTable("cell", "seconds", "over a bare cell")
	var bare float64
	for k, cell := range round {
		if cell.name == "" {
			continue
		}
		var seconds []float64
		for at := len(round) + k; at < len(ends); at += len(round) {
			seconds = append(seconds, ends[at]-ends[at-1])
		}
		if bare == 0 {
			bare = median(seconds)
		}
		t.Add(cell.name, spread(seconds), table.Fixed(median(seconds)/bare, 2))
	}
	return []table.Table{t}
}

// endsOf runs cells, and returns the time at which each ended, in seconds.
func (b *bench) endsOf(ctx context.Context, sources []string) (ends []float64) {
	var cells []any
	for _, source := range sources {
		// The random text keeps Go from reusing an earlier build.
		source += fmt.Sprintf("\nfmt.Println(`ended`, time.Now().UnixMicro(), %q)", rand.Text())
		cells = append(cells, map[string]any{
			"cell_type": "code", "source": source, "metadata": struct{}{}, "outputs": []any{}, "execution_count": nil,
		})
	}
	notebook := map[string]any{"cells": cells, "metadata": struct{}{}, "nbformat": 4, "nbformat_minor": 4}
	check(os.WriteFile(b.path("cells.ipynb"), must(json.Marshal(notebook)), 0o666))
	check(os.Setenv(cache.DirVariable, b.path("fits")))
	lab := must(workbench.Open(ctx, os.Stderr))
	check(lab.Setup(ctx, false))
	output := must(lab.Execute(b.path("cells.ipynb"), "", false).Output())
	for _, match := range regexp.MustCompile(`ended (\d+)`).FindAllSubmatch(output, -1) {
		ends = append(ends, must(strconv.ParseFloat(string(match[1]), 64))/1e6)
	}
	return ends
}
