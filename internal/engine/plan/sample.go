package plan

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/engine/evidence"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
)

const (
	firstDraws = 1000           // of each chain, which usually give an ESS well above 400
	patience   = 4 * firstDraws // draws after which unconverged chains restart with Hamiltonian moves
	mostDraws  = 32 * firstDraws

	// NumberLimit bounds the numbers in all the draws, at 2 GB.
	NumberLimit = 250_000_000
)

// Schedule says how long to sample.
type Schedule struct {
	Chains, Warmup int
	// Draws is the length of each chain. Zero doubles it until the chains have converged.
	Draws int
	// KeepAll keeps even the draws from before a chain arrived at the posterior.
	KeepAll bool
}

// Starter warms chains up. It is called again, with restarted set, if they need Hamiltonian moves.
type Starter func(ctx context.Context, restarted bool) (Chains, error)

// Chains are kernels that have warmed up.
type Chains struct {
	Kernels []chain.Kernel
	Method  string
	Modes   *fitfile.Modes
	Health  func() Health
}

// ChainsOf returns an engine's chains, given the names of a subject's effects.
func ChainsOf(e Engine, effects []string) Chains {
	kernels, health := e.Chains()
	return Chains{Kernels: kernels, Method: "default sampler, " + e.Describe(effects), Modes: e.Modes(), Health: health}
}

// Result is a finished run.
type Result struct {
	Run   fitfile.Run
	Draws [][]float64 // each chain's, end to end
	// Estimates describe each parameter. They are nil if the schedule fixed the number of draws.
	Estimates []diagnostics.Summary
	// Arrived says that the draws are known to hold no approach to the posterior.
	Arrived bool
}

// Sample warms up and draws. It lengthens or restarts the chains as they need and the schedule allows.
func Sample(ctx context.Context, start Starter, layout parameter.Layout, s Schedule) (Result, error) {
	d := driver{Schedule: s, starter: start, layout: layout, room: NumberLimit / (s.Chains * layout.Size)}
	if longest := max(cmp.Or(s.Draws, firstDraws), s.Warmup); longest > d.room {
		return Result{}, fmt.Errorf("%d chains of %d iterations of %d parameters pass the limit of %d numbers; "+
			"ask for fewer", s.Chains, longest, layout.Size, NumberLimit)
	}
	began := time.Now()
	if err := d.drive(ctx); err != nil {
		return Result{}, err
	}
	health := d.chains.Health()
	record := fitfile.Run{
		Chains:      s.Chains,
		Draws:       d.run.Length(),
		Warmup:      s.Warmup + d.dropped,
		Size:        layout.Size,
		Method:      d.chains.Method,
		Seconds:     (time.Since(began) - d.summarising).Seconds(),
		Acceptance:  health.Acceptance,
		Divergences: health.Divergences,
		Restarted:   d.restarted,
		Modes:       d.chains.Modes,
	}
	return Result{Run: record, Draws: d.run.Draws, Estimates: d.estimates, Arrived: d.arrived}, checkFinite(d.run.Draws)
}

// driver is a run under way.
type driver struct {
	Schedule
	starter Starter
	layout  parameter.Layout
	room    int // the longest chain that NumberLimit allows

	chains    Chains
	run       *chain.Run
	restarted bool
	dropped   int // draws of each chain that became warm-up
	arrived   bool

	estimates   []diagnostics.Summary
	summarising time.Duration // which does not count as sampling
}

func (d *driver) drive(ctx context.Context) error {
	err := d.start(ctx)
	for err == nil {
		health := d.chains.Health()
		canRestart := health.CanRestart && d.Warmup > 0 && !d.restarted
		if canRestart && health.Stalled {
			err = d.restart(ctx)
			continue
		}
		var finished bool
		finished, err = d.isFinished(ctx)
		switch {
		case finished || err != nil:
			return err
		case canRestart && !d.mayConvergeBy(min(patience*(1+health.Rests), d.longest(health))):
			err = d.restart(ctx)
		case d.givesUp(health):
			return nil
		default:
			err = d.extend(ctx, "Sampling further", d.run.Length())
		}
	}
	return err
}

// start warms up and makes the first draws.
func (d *driver) start(ctx context.Context) error {
	chains, err := d.starter(ctx, d.restarted)
	if err != nil {
		return err
	}
	d.chains = chains
	d.run = chain.NewRun(chains.Kernels, d.layout.Size)
	d.dropped = 0
	return d.extend(ctx, "Sampling", cmp.Or(d.Draws, firstDraws))
}

// restart begins again, with Hamiltonian moves.
func (d *driver) restart(ctx context.Context) error {
	d.restarted = true
	return d.start(ctx)
}

// extend lengthens each chain by n draws, and turns any from before the chains arrived into warm-up.
func (d *driver) extend(ctx context.Context, stage string, n int) error {
	err := d.run.Extend(ctx, stage, n)
	if err != nil || d.KeepAll {
		return err
	}
	dropped, err := d.run.AwaitArrival(ctx, func() int {
		early := Approach(d.layout, d.run.Draws)
		d.arrived = early == 0
		return early
	})
	d.dropped += dropped
	return err
}

// isFinished reports whether the chains have the length asked for, or have converged.
func (d *driver) isFinished(ctx context.Context) (bool, error) {
	if d.Draws > 0 {
		return true, nil
	}
	began := time.Now()
	estimates, err := Summarise(ctx, d.layout, d.run.Draws)
	d.summarising += time.Since(began)
	if err != nil {
		return false, err
	}
	d.estimates = estimates
	return !slices.ContainsFunc(estimates, func(s diagnostics.Summary) bool { return !s.Converged() }), nil
}

// givesUp reports whether unconverged chains should stop. The papers' samplers, whose work is not known, are meant
// to be slow, and run to the end.
func (d *driver) givesUp(health Health) bool {
	if health.Work == 0 || d.run.Length() < patience {
		return !d.canDouble(mostDraws)
	}
	return !d.mayConvergeBy(d.longest(health))
}

// longest returns the most draws that a chain may have. However dear the first were, they may be doubled twice.
func (d *driver) longest(health Health) int {
	affordable := max(patience, evidence.Budget/(health.Work*float64(d.Chains)))
	return int(min(mostDraws, affordable))
}

func (d *driver) canDouble(longest int) bool { return 2*d.run.Length() <= min(longest, d.room) }

// mayConvergeBy reports whether the chains can be doubled within some length, with a fair hope of converging by then.
// Their ESS would grow in step with their length, unless it is low by chance.
func (d *driver) mayConvergeBy(length int) bool {
	const chance = 4 // the factor by which one excursion can lower it
	least := math.Inf(1)
	for _, s := range d.estimates {
		least = min(least, s.BulkESS, s.TailESS)
	}
	isHopeless := chance*least*float64(length) < diagnostics.MinESS*float64(d.run.Length())
	return d.canDouble(length) && !isHopeless
}
