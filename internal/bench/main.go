//go:build unix

// Bench measures Gibbous beside its peers, and prints the tables of docs/performance.md.
// It needs Debian or Ubuntu, where it installs the peers itself. From the repository's root:
//
//	go run ./internal/bench [flags] [kinds] [growth] [speed] [scale] [cells] [course]
//
// With no names it runs them all. It leaves out data that do not ship with the project,
// unless GIBBOUS_TEST_DATA names a folder that has them.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
	"golang.org/x/text/number"

	"github.com/gibbous-go/gibbous/internal/support/table"
)

// bench is the settings of a run.
type bench struct {
	dir   string // for the peers' scripts, inputs and results
	seeds int
	cap   int
	limit float64
	only  string
	reuse bool
}

func main() {
	log.SetFlags(log.Ltime)
	if job := os.Getenv(childVariable); job != "" {
		check(child(job))
		return
	}
	b := &bench{dir: filepath.Join(must(os.UserCacheDir()), "gibbous", "bench")}
	flag.IntVar(&b.seeds, "seeds", 3, "runs of each sampler; in speed, Gibbous gets three times as many")
	flag.IntVar(&b.cap, "cap", 120, "`seconds` after which a peer's run is stopped")
	flag.Float64Var(&b.limit, "limit", 20, "CPU `seconds` after which a fit in kinds or growth is stopped")
	flag.StringVar(&b.only, "only", "", "the `rows` of kinds and growth to run, such as curve,joint,levels")
	flag.BoolVar(&b.reuse, "reuse", false, "keep the peers' results from the last run, as when tuning")
	flag.Parse()
	parts := map[string]func(context.Context) []table.Table{
		"kinds": b.kinds, "growth": b.growth, "speed": b.speed,
		"scale": b.scale, "cells": b.cells, "course": b.course,
	}
	names := flag.Args()
	if len(names) == 0 {
		names = []string{"kinds", "growth", "speed", "scale", "cells", "course"}
	}
	if i := slices.IndexFunc(names, func(name string) bool { return parts[name] == nil }); i >= 0 {
		log.Fatalf("there is no benchmark %q", names[i])
	}
	b.checkOnly()
	ctx := context.Background()
	b.writeScripts()
	if !slices.Equal(names, []string{"growth"}) { // which has no peer
		fmt.Println(b.install(ctx))
	}
	for _, name := range names {
		for _, t := range parts[name](ctx) {
			if t.Rows != nil {
				fmt.Println(t.Markdown())
			}
		}
	}
}

func (b *bench) checkOnly() {
	known := []string{splineJoint.name, levelsRow}
	for _, k := range kinds {
		known = append(known, k.name)
	}
	for row := range strings.SplitSeq(b.only, ",") {
		if b.only != "" && !slices.Contains(known, row) {
			log.Fatalf("there is no row %q: choose among %s", row, strings.Join(known, ", "))
		}
	}
}

// wants reports whether a row of kinds or growth is to be run.
func (b *bench) wants(row string) bool {
	return b.only == "" || slices.Contains(strings.Split(b.only, ","), row)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func newTable(header ...string) table.Table {
	return table.Table{Header: header, Words: table.Leading(1)}
}

func median(x []float64) float64 {
	x = slices.Sorted(slices.Values(x))
	return (x[(len(x)-1)/2] + x[len(x)/2]) / 2
}

// rounded keeps three digits.
func rounded(x float64) string {
	kept := must(strconv.ParseFloat(fmt.Sprintf("%.3g", x), 64))
	return message.NewPrinter(language.English).Sprint(number.Decimal(kept, number.MaxFractionDigits(4)))
}

// spread is a median with its range.
func spread(x []float64) string {
	if len(x) == 1 {
		return rounded(x[0])
	}
	return fmt.Sprintf("%s (%s to %s)", rounded(median(x)), rounded(slices.Min(x)), rounded(slices.Max(x)))
}
