//go:build unix

package main

import (
	"context"
	"iter"
	"log"
	"runtime"
	"syscall"
	"time"

	"github.com/gibbous-go/gibbous/mixed"
)

// enoughSeconds is the CPU time after which a problem gets no further seed, so that slow ones do not hold up a table.
const enoughSeconds = 4

func cpuSeconds() float64 {
	var usage syscall.Rusage
	check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

// fits yields what timedFit returns for up to so many seeds.
func (p problem) fits(ctx context.Context, opts mixed.Options, seeds int) iter.Seq2[*mixed.Fit, float64] {
	return func(yield func(*mixed.Fit, float64) bool) {
		for seed, spent := 0, 0.0; seed < seeds && spent < enoughSeconds; seed++ {
			opts.Seed = uint64(seed)
			fit, seconds := p.timedFit(ctx, opts)
			spent += seconds
			log.Printf("%s, %d rows, seed %d: %.3g s", p.name, p.data.Nrow(), seed, seconds)
			if !yield(fit, seconds) {
				return
			}
		}
	}
}

// timedFit returns a fit and its CPU time on one thread, which includes the design and the warm-up.
// The fit is nil if the limit stopped it.
func (p problem) timedFit(ctx context.Context, opts mixed.Options) (*mixed.Fit, float64) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	runtime.GC() // of the last run
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	began := cpuSeconds()
	if p.limit > 0 {
		go stopAt(ctx, began+p.limit, stop)
	}
	fit, err := p.model.Fit(ctx, p.data, opts)
	if err != nil && ctx.Err() != nil {
		return nil, p.limit
	}
	return must(fit, err), cpuSeconds() - began
}

// stopAt calls stop once the process has used so many CPU seconds, which a busy machine does not hasten.
func stopAt(ctx context.Context, seconds float64, stop func()) {
	for ctx.Err() == nil && cpuSeconds() < seconds {
		time.Sleep(time.Second / 4)
	}
	stop()
}
