package chibcarlin

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/support/progress"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Tuning holds the constants of a set-up.
type Tuning struct {
	Pilot      int     // G, the length of the pilot run
	Spread, DF float64 // τ² and ν
	Replicates int     // of the GHK simulator; zero to choose
}

// Proposal is the multivariate t, f_MVT(θ | μ, τ²Σ, ν), with what else a set-up fixes.
type Proposal struct {
	mean, root []float64
	df         float64
	betaStar   []float64
	replicates int
	noise      float64 // the sd of the simulated log likelihood, if the set-up measured it
	// Starts holds draws of the parameters from along the pilot run.
	Starts [][]float64
}

// NeedsSetup reports whether an algorithm has a Metropolis-Hastings block.
func NeedsSetup(algorithm int) bool { return algorithm == 3 || algorithm >= 6 }

// Blocked returns the Gibbs sampler that integrates b out of β's conditional:
// Algorithm 2, or 5 for a probit model.
func Blocked(m *gibbs.Model) Settings {
	if m.Noise == nil {
		return Settings{Algorithm: 5}
	}
	return Settings{Algorithm: 2}
}

// Setup runs the [Blocked] sampler from a state, and takes β*, μ and
// Σ from its draws after a burn-in a fifth as long.
func Setup(ctx context.Context, s *gibbs.State, algorithm int, t Tuning, starts int) (*Proposal, error) {
	pilot := recorder{New(s, Blocked(s.Model))}
	size := s.Posterior.Layout.Size
	first := firstProposed(s.Model, algorithm)
	d := size - first
	run := chain.NewRun([]chain.Kernel{pilot}, 2*size)
	burnIn := t.Pilot / 5
	if err := run.Extend(ctx, "Pilot run", burnIn+t.Pilot); err != nil {
		return nil, err
	}
	column := func(k int) []float64 { return run.Column(k)[0][burnIn:] }
	p := &Proposal{df: t.DF, replicates: t.Replicates, root: make([]float64, d*d)}
	for j := range s.P {
		p.betaStar = append(p.betaStar, stat.Mean(column(j), nil))
	}
	for a := range d {
		p.mean = append(p.mean, stat.Mean(column(size+first+a), nil))
		for b := range a + 1 {
			p.root[a*d+b] = t.Spread * stat.Covariance(column(size+first+a), column(size+first+b), nil)
		}
	}
	if !linalg.Cholesky(p.root, d) {
		return nil, errors.New("the pilot run's draws have a singular covariance; lengthen it with the sampler's Pilot field")
	}
	for c := range starts {
		at := burnIn + (c+1)*t.Pilot/starts - 1
		p.Starts = append(p.Starts, run.Draws[0][max(at, 0)*run.Size:][:size])
	}
	if algorithm == 7 && p.replicates == 0 {
		return p, p.chooseReplicates(ctx, s, mostReplicates)
	}
	return p, nil
}

// recorder reports a draw followed by its θ.
type recorder struct{ *Chain }

func (r recorder) Report(draw []float64) {
	r.Chain.Report(draw)
	r.Theta(draw[r.Posterior.Layout.Size:])
}

const (
	// tolerableNoise is the sd of the simulated log likelihood to aim below. Much more would stall the chain.
	tolerableNoise = 0.7
	// The search for enough replicates ends where an iteration would take seconds.
	fewestReplicates, mostReplicates = 4, 1024
	// noiseTrials measure that sd to about a sixth.
	noiseTrials = 20
)

// chooseReplicates doubles them until the noise is tolerable, or they reach a limit.
func (p *Proposal) chooseReplicates(ctx context.Context, s *gibbs.State, most int) error {
	values := make([]float64, noiseTrials)
	stage := progress.Begin(ctx, "Tuning the simulator", 0)
	for p.replicates = fewestReplicates; ; p.replicates *= 2 {
		g := newGHK(s, p.replicates)
		for k := range values {
			if err := ctx.Err(); err != nil {
				return err
			}
			values[k] = g.logLikelihood()
			stage.Add(1)
		}
		p.noise = stat.StdDev(values, nil)
		if p.noise < tolerableNoise || p.replicates >= most {
			return nil
		}
	}
}

// Simulator describes the GHK simulator, and says so if the set-up could not make it precise enough.
func (p *Proposal) Simulator() string {
	draws := table.Count(p.replicates, "GHK draw")
	if p.noise < tolerableNoise {
		return draws
	}
	return fmt.Sprintf("%s, too few: the log likelihood's noise is %.1f, so the chain may stick; raise Replicates",
		draws, p.noise)
}

func (p *Proposal) draw(theta, z []float64, rng *random.Stream) {
	rng.StudentT(z, p.df)
	linalg.MulVec(theta, p.root, z)
	linalg.AddScaled(theta, 1, p.mean)
}

// log returns the log density at θ, less its constant. It overwrites z.
func (p *Proposal) log(theta, z []float64) float64 {
	copy(z, theta)
	linalg.AddScaled(z, -1, p.mean)
	linalg.Solve(p.root, z)
	return -(p.df + float64(len(z))) / 2 * math.Log1p(linalg.Dot(z, z)/p.df)
}
