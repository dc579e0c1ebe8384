package collapsed

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/chain"
	"github.com/gibbous-go/gibbous/internal/diagnostics"
	"github.com/gibbous-go/gibbous/internal/posterior"
	"github.com/gibbous-go/gibbous/internal/progress"
	"github.com/gibbous-go/gibbous/internal/random"
)

// Settings say how to tune.
type Settings struct {
	Chains, Warmup int
	Seed           uint64
	Hamiltonian    bool // use Hamiltonian moves whether or not they seem needed
}

// Tuning is a frozen sampler, with the states where warm-up left its chains.
type Tuning struct {
	route    route
	proposal *Proposal
	stepSize float64 // zero without Hamiltonian moves
	starts   [][]float64
}

// Tune runs the warm-up. The chains pool what they learn between windows.
func Tune(ctx context.Context, m *posterior.Model, s Settings) (*Tuning, error) {
	w := &warmup{length: s.Warmup}
	var err error
	if w.route, w.proposal, err = explore(ctx, m, s.Hamiltonian); err != nil {
		return nil, err
	}
	for c := range s.Chains {
		w.streams = append(w.streams, random.New(s.Seed, random.Warmup, c))
	}
	w.scatter()
	if !s.Hamiltonian {
		if mixes, err := w.run(ctx, "Warming up"); err != nil || mixes {
			return &w.Tuning, err
		}
	}
	w.addHamiltonian()
	_, err = w.run(ctx, "Warming up with gradients")
	return &w.Tuning, err
}

// Chains returns fresh chains that continue from the warm-up.
func (t *Tuning) Chains(seed uint64, purpose random.Purpose) []*Chain {
	chains := make([]*Chain, len(t.starts))
	for c, x := range t.starts {
		chains[c] = t.chain(x, random.New(seed, purpose, c))
		chains[c].independent = purpose != random.Sampling // as the evidence assumes
	}
	return chains
}

// Pinned returns chains for a reduced run: they start with θ at star.
func (t *Tuning) Pinned(star []float64, seed uint64, purpose random.Purpose) []*Chain {
	pinned := *t
	pinned.starts = make([][]float64, len(t.starts))
	for c, x := range t.starts {
		pinned.starts[c] = slices.Concat(star, x[len(star):])
	}
	return pinned.Chains(seed, purpose)
}

// Model returns the model whose coordinates θ is in.
func (t *Tuning) Model() *posterior.Model { return t.route.model }

// Centre returns the mean of θ, as warm-up found it.
func (t *Tuning) Centre() []float64 { return t.proposal.tail.centre }

// LogProposal returns the proposal's normalised log density at θ.
func (t *Tuning) LogProposal(theta []float64) float64 { return t.proposal.Log(theta) }

// Hamiltonian reports whether the chains make Hamiltonian moves.
func (t *Tuning) Hamiltonian() bool { return t.stepSize > 0 }

// String describes the sampler for a summary.
func (t *Tuning) String() string {
	description := t.route.String()
	if t.proposal.rivals != nil {
		description += fmt.Sprintf(", jumping between %d modes", 1+len(t.proposal.rivals))
	}
	if t.Hamiltonian() {
		description += ", with Hamiltonian moves"
	}
	return description
}

// warmup is a Tuning that is still changing.
type warmup struct {
	Tuning
	length  int
	streams []*random.Stream
}

// scatter starts each chain at a draw from the normal approximation.
func (w *warmup) scatter() {
	density, z := w.route.density(), make([]float64, w.proposal.dim())
	w.starts = nil
	for _, rng := range w.streams {
		x := make([]float64, density.Size())
		for spread := 1.0; spread > 1e-9; spread /= 2 {
			rng.Normals(z)
			copy(x, w.proposal.origin)
			if w.proposal.tail.shift(x, spread, z); !math.IsInf(density.Eval(x), -1) {
				break
			}
		}
		rng.Normals(x[len(z):])
		w.starts = append(w.starts, x)
	}
}

func (w *warmup) addHamiltonian() {
	if w.route.nodes > 0 {
		w.route.refit(w.route.anchor)
	}
	size := w.route.density().Size()
	if size != len(w.starts[0]) {
		w.scatter()
	}
	w.stepSize = 0.7 * math.Pow(float64(size), -0.25)
}

// run refits after each of three growing windows, then lets the chains settle.
// It reports whether they mixed well in the third.
func (w *warmup) run(ctx context.Context, name string) (mixes bool, err error) {
	stage, done := progress.Begin(ctx, name, len(w.streams)*w.length), 0
	mixes = true
	for k, percent := range []int{15, 40, 88, 100} {
		length := w.length*percent/100 - done
		done += length
		window, err := w.window(ctx, stage, length)
		if err != nil {
			return false, err
		}
		if k < 3 && length >= 10 {
			if err := w.refit(ctx, window); err != nil {
				return false, err
			}
			mixes = window.mixes()
		}
	}
	return mixes, nil
}

// window is a stretch of warm-up. Its draws are of θ.
type window struct {
	*chain.Run
	pupils []*pupil
	ess    []float64
}

// pupil is a chain that learns as it goes.
type pupil struct {
	*Chain
	steps int
}

func (p *pupil) Step() {
	p.Chain.Step()
	p.steps++
	if p.flow != nil {
		p.flow.adapt(p.steps)
	}
}

func (p *pupil) Report(theta []float64) { copy(theta, p.x) }

func (w *warmup) window(ctx context.Context, stage *progress.Stage, length int) (*window, error) {
	out := new(window)
	for c, rng := range w.streams {
		out.pupils = append(out.pupils, &pupil{Chain: w.chain(w.starts[c], rng)})
		out.pupils[c].independent = true // reflection helps a mean, but not the covariance that is to be learnt
	}
	out.Run = chain.NewRun(out.pupils, w.proposal.dim())
	if err := out.Advance(ctx, stage, length); err != nil {
		return nil, err
	}
	var stepSizes []float64
	for c, p := range out.pupils {
		if w.starts[c] = p.x; p.flow != nil {
			stepSizes = append(stepSizes, p.flow.stepSize)
		}
	}
	if stepSizes != nil {
		w.stepSize = stat.GeometricMean(stepSizes, nil)
	}
	return out, nil
}

func (w *warmup) refit(ctx context.Context, from *window) error {
	from.ess = make([]float64, from.Size)
	err := chain.Share(ctx, from.Size, func() func(int) error {
		return func(k int) error {
			if from.ess[k] = diagnostics.ESS(from.Column(k)); math.IsNaN(from.ess[k]) { // no chain moved
				from.ess[k] = 1
			}
			return nil
		}
	})
	if err != nil {
		return err
	}
	w.proposal = w.proposal.refit(slices.Concat(from.Draws...), stat.Mean(from.ess, nil))
	if r := &w.route; r.patterns == nil && r.nodes == 0 && w.proposal.tail.distance(r.anchor) > 1 {
		r.refit(w.proposal.tail.centre)
	}
	return nil
}

// mixes judges the independence step by its acceptance, by its longest run of
// rejections, which betrays a large importance weight, and by the worst ESS.
func (w *window) mixes() bool {
	leastAcceptance, longestStay, longestTime := 0.55, 25, 10.0
	if len(w.pupils[0].x) > w.Size { // latent variables cost acceptance, and make gradients dear
		leastAcceptance, longestStay, longestTime = 0.28, 40, 20
	}
	tries, moves, stay := 0, 0, 0
	for _, p := range w.pupils {
		tries, moves, stay = tries+p.tries, moves+p.moves, max(stay, p.longestStay)
	}
	return float64(moves) > leastAcceptance*float64(tries) && stay < longestStay && float64(tries) < longestTime*slices.Min(w.ess)
}
