package sweep

import (
	"context"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// Tuning is a frozen sampler, with its chains where warm-up left them.
type Tuning struct {
	layout  *layout
	standIn *standIn
	warm    []*Chain
}

// Tune runs the warm-up. The chains pool what they learn of the stand-in between windows.
func Tune(ctx context.Context, m *posterior.Model, chains, warmup int, seed uint64) (*Tuning, error) {
	const dispersion = 0.5 // of the chains' first log standard deviations
	t := &Tuning{layout: newLayout(m), warm: make([]*Chain, chains)}
	stage := progress.Begin(ctx, "Finding the mode", 0)
	err := parallel.Do(chains, func(k int) error {
		rng, theta := random.New(seed, random.Warmup, k), m.Guess()
		for _, at := range m.LogSDs() {
			theta[at] += dispersion * rng.NormFloat64()
		}
		t.warm[k] = newChain(t.layout, nil, theta, nil, rng)
		return t.warm[k].settle(ctx, stage)
	})
	if err != nil {
		return nil, err
	}
	t.standIn = t.warm[0].standIn
	stage = progress.Begin(ctx, "Warming up", chains*warmup)
	done := 0
	for _, percent := range []int{15, 40, 80, 100} { // growing windows, and a last one for the step sizes to settle
		end := warmup * percent / 100
		if err := t.window(ctx, stage, end-done, percent < 100 && !t.layout.exact); err != nil {
			return nil, err
		}
		done = end
	}
	return t, nil
}

// window runs each chain for a stretch of warm-up, and then may refit the stand-in to where they went.
func (t *Tuning) window(ctx context.Context, stage *progress.Stage, length int, refit bool) error {
	const (
		spacing = 2 // of the draws that are regressed on; neighbours say little more
		inertia = 5 // the old slope counts as so many draws
	)
	regressions := make([]*term.Regression, len(t.warm))
	err := parallel.Do(len(t.warm), func(k int) error {
		c := t.warm[k]
		c.standIn = t.standIn
		if refit {
			regressions[k] = term.NewRegression(len(c.y))
		}
		for step := 1; step <= length && ctx.Err() == nil; step++ {
			c.Step()
			if refit && step%spacing == 0 {
				c.observe(regressions[k])
			}
			stage.Add(1)
		}
		return ctx.Err()
	})
	if err != nil || !refit {
		return err
	}
	for _, other := range regressions[1:] {
		regressions[0].Pool(other)
	}
	lines := t.standIn.Clone()
	regressions[0].Refit(lines, inertia)
	t.standIn = t.layout.sum(lines)
	return nil
}

// observe adds the rows' scores to a regression, at the σ of the stand-in.
func (c *Chain) observe(r *term.Regression) {
	score, weights := c.trial.eta, c.trial.terms
	c.likelihood.Gradient(nil, c.now.eta, nil, score, c.NewAdjoint())
	vec.Affine(score[0], 1/c.standIn.Scale(c.point), score[0], 0)
	vec.Fill(weights, 1)
	r.Add(c.standIn.StandIn, c.now.eta[0], score[0], weights)
}

// Chains returns fresh chains that continue from the warm-up.
func (t *Tuning) Chains(seed uint64, purpose random.Purpose) []*Chain {
	chains := make([]*Chain, len(t.warm))
	for k, warm := range t.warm {
		var v [][][]float64
		for _, l := range warm.levels {
			v = append(v, l.v)
		}
		c := newChain(t.layout, t.standIn, warm.theta, v, random.New(seed, purpose, k))
		c.sizes = warm.sizes
		c.sizes.beta = slices.Clone(warm.sizes.beta)
		c.sizes.isLearning = false
		chains[k] = c
	}
	return chains
}

// Work returns the cost of an iteration, in passes over a row.
func (t *Tuning) Work() float64 {
	const (
		passes = 5  // over the rows, for each factor
		step   = 20 // rows that a step of a walk over D costs, besides its levels
	)
	work := 0
	for _, f := range t.layout.factors {
		from, to := t.layout.Span(f.Group)
		work += passes*len(t.layout.y) + stepsPerCoordinate*(to-from)*(2*step+f.Levels*f.Q/2)
	}
	return float64(work)
}

// StandIn returns the stand-in that warm-up left, and the lanes that it is laid out on.
func (t *Tuning) StandIn() (*lanes.Lanes, *term.StandIn) { return t.layout.lanes, t.standIn.StandIn }

// String describes the sampler for a summary.
func (t *Tuning) String() string { return "each grouping factor's effects integrated out in turn" }
