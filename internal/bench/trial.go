//go:build unix

package main

import (
	"bufio"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/papers/studies"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
)

// trialFormula is the primary analysis of the larger example of R's mmrm, which has 55 covariance parameters.
const trialFormula = "BCVA_CHG ~ RACE + BCVA_BL + ARMCD*AVISIT + us(AVISIT | USUBJID)"

// pointEstimate is glmmTMB's fit.
type pointEstimate struct {
	Seconds  []float64
	Beta, SE []float64
	Version  string
}

// trial times that analysis on one thread: ours with its evidence, and glmmTMB's point estimate.
func (b *bench) trial(ctx context.Context) []table.Table {
	b.apt(ctx, "r-cran-glmmtmb", "r-cran-jsonlite")
	title, file := b.trialData()
	theirs := ask[pointEstimate](ctx, b, "trial-glmmTMB", "glmmtmb.R", file, b.seeds)

	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	df := must(frame.Read(file))
	var seconds, errors, gaps []float64
	for seed := range 3 * b.seeds {
		began := cpuSeconds()
		fit := must(mixed.Model{Formula: trialFormula}.Fit(ctx, df, mixed.Options{Seed: uint64(seed)}))
		summary, evidence := fit.Summary(), must(fit.Evidence(ctx))
		seconds = append(seconds, cpuSeconds()-began)
		if !summary.Converged {
			title += fmt.Sprintf(", seed %d not converged", seed)
		}
		errors = append(errors, evidence.NSE)
		for j, beta := range theirs.Beta {
			gaps = append(gaps, math.Abs(summary.Parameters[j].Mean-beta)/theirs.SE[j])
		}
	}
	t := newTable("CPU seconds", "default fit and evidence", "glmmTMB "+theirs.Version, "largest NSE", "β's largest gap, in SEs")
	t.Add(title, spread(seconds), spread(theirs.Seconds), table.Fixed(slices.Max(errors), 3), table.Fixed(slices.Max(gaps), 2))
	return []table.Table{t}
}

// trialData returns mmrm's own file if the folder of unshipped data has it, and otherwise one of the same shape.
func (b *bench) trialData() (title, file string) {
	if dir := os.Getenv(studies.DataVariable); dir != "" {
		file = must(filepath.Abs(filepath.Join(dir, "bcva_data.csv")))
		if _, err := os.Stat(file); err == nil {
			return "mmrm's bcva_data", file
		}
	}
	file = b.path("trial.csv")
	simulateTrial(file)
	return "a simulated trial", file
}

// simulateTrial writes 1,000 patients' ten visits. The variance grows with time, and so does the chance of missing one.
func simulateTrial(path string) {
	const patients, visits = 1000, 10
	file, rng := must(os.Create(path)), rand.New(rand.NewPCG(1, 2))
	out := bufio.NewWriter(file)
	fmt.Fprintln(out, "USUBJID,AVISIT,ARMCD,RACE,BCVA_BL,BCVA_CHG")
	for id := range patients {
		arm, race, baseline := id%2, rng.IntN(3), 60+10*rng.NormFloat64()
		level, serial := rng.NormFloat64()/2, 0.0
		for visit := range visits {
			t := float64(visit)
			serial = 0.3*serial + rng.NormFloat64()
			y := float64(race) + 0.25*t*float64(1+arm) + (1+0.15*t)*(level+serial)
			if rng.Float64() > 0.03*t {
				fmt.Fprintf(out, "%d,VIS%02d,arm%d,race%d,%.2f,%.4f\n", id, visit+1, arm, race, baseline, y)
			}
		}
	}
	check(out.Flush())
	check(file.Close())
}
