//go:build unix

package mixed_test

import (
	"math"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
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
	sixCitiesLogit := studyNamed("wheeze")
	sixCitiesLogit.name, sixCitiesLogit.model.Family = "wheeze_logit", logit
	for _, s := range []study{studyNamed("ddi"), studyNamed("epilepsy_slopes"), sixCitiesLogit, studyNamed("wheeze"), studyNamed("indonesia"), studyNamed("patents")} {
		b.Run(s.name, func(b *testing.B) {
			df, opts := s.data(b), mixed.Options{Draws: 2000}
			if s.name == "ddi" {
				opts.Draws = 5000
			}
			var rates []float64
			for b.Loop() {
				opts.Seed++
				began := cpuSeconds()
				fit := testkit.Must(s.model.Fit(b.Context(), df, opts))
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
