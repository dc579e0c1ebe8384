package mixed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/engine/plan"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/papers"
	"github.com/gibbous-go/gibbous/internal/papers/classic"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/papers/reduced"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Identity is Chib's identity term by term:
//
//	log m(y) = log f(y | θ*) + log p(θ*) − log p(θ* | y).
//
// The two densities of θ* are in the sampler's coordinates with one block, and in
// those of β, D and σ² with reduced runs. Only their difference means anything.
type Identity struct {
	Evidence Evidence
	// Terms add up to Evidence.LogML.
	Terms []Term
	// Point holds θ* by name.
	Point map[string]float64

	names []string
	at    string
}

// Term is one term of the identity. Its name and value include its sign.
type Term struct {
	Name, Method string
	Value, NSE   float64
}

// MonteCarloEMEstimate is the [Point] that Chib, Greenberg and Winkelmann (1998) use: the maximum-likelihood
// estimate as their [MonteCarloEM] finds it. [MaximumLikelihood] is the same point, found by [AcceleratedEM].
const MonteCarloEMEstimate Point = "Monte Carlo EM estimate"

// LaplaceLikelihood makes [ReducedRuns] take the likelihood at θ* from the Laplace approximation, in place of
// importance sampling (Chib, Greenberg and Winkelmann 1998, section 3.1). It is good only if each subject has
// much data, and its error is no part of the NSE.
func LaplaceLikelihood() EvidenceOption { return func(r *fitfile.Request) { r.Laplace = true } }

// Identity is [Fit.Evidence] with its working shown.
func (f *Fit) Identity(ctx context.Context, opts ...EvidenceOption) (Identity, error) {
	if _, err := f.Resolve(ctx); err != nil {
		return Identity{}, err
	}
	f = f.whole()
	request, err := f.request(opts)
	if err != nil {
		return Identity{}, err
	}
	logJacobian, err := f.problem.CheckEvidence()
	if err != nil {
		return Identity{}, err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if k := slices.IndexFunc(f.evidence, func(e fitfile.Evidence) bool { return e.Request == request }); k >= 0 {
		return f.identity(f.evidence[k]), nil
	}
	e, err := f.estimateEvidence(ctx, request)
	if err != nil {
		return Identity{}, err
	}
	e.Request = request
	if logJacobian != 0 {
		e.LogML, e.Terms = e.LogML+logJacobian, append(e.Terms, fitfile.Term{Name: "log Jacobian of the response", Method: "exact", Value: logJacobian})
	}
	f.evidence = append(f.evidence, e)
	return f.identity(e), nil
}

func (f *Fit) identity(e fitfile.Evidence) Identity {
	id := Identity{Evidence: Evidence{e.LogML, e.NSE}, Point: map[string]float64{}, at: cmp.Or(e.Point, "sampler's choice")}
	for _, t := range e.Terms {
		id.Terms = append(id.Terms, Term(t))
	}
	star := plan.Star(f.problem.Posterior, e)
	if e.Ordinate != "" { // reduced runs integrate no parameter out
		star = f.problem.Posterior.Layout.Parameters
	}
	for _, q := range star {
		id.Point[q.Name] = q.Value(e.Star)
		id.names = append(id.names, q.Name)
	}
	return id
}

func (f *Fit) estimateEvidence(ctx context.Context, r fitfile.Request) (fitfile.Evidence, error) {
	request := plan.Request{Seed: f.opts.Seed, Chains: f.opts.chains(), Draws: f.run.Draws, Target: r.Target}
	if f.converged() && f.problem.Posterior.OrderedBy() < 0 { // a mixture's draws were put in order
		request.Fitted = f.draws
	}
	if r.Ordinate != "" {
		return f.reducedRuns(ctx, r, request)
	}
	if r.Laplace {
		return fitfile.Evidence{}, errors.New("LaplaceLikelihood is an option of the papers' route; give ReducedRuns too")
	}
	star, err := f.star(ctx, Point(r.Point))
	if err != nil {
		return fitfile.Evidence{}, err
	}
	warmup := f.opts.usualWarmup()
	if papers.IsDefault(f.opts.Sampler) {
		warmup = max(warmup, f.opts.warmup())
	}
	engine, err := f.engine.Tune(ctx, f.problem.Posterior, f.engineSettings(warmup), f.run.Restarted)
	if err != nil {
		return fitfile.Evidence{}, err
	}
	return engine.Evidence(ctx, star, request)
}

func (f *Fit) reducedRuns(ctx context.Context, r fitfile.Request, request plan.Request) (fitfile.Evidence, error) {
	if r.Laplace && f.problem.Scales.Family.Convex {
		return fitfile.Evidence{}, fmt.Errorf("LaplaceLikelihood does not suit the family %v, "+
			"under which a subject's effects can have several modes", f.problem.Spec.Family)
	}
	paper, err := f.paperSampler()
	if err != nil {
		return fitfile.Evidence{}, err
	}
	reduction, err := paper.Reduction(r, request)
	if err != nil {
		return fitfile.Evidence{}, err
	}
	reduction.Star, err = f.star(ctx, Point(r.Point))
	if err != nil {
		return fitfile.Evidence{}, err
	}
	return reduction.Estimate(ctx)
}

// star returns θ* as a draw, or nil to leave it to the sampler.
func (f *Fit) star(ctx context.Context, point Point) ([]float64, error) {
	switch point {
	case "":
		return nil, nil
	case PosteriorMean:
		return f.problem.Posterior.Layout.Draw(func(q parameter.Quantity) float64 { return stat.Mean(slices.Concat(q.Of(f.draws, f.run.Size)...), nil) })
	case MaximumLikelihood:
		return f.starAtMaximum(ctx, AcceleratedEM)
	case MonteCarloEMEstimate:
		return f.starAtMaximum(ctx, MonteCarloEM)
	}
	return nil, fmt.Errorf("%q is not a point; use mixed.PosteriorMean, mixed.MaximumLikelihood "+
		"or mixed.MonteCarloEMEstimate", point)
}

func (f *Fit) starAtMaximum(ctx context.Context, algorithm MLAlgorithm) ([]float64, error) {
	maximum, _, err := classic.Maximise(ctx, f.problem, string(algorithm), f.opts.Seed)
	if err == nil && !maximum.Converged {
		err = fmt.Errorf("%s found no maximum of the likelihood, so a variance may be zero there; "+
			"use the posterior mean as θ*", algorithm)
	}
	return maximum.Draw, err
}

// String renders the identity as text.
func (id Identity) String() string { return id.report().Text() }

// HTML renders the identity for a notebook.
func (id Identity) HTML() string { return id.report().HTML() }

func (id Identity) report() table.Report {
	terms := table.Table{Header: []string{"term", "method", "value", "NSE"}, Words: table.Leading(2)}
	var warnings table.Warnings
	for _, t := range append(slices.Clip(id.Terms), Term{"log m(y)", "their sum", id.Evidence.LogML, id.Evidence.NSE}) {
		terms.Add(t.Name, t.Method, table.Fixed(t.Value, 3), table.Fixed(t.NSE, 3))
		if t.Method == gibbs.Kernel {
			warnings = append(warnings, "A kernel ordinate is biased, and the NSE does not include that.")
		}
		if t.Method == reduced.Laplace {
			warnings = append(warnings, classic.LaplaceWarning)
		}
	}
	if id.Evidence.NSE > largeNSE {
		warnings = append(warnings, "The numerical error is large, and may itself be understated.")
	}
	point := table.Table{Header: []string{"θ*", id.at}, Words: table.Leading(1)}
	for _, name := range id.names {
		point.Add(name, table.Number(id.Point[name], 4))
	}
	if id.names == nil {
		return table.Report{warnings, terms}
	}
	return table.Report{warnings, terms, point}
}
