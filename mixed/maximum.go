package mixed

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/papers/greenberg"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// MLAlgorithm is a way to find the maximum-likelihood estimate.
type MLAlgorithm string

// The algorithms. Both give the standard errors of Louis (1982).
const (
	// MonteCarloEM is the algorithm of Chib, Greenberg and Winkelmann (1998, section 3.3). Each iteration
	// maximises over the coefficients, draws the effects afresh, and maximises over D. It can take
	// hundreds of iterations, most of all with a covariate that is constant within subjects.
	MonteCarloEM MLAlgorithm = "Monte Carlo EM"
	// AcceleratedEM is not theirs. It starts with EM steps on more fully centred effects, and then takes
	// Newton steps on the Monte Carlo score and information. It reaches the same estimate far sooner.
	AcceleratedEM MLAlgorithm = "Newton-accelerated Monte Carlo EM"
)

// MLOptions say how to maximise a likelihood.
type MLOptions struct {
	// Algorithm is [AcceleratedEM] if it is zero.
	Algorithm MLAlgorithm
	// Laplace takes [MLFit.LogLik] from the Laplace approximation, in place of importance sampling
	// (Chib, Greenberg and Winkelmann 1998, section 3.1). The estimates are the same either way.
	Laplace bool
	// Seed fixes the draws.
	Seed uint64
}

// MLFit is a maximum-likelihood fit.
type MLFit struct {
	// Parameters has those of [Fit.Names], then the entries of D. Their standard
	// errors are NaN unless the fit converged.
	Parameters []PointEstimate
	// LogLik is the log likelihood of the response as the formula transforms it, and
	// LogLikError its Monte Carlo error.
	LogLik, LogLikError float64
	Converged           bool
	Warnings            []string

	facts table.Table
}

// MaximumLikelihood fits m by [AcceleratedEM]. It ignores m.Prior. For the algorithm
// of Chib, Greenberg and Winkelmann (1998), see [Model.MaximumLikelihoodWith].
func (m Model) MaximumLikelihood(ctx context.Context, df dataframe.DataFrame, seed uint64) (MLFit, error) {
	return m.MaximumLikelihoodWith(ctx, df, MLOptions{Seed: seed})
}

// MaximumLikelihoodWith is [Model.MaximumLikelihood] with a choice of algorithm and of likelihood.
func (m Model) MaximumLikelihoodWith(ctx context.Context, df dataframe.DataFrame, opts MLOptions) (MLFit, error) {
	p, err := Model{Formula: m.Formula, Family: m.Family, Effects: m.Effects}.prepare(ctx, df)
	if err != nil {
		return MLFit{}, err
	}
	algorithm := cmp.Or(opts.Algorithm, AcceleratedEM)
	maximum, state, err := p.maximise(ctx, algorithm, opts.Seed)
	if err != nil {
		return MLFit{}, err
	}
	method := fmt.Sprintf("%s, %s, seed %d", algorithm, table.Count(maximum.Iterations, "iteration"), opts.Seed)
	l := MLFit{Converged: maximum.Converged, facts: p.facts(method)}
	if !l.Converged {
		l.Warnings = []string{notConverged + maximisers[algorithm].advice}
	}
	if opts.Laplace && !state.LaplaceIsExact() {
		err = l.approximateLikelihood(ctx, state)
	} else {
		err = l.sampleLikelihood(ctx, state)
	}
	if err != nil {
		return MLFit{}, err
	}
	l.Warnings = append(l.Warnings, p.design.Warnings...)
	for _, q := range slices.Concat(p.posterior.Layout.Parameters, p.posterior.Layout.Entries) {
		se, mcse := maximum.Errors(q.Value)
		l.Parameters = append(l.Parameters, PointEstimate{q.Name, q.Value(maximum.Draw), se, mcse})
	}
	return l, nil
}

const (
	notConverged = "Monte Carlo EM did not converge, so these are not the maximum-likelihood estimates. " +
		"The maximum may be at a variance of zero or a correlation of ±1, which EM only creeps towards."
	laplaceWarning = "The likelihood is a Laplace approximation, which is good only if each subject has much data. " +
		"No error shown includes its bias."
)

func (l *MLFit) sampleLikelihood(ctx context.Context, s *gibbs.State) (err error) {
	const tolerance = 0.02 // far below what a likelihood ratio test could notice
	l.LogLik, l.LogLikError, err = s.LogLikelihood(ctx, tolerance)
	l.facts.Add("Log likelihood", fmt.Sprintf("%.2f ± %.2f", l.LogLik, l.LogLikError))
	return err
}

func (l *MLFit) approximateLikelihood(ctx context.Context, s *gibbs.State) (err error) {
	l.LogLik, err = s.LaplaceLogLikelihood(ctx)
	l.facts.Add("Log likelihood", fmt.Sprintf("%.2f, by the Laplace approximation", l.LogLik))
	l.Warnings = append(l.Warnings, laplaceWarning)
	return err
}

// maximisers holds each algorithm, with what more to say if it does not converge.
var maximisers = map[MLAlgorithm]struct {
	run    func(context.Context, *gibbs.State) (greenberg.Maximum, error)
	advice string
}{
	MonteCarloEM:  {greenberg.MonteCarloEM, " Or EM may be too slow on these data; try mixed.AcceleratedEM."},
	AcceleratedEM: {greenberg.AcceleratedEM, ""},
}

// maximise also returns the state at the maximum.
func (p *problem) maximise(ctx context.Context, by MLAlgorithm, seed uint64) (greenberg.Maximum, *gibbs.State, error) {
	maximiser, known := maximisers[by]
	if !known {
		err := fmt.Errorf("MLOptions.Algorithm is %q; use mixed.MonteCarloEM or mixed.AcceleratedEM", by)
		return greenberg.Maximum{}, nil, err
	}
	if err := p.checkFrequentist(); err != nil {
		return greenberg.Maximum{}, nil, err
	}
	m, err := p.forPapers()
	if err != nil {
		return greenberg.Maximum{}, nil, err
	}
	state := m.Scattered(random.New(seed, random.Expectation, 0))
	maximum, err := maximiser.run(ctx, state)
	return maximum, state, err
}

// String renders the fit as text.
func (l MLFit) String() string { return l.report().Text() }

// HTML renders the fit for a notebook.
func (l MLFit) HTML() string { return l.report().HTML() }

func (l MLFit) report() table.Report {
	return table.Report{table.Warnings(l.Warnings), l.facts, estimateTable(l.Parameters, 4)}
}
