// Package reduced estimates the marginal likelihood as the papers do, by reduced runs of a Gibbs sampler.
package reduced

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/engine/evidence"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
)

// Reduction is Chib's method in its first form: the posterior ordinate is a product
// over the sampler's blocks, p(D* | y) p(η* | y, D*) p(β* | y, D*, η*), and each
// factor is a mean over a run that holds the earlier blocks at θ* (Chib 1995; Chib,
// Greenberg and Winkelmann 1998, section 3).
type Reduction struct {
	evidence.Settings
	Model  *gibbs.Model
	Start  func(*gibbs.State) gibbs.Reducible
	Chains int
	Star   []float64 // a draw
	// Laplace approximates the likelihood, in place of importance sampling.
	Laplace bool
}

// Laplace is the method of a likelihood so approximated.
const Laplace = "Laplace approximation"

// likelihood returns log f(y | θ*), its numerical error and the name of its method.
func (r Reduction) likelihood(ctx context.Context, star *gibbs.State) (f logMean, method string, err error) {
	const shareOfTarget = 3 // so that it is a ninth of the variance
	switch {
	case star.LaplaceIsExact():
		method = "exact"
	case r.Laplace:
		method = Laplace
	default:
		f.log, f.error, err = star.LogLikelihood(ctx, r.Target/shareOfTarget)
		return f, "importance sampling", err
	}
	f.log, err = star.LaplaceLogLikelihood(ctx)
	return f, method, err
}

// Estimate makes the runs.
func (r Reduction) Estimate(ctx context.Context) (fitfile.Evidence, error) {
	star := r.Model.NewState(r.Star, random.New(r.Seed, random.Ordinate, 0))
	likelihood, method, err := r.likelihood(ctx, star)
	if err != nil {
		return fitfile.Evidence{}, err
	}
	terms := evidence.KnownTerms(likelihood.log, likelihood.error, method, r.Model.LogBetaPrior(star.Beta)+star.LogScalePrior())
	ordinates, variance := r.Start(r.state(0, 0, 0)).Ordinates(), likelihood.error*likelihood.error
	given := []string{"y"}
	for k := 0; k < len(ordinates) || k == len(ordinates) && ordinates[k-1].LogDeparture != nil; k++ {
		means, err := r.run(ctx, star, ordinates, k)
		if err != nil {
			return fitfile.Evidence{}, err
		}
		if variance += means.variance; k > 0 {
			last := &terms[len(terms)-1]
			last.Value, last.NSE = last.Value+means.departure.log, math.Hypot(last.NSE, means.departure.error)
		}
		if k < len(ordinates) {
			symbol := symbols[ordinates[k].Block]
			terms = append(terms, fitfile.Term{Name: fmt.Sprintf("− log p(%s | %s)", symbol, strings.Join(given, ", ")),
				Method: ordinates[k].Method, Value: -means.arrival.log, NSE: means.arrival.error})
			given = append(given, symbol)
		}
	}
	return evidence.Total(terms, variance, r.Star)
}

var symbols = map[gibbs.Block]string{gibbs.D: "D*", gibbs.Sigma: "σ²*", gibbs.Eta: "η*", gibbs.Beta: "β*"}

func (r Reduction) state(run, c int, fixed gibbs.Block) *gibbs.State {
	s := r.Model.NewState(r.Star, random.New(r.Seed, random.ReducedRun, run*r.Chains+c))
	s.Fixed = fixed
	s.SettleEffects()
	return s
}

// observer reports, from the k-th run, the log departure of the block fixed last,
// then the log arrival of the first free one or, for a kernel, its coefficients.
type observer struct {
	gibbs.Reducible
	star       *gibbs.State
	fixed, own gibbs.Ordinate
	draw       []float64
}

func (o *observer) Report(out []float64) {
	clear(out)
	if o.fixed.LogDeparture != nil {
		out[0] = o.fixed.LogDeparture()
	}
	if o.own.LogArrival != nil {
		out[1] = o.own.LogArrival(o.star)
	}
	o.Reducible.Report(o.draw)
	for a, j := range o.own.Columns {
		out[2+a] = o.draw[j] - o.star.Beta[j]
	}
	if math.IsNaN(o.draw[0]) {
		out[0] = math.NaN()
	}
}

// logMean is the log of a mean, with its numerical standard error.
type logMean struct{ log, error float64 }

type runMeans struct {
	departure, arrival logMean
	variance           float64 // of the difference of their logs
}

func (r Reduction) run(ctx context.Context, star *gibbs.State, ordinates []gibbs.Ordinate, k int) (runMeans, error) {
	const burnIn = 500
	var fixed gibbs.Block
	for _, o := range ordinates[:k] {
		fixed |= o.Block
	}
	kernels := make([]chain.Kernel, r.Chains)
	for c := range kernels {
		sampler := r.Start(r.state(k, c, fixed))
		padded := slices.Concat([]gibbs.Ordinate{{}}, sampler.Ordinates(), []gibbs.Ordinate{{}})
		kernels[c] = &observer{sampler, star, padded[k], padded[k+1], slices.Clone(r.Star)}
	}
	own := kernels[0].(*observer).own
	run, name := chain.NewRun(kernels, 2+len(own.Columns)), fmt.Sprintf("Evidence, run %d", k+1)
	for length := r.Least; ; length = min(2*length, r.Most) {
		if err := run.Extend(ctx, name, burnIn+length-run.Length()); err != nil {
			return runMeans{}, err
		}
		column := func(j int) [][]float64 { return chain.DropFirst(run.Column(j), burnIn) }
		arrivals := column(1)
		if own.Method == gibbs.Kernel {
			arrivals = logKernels(column, len(own.Columns))
		}
		if means := average(column(0), arrivals); means.variance <= 0.85*r.Target*r.Target/float64(len(ordinates)) || length >= r.Most {
			return means, nil
		}
	}
}

// logKernels returns each draw's log φ(β* | β, H), for the diagonal H of the normal
// reference rule. Smoothing lowers a peak, so the estimate is biased.
func logKernels(column func(int) [][]float64, size int) [][]float64 {
	sums := column(1) // zeros
	for a := range size {
		gaps := column(2 + a)
		all := slices.Concat(gaps...)
		width := stat.StdDev(all, nil) * math.Pow(4/float64((size+2)*len(all)), 1/float64(size+4))
		for c := range gaps {
			for t, gap := range gaps[c] {
				sums[c][t] += distuv.Normal{Sigma: width}.LogProb(gap)
			}
		}
	}
	return sums
}

// average takes the means of two series given as logs, which it overwrites. Their
// errors follow from Newey and West's variance by the delta method (their appendix).
func average(departures, arrivals [][]float64) runMeans {
	m := runMeans{departure: normalise(departures), arrival: normalise(arrivals)}
	for c := range arrivals {
		floats.Sub(arrivals[c], departures[c])
	}
	m.variance = diagnostics.NeweyWest(arrivals)
	return m
}

// normalise replaces logs by their values over their mean.
func normalise(logs [][]float64) logMean {
	all := slices.Concat(logs...)
	log := floats.LogSumExp(all) - math.Log(float64(len(all)))
	for _, series := range logs {
		for t := range series {
			series[t] = math.Exp(series[t] - log)
		}
	}
	return logMean{log, math.Sqrt(diagnostics.NeweyWest(logs))}
}
