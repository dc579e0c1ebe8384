//go:build unix

package mixed_test

import (
	"math"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/gibbous-go/gibbous/internal/studies"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

func cpuSeconds() float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		panic(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

// BenchmarkESS reports the bulk ESS of the worst parameter for each CPU second of
// Model.Fit, which includes the design and the warm-up. Each iteration has its own seed.
func BenchmarkESS(b *testing.B) {
	sixCitiesLogit := studies.Named("wheeze")
	sixCitiesLogit.Name, sixCitiesLogit.Model.Family = "wheeze_logit", logit
	for _, s := range []studies.Study{studies.Named("ddi"), studies.Named("epilepsy_slopes"), sixCitiesLogit, studies.Named("wheeze"), studies.Named("indonesia"), studies.Named("patents")} {
		b.Run(s.Name, func(b *testing.B) {
			df, opts := data(b, s), mixed.Options{Draws: 2000}
			if s.Name == "ddi" {
				opts.Draws = 5000
			}
			var rates []float64
			for b.Loop() {
				opts.Seed++
				began := cpuSeconds()
				fit := testkit.Must(s.Model.Fit(b.Context(), df, opts))
				seconds, worst := cpuSeconds()-began, math.Inf(1)
				for _, e := range fit.Summary().Parameters {
					worst = min(worst, e.BulkESS)
				}
				rates = append(rates, worst/seconds)
			}
			slices.Sort(rates)
			b.ReportMetric(rates[len(rates)/2], "ESS/cpu-s")
			b.ReportMetric(rates[0], "lowest")
			b.ReportMetric(rates[len(rates)-1], "highest")
		})
	}
}

// BenchmarkAlgorithm2 times 5,000 iterations on the ddI/ddC data, as testdata/mcmcpack.R does for MCMCpack.
func BenchmarkAlgorithm2(b *testing.B) {
	s, began := studies.Named("ddi"), cpuSeconds()
	df := data(b, s)
	for b.Loop() {
		testkit.Must(s.Model.Fit(b.Context(), df, mixed.Options{Sampler: sampler.ChibCarlin{Algorithm: 2}, Chains: 1, Warmup: 500, Draws: 4500}))
	}
	b.ReportMetric((cpuSeconds()-began)/float64(b.N), "cpu-s/op")
}
