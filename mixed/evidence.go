package mixed

import (
	"context"
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/evidence"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/table"
)

// Evidence is an estimate of a model's marginal likelihood.
type Evidence struct {
	// LogML is the natural logarithm of the density, under the model and its
	// priors, of the response column before any transform.
	LogML float64
	// NSE is the numerical standard error of LogML.
	NSE float64
}

// largeNSE is the error above which an estimate comes with a warning.
const largeNSE = 0.1

// String prints the estimate with its error.
func (e Evidence) String() string {
	s := fmt.Sprintf("log marginal likelihood %.3f ± %s (numerical standard error)", e.LogML, table.Number(e.NSE, 2))
	if e.NSE > largeNSE {
		s += "\nWarning: this error is large, and may itself be understated."
	}
	return s
}

// EvidenceOption changes how [Fit.Evidence] works.
type EvidenceOption func(*evidenceSettings)

type evidenceSettings struct{ target float64 }

// TargetNSE sets the numerical standard error at which to stop. The default is 0.015.
func TargetNSE(nse float64) EvidenceOption { return func(s *evidenceSettings) { s.target = nse } }

// Evidence estimates the marginal likelihood by Chib's method, with the ordinate
// of Chib and Jeliazkov (2001). Its runs are at least as long as the fit's, and
// grow until the error reaches the target or each chain has 32,000 iterations.
// The fit remembers the result, and saves it.
//
// It refuses an improper prior, and a transform of the response that is not one-to-one.
func (f *Fit) Evidence(ctx context.Context, opts ...EvidenceOption) (Evidence, error) {
	settings := evidenceSettings{target: 0.015}
	for _, opt := range opts {
		if opt != nil {
			opt(&settings)
		}
	}
	if !(settings.target > 0 && settings.target < 1e6) {
		return Evidence{}, fmt.Errorf("TargetNSE is %g; it must be a positive number, such as 0.01", settings.target)
	}
	if _, err := f.Resolve(ctx); err != nil {
		return Evidence{}, err
	}
	logJacobian, err := f.checkEvidence()
	if err != nil {
		return Evidence{}, err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	k := slices.IndexFunc(f.evidence, func(e fitfile.Evidence) bool { return e.Target == settings.target })
	if k < 0 {
		e, err := f.estimateEvidence(ctx, settings.target)
		if err != nil {
			return Evidence{}, err
		}
		k, f.evidence = len(f.evidence), append(f.evidence, fitfile.Evidence{Target: settings.target, LogML: e.LogML + logJacobian, NSE: e.NSE})
	}
	return Evidence{f.evidence[k].LogML, f.evidence[k].NSE}, nil
}

// checkEvidence confirms that the marginal likelihood exists, and returns the
// term that takes it to the scale of the raw response.
func (p *problem) checkEvidence() (logJacobian float64, err error) {
	if flat := p.priors.Improper(); flat != nil {
		return 0, fmt.Errorf("there is no marginal likelihood, because the prior of %s is flat, which is improper; give a proper prior, or leave the default",
			table.List(flat))
	}
	logJacobian, err = p.design.Response.LogJacobian()
	if err != nil {
		return 0, fmt.Errorf("there is no marginal likelihood for the response column: %w; to compare models of the transformed values, make them a column", err)
	}
	if !p.isGaussian() { // probabilities need no Jacobian
		return 0, nil
	}
	return logJacobian, nil
}

func (f *Fit) estimateEvidence(ctx context.Context, target float64) (evidence.Estimate, error) {
	const leastIterations = 2000 // between the chains; fewer would give a poor estimate of the error
	tuning, err := f.tune(ctx, max(f.opts.warmup(), f.opts.usualWarmup()))
	if err != nil {
		return evidence.Estimate{}, err
	}
	least := max(f.run.Draws, leastIterations/min(f.opts.chains(), defaultChains))
	return evidence.Chib(ctx, tuning, evidence.Settings{Seed: f.opts.Seed, Least: least, Most: max(least, mostDraws), Target: target})
}
