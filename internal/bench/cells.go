//go:build unix

package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strconv"

	"github.com/gibbous-go/gibbous/internal/lab/workbench"
	"github.com/gibbous-go/gibbous/internal/support/cache"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// cells times cells in the real kernel, with ten fits declared. Each prints the time as it ends.
func (b *bench) cells(ctx context.Context) []table.Table {
	const rounds = 9
	declared := `import nb "github.com/gibbous-go/gibbous/kernelext"` + "\n"
	for k := range 10 {
		declared += fmt.Sprintf(`var fit%d = nb.Fit("slopes", datasets.Epilepsy, mixed.Model{Formula: "seizures ~ treat*post + (post | id)", Family: family.Poisson()}, mixed.Options{Seed: %[1]d})`+"\n", k)
	}
	// A call that never runs links the same code. The round's number keeps Go from reusing a build.
	kinds := [][2]string{{"a summary", "nb.Show(fit0)"}, {"a density plot", "nb.Show(plotting.Density(fit0))"}, {"a trace plot", "nb.Show(plotting.Trace(fit0))"}}
	cell := func(source string) any {
		return map[string]any{"cell_type": "code", "source": source, "metadata": struct{}{}, "outputs": []any{}, "execution_count": nil}
	}
	const stamp = "\nfmt.Println(\"ended\", time.Now().UnixMicro())"
	cells := []any{cell(declared + "%%\nnb.Show(fit0)" + stamp)}
	for round := range rounds {
		for _, kind := range kinds {
			cells = append(cells, cell(fmt.Sprintf("%%%%\nif len(os.Args) > %d { %s }%s", 100+round, kind[1], stamp)),
				cell(fmt.Sprintf("%%%%\nif len(os.Args) < %d { %s }%s", 100+round, kind[1], stamp)))
		}
	}
	check(os.WriteFile(b.path("cells.ipynb"), must(json.Marshal(map[string]any{"cells": cells, "metadata": struct{}{}, "nbformat": 4, "nbformat_minor": 4})), 0o666))
	check(os.Setenv(cache.DirVariable, b.path("fits")))
	lab := must(workbench.Open(ctx, os.Stderr))
	check(lab.Setup(ctx, false))
	var ends []float64
	for _, match := range regexp.MustCompile(`ended (\d+)`).FindAllSubmatch(must(lab.Execute(b.path("cells.ipynb"), "", false).Output()), -1) {
		ends = append(ends, must(strconv.ParseFloat(string(match[1]), 64))/1e6)
	}
	t := newTable("a cell that shows", "only importing, s", "showing, s", "difference")
	for k, kind := range kinds {
		var idle, busy []float64
		for at := 2 * k; at+2 < len(ends); at += 2 * len(kinds) {
			idle, busy = append(idle, ends[at+1]-ends[at]), append(busy, ends[at+2]-ends[at+1])
		}
		t.Add(kind[0], table.Fixed(median(idle), 2), table.Fixed(median(busy), 2), table.Fixed(median(busy)-median(idle), 2))
	}
	return []table.Table{t}
}
