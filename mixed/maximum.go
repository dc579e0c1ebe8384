package mixed

import (
	"cmp"
	"context"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/papers/classic"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// MLAlgorithm is a way to find the maximum-likelihood estimate.
type MLAlgorithm string

// The algorithms. Both give the standard errors of Louis (1982).
const (
	// MonteCarloEM is the algorithm of Chib, Greenberg and Winkelmann (1998, section 3.3). Each iteration
	// maximises over the coefficients, draws the effects afresh, and maximises over D. It can take
	// hundreds of iterations, most of all with a covariate that is constant within subjects.
	MonteCarloEM MLAlgorithm = classic.MonteCarloEM
	// AcceleratedEM is not theirs. It starts with EM steps on more fully centred effects, and then takes
	// Newton steps on the Monte Carlo score and information. It reaches the same estimate far sooner.
	AcceleratedEM MLAlgorithm = classic.AcceleratedEM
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
	p, err := m.withoutPriors().prepare(ctx, df)
	if err != nil {
		return MLFit{}, err
	}
	algorithm := cmp.Or(opts.Algorithm, AcceleratedEM)
	fit, err := classic.MaximumLikelihood(ctx, p, string(algorithm), opts.Laplace, opts.Seed)
	if err != nil {
		return MLFit{}, err
	}
	return MLFit{
		Parameters: pointEstimates(fit.Parameters), LogLik: fit.LogLik, LogLikError: fit.LogLikError,
		Converged: fit.Converged, Warnings: fit.Warnings, facts: fit.Facts,
	}, nil
}

// String renders the fit as text.
func (l MLFit) String() string { return l.report().Text() }

// HTML renders the fit for a notebook.
func (l MLFit) HTML() string { return l.report().HTML() }

func (l MLFit) report() table.Report {
	return table.Report{table.Warnings(l.Warnings), l.facts, estimateTable(l.Parameters, 4)}
}
