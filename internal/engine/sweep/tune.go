package sweep

import (
	"context"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/collapsed"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// stride is the log of a step's length.
type stride struct{ log, tries float64 }

// draw returns a step. Its length varies, so that the chain can also cross a long tail.
func (s *stride) draw(rng *random.Stream) float64 {
	return math.Exp(s.log+rng.NormFloat64()/2) * rng.NormFloat64()
}

// strides has a step for each coordinate of θ: with the effects integrated out, given them, and
// given them but for a trade. It also has one for β with each factor.
type strides struct {
	collapsed, centred, traded, beta []stride
	learning                         bool
}

func newStrides(d *design) strides {
	s := strides{collapsed: make([]stride, d.Dim()), centred: make([]stride, d.Dim()), beta: make([]stride, len(d.factors))}
	for k := range s.collapsed {
		s.collapsed[k].log = math.Log(2 / math.Sqrt(float64(len(d.Y))))
	}
	for _, f := range d.factors {
		for k, end := d.Span(f.Group); k < end; k++ {
			s.collapsed[k].log, s.centred[k].log = math.Log(3/math.Sqrt(float64(f.Levels))), math.Log(1.5/math.Sqrt(float64(f.Levels)))
		}
	}
	s.traded = slices.Clone(s.centred)
	return s
}

// learn adapts a step during warm-up. It returns the outcome.
func (s *strides) learn(step *stride, accepted bool) bool {
	const target = 0.42
	if s.learning {
		step.tries++
		rate := 1 / math.Sqrt(4+step.tries)
		if step.log -= target * rate; accepted {
			step.log = min(step.log+rate, 1)
		}
	}
	return accepted
}

// Tuning is a frozen sampler, with its chains where warm-up left them.
type Tuning struct {
	*design
	standIn *standIn
	warm    []*Chain
}

// Tune runs the warm-up. The chains pool what they learn of the stand-in between windows.
func Tune(ctx context.Context, m *posterior.Model, chains, warmup int, seed uint64) (*Tuning, error) {
	if m.IsGaussian() && posterior.NewPatterns(m).Exact() {
		return nil, collapsed.ErrExact
	}
	t := &Tuning{design: newDesign(m), warm: make([]*Chain, chains)}
	stage := progress.Begin(ctx, "Finding the mode", 0)
	err := parallel.Do(chains, func(k int) error {
		rng, theta := random.New(seed, random.Warmup, k), m.Guess()
		for _, at := range m.LogSDs() {
			theta[at] += rng.NormFloat64() / 2
		}
		t.warm[k] = newChain(t.design, nil, theta, nil, rng)
		return t.warm[k].settle(ctx, stage)
	})
	if err != nil {
		return nil, err
	}
	t.standIn, stage = t.warm[0].standIn, progress.Begin(ctx, "Warming up", chains*warmup)
	done := 0
	for _, percent := range []int{15, 40, 80, 100} {
		if err := t.window(ctx, stage, warmup*percent/100-done, percent < 100); err != nil {
			return nil, err
		}
		done = warmup * percent / 100
	}
	return t, nil
}

func (t *Tuning) window(ctx context.Context, stage *progress.Stage, length int, refit bool) error {
	refit = refit && !t.exact
	surveys := make([]survey, len(t.warm))
	err := parallel.Do(len(t.warm), func(k int) error {
		c := t.warm[k]
		c.standIn = t.standIn
		for step := 0; step < length && ctx.Err() == nil; step++ {
			if c.Step(); refit && step%2 == 1 {
				c.observe(&surveys[k])
			}
			stage.Add(1)
		}
		return ctx.Err()
	})
	if refit && err == nil {
		t.standIn = t.standIn.refit(t.design, surveys)
	}
	return err
}

// settle brings a chain near the posterior by penalised quasi-likelihood: it takes the walk
// on the stand-in without correction, and climbs in β and the effects by Newton's method.
func (c *Chain) settle(ctx context.Context, stage *progress.Stage) error {
	const rounds = 12
	c.strides.learning = true
	for round := 0; round < rounds && ctx.Err() == nil; round++ {
		if round == 0 || !c.exact {
			c.standIn = tangent(c.design, c.point, c.eta)
		}
		for _, l := range c.levels {
			if c.load(l); round > 1 {
				from, to := c.Span(l.Group)
				c.walk(l, c.strides.collapsed, 10*(to-from), func() float64 { return c.condition(l) })
				c.restandardise(l)
			}
			c.climb(l)
		}
		c.drawExtras()
		stage.Add(1)
	}
	if sum := vec.Sum(c.terms); math.IsNaN(sum - sum) {
		return collapsed.ErrOverflow
	}
	for _, l := range c.levels { // a mode is not typical
		c.load(l)
		c.drawEffects(l)
	}
	c.sync()
	return ctx.Err()
}

// restandardise sets v and u to stand for the same b under a new D.
func (c *Chain) restandardise(l *levels) {
	l.standardise(l.v, l.b)
	c.load(l)
}

// climb moves β and a factor's effects towards their mean under the stand-in, as far as raises the posterior.
func (c *Chain) climb(l *levels) {
	height := func(r rows, v [][]float64) float64 {
		sum := vec.Sum(r.terms) + c.BetaPrior().Log(c.theta[:c.P], c.point.Shape(), nil)
		for _, x := range v {
			sum -= vec.Dot(x, x) / 2
		}
		return sum
	}
	if !c.conditionBeta(l) {
		return
	}
	before := height(c.rows, l.v)
	copy(c.change, c.pull)
	for length := 1.0; length > 1e-6; length /= 2 {
		c.moveBeta(l, length)
		for a, u := range l.nextU {
			vec.Affine(u, 1-length, l.u[a], 0)
		}
		l.place(l.nextU)
		if c.propose(l, true); height(c.trial, l.nextV) > before {
			c.rows, c.trial = c.trial, c.rows
			l.adopt()
			return
		}
		c.moveBeta(l, -length)
	}
}

// Chains returns fresh chains that continue from the warm-up.
func (t *Tuning) Chains(seed uint64, purpose random.Purpose) []*Chain {
	chains := make([]*Chain, len(t.warm))
	for k, warm := range t.warm {
		var v [][][]float64
		for _, l := range warm.levels {
			v = append(v, l.v)
		}
		chains[k] = newChain(t.design, t.standIn, warm.theta, v, random.New(seed, purpose, k))
		chains[k].strides = warm.strides
		chains[k].strides.beta = slices.Clone(warm.strides.beta)
		chains[k].strides.learning = false
	}
	return chains
}

// String describes the sampler for a summary.
func (t *Tuning) String() string { return "each grouping factor's effects integrated out in turn" }
