package classic

import (
	"context"
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/papers/greenberg"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// The algorithms that find a maximum of the likelihood.
const (
	MonteCarloEM  = "Monte Carlo EM"
	AcceleratedEM = "Newton-accelerated Monte Carlo EM"
)

// MLFit is a maximum-likelihood fit.
type MLFit struct {
	Parameters          []Estimate
	LogLik, LogLikError float64
	Converged           bool
	Warnings            []string
	Facts               table.Table
}

// MaximumLikelihood fits a problem by an algorithm. The likelihood at the maximum comes from importance
// sampling, or from the Laplace approximation.
func MaximumLikelihood(
	ctx context.Context, p *problem.Problem, algorithm string, laplace bool, seed uint64,
) (MLFit, error) {
	maximum, state, err := Maximise(ctx, p, algorithm, seed)
	if err != nil {
		return MLFit{}, err
	}
	method := fmt.Sprintf("%s, %s, seed %d", algorithm, table.Count(maximum.Iterations, "iteration"), seed)
	l := MLFit{Converged: maximum.Converged, Facts: p.Facts(method)}
	if !l.Converged {
		l.Warnings = []string{notConverged + maximisers[algorithm].advice}
	}
	if laplace && !state.LaplaceIsExact() {
		err = l.approximateLikelihood(ctx, state)
	} else {
		err = l.sampleLikelihood(ctx, state)
	}
	if err != nil {
		return MLFit{}, err
	}
	l.Warnings = append(l.Warnings, p.Design.Warnings...)
	for _, q := range slices.Concat(p.Posterior.Layout.Parameters, p.Posterior.Layout.Entries) {
		se, mcse := maximum.Errors(q.Value)
		l.Parameters = append(l.Parameters, Estimate{q.Name, q.Value(maximum.Draw), se, mcse})
	}
	return l, nil
}

const (
	notConverged = "Monte Carlo EM did not converge, so these are not the maximum-likelihood estimates. " +
		"The maximum may be at a variance of zero or a correlation of ±1, which EM only creeps towards."
		// LaplaceWarning goes with any likelihood that is a Laplace approximation.
	LaplaceWarning = "The likelihood is a Laplace approximation, which is good only if each subject has much data. " +
		"No error shown includes its bias."
)

func (l *MLFit) sampleLikelihood(ctx context.Context, s *gibbs.State) (err error) {
	const tolerance = 0.02 // far below what a likelihood ratio test could notice
	l.LogLik, l.LogLikError, err = s.LogLikelihood(ctx, tolerance)
	l.Facts.Add("Log likelihood", fmt.Sprintf("%.2f ± %.2f", l.LogLik, l.LogLikError))
	return err
}

func (l *MLFit) approximateLikelihood(ctx context.Context, s *gibbs.State) (err error) {
	l.LogLik, err = s.LaplaceLogLikelihood(ctx)
	l.Facts.Add("Log likelihood", fmt.Sprintf("%.2f, by the Laplace approximation", l.LogLik))
	l.Warnings = append(l.Warnings, LaplaceWarning)
	return err
}

// maximisers holds each algorithm, with what more to say if it does not converge.
var maximisers = map[string]struct {
	run    func(context.Context, *gibbs.State) (greenberg.Maximum, error)
	advice string
}{
	MonteCarloEM:  {greenberg.MonteCarloEM, " Or EM may be too slow on these data; try mixed.AcceleratedEM."},
	AcceleratedEM: {greenberg.AcceleratedEM, ""},
}

// Maximise runs an algorithm. It also returns the state at the maximum.
func Maximise(ctx context.Context, p *problem.Problem, by string, seed uint64) (greenberg.Maximum, *gibbs.State, error) {
	maximiser, known := maximisers[by]
	if !known {
		err := fmt.Errorf("MLOptions.Algorithm is %q; use mixed.MonteCarloEM or mixed.AcceleratedEM", by)
		return greenberg.Maximum{}, nil, err
	}
	if err := checkFrequentist(p); err != nil {
		return greenberg.Maximum{}, nil, err
	}
	m, err := Model(p)
	if err != nil {
		return greenberg.Maximum{}, nil, err
	}
	state := m.Scattered(random.New(seed, random.Expectation, 0))
	maximum, err := maximiser.run(ctx, state)
	return maximum, state, err
}
