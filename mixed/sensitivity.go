package mixed

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Sensitivity shows how a comparison moves with the width of the priors.
type Sensitivity struct {
	// Scaled names the parameters whose priors are widened: those that some model
	// lacks, or all if the models have the same ones. Correlations, cut points and a mixture keep theirs.
	Scaled []string
	// Points has, for each scale in turn, each model in the order given.
	Points   []Rescaled
	Warnings []string
}

// Rescaled is a model whose priors are wider by a factor.
type Rescaled struct {
	Label    string
	Scale    float64
	Evidence Evidence
	// LogBF is against the model that is best at scale 1, at the same scale.
	LogBF, LogBFError float64
}

var priorScales = []float64{0.1, 0.25, 0.5, 1, 2, 4, 10}

// PriorSensitivity repeats [Compare] with priors from a tenth to ten times as wide. It
// reweights each fit's draws where that is accurate, and otherwise refits.
func PriorSensitivity(ctx context.Context, fits ...Fitted) (Sensitivity, error) {
	c, err := Compare(ctx, fits...)
	if err != nil {
		return Sensitivity{}, err
	}
	resolved, _, err := resolveAll(ctx, fits)
	if err != nil {
		return Sensitivity{}, err
	}
	s := Sensitivity{Scaled: contested(resolved), Warnings: c.Warnings}
	for _, scale := range priorScales {
		points := make([]Rescaled, len(fits))
		for i, m := range c.Models {
			e, ok := resolved[i].reweighted(ctx, m.Evidence, s.Scaled, scale)
			if !ok {
				if e, err = resolved[i].rescaledEvidence(ctx, s.Scaled, scale); err != nil {
					return Sensitivity{}, fmt.Errorf("%s at scale %g: %w", m.Label, scale, err)
				}
			}
			points[i] = Rescaled{Label: m.Label, Scale: scale, Evidence: e}
		}
		for i, p := range points {
			if best := points[c.Best].Evidence; i != c.Best {
				p.LogBF, p.LogBFError = p.Evidence.LogML-best.LogML, math.Hypot(p.Evidence.NSE, best.NSE)
			}
			s.Points = append(s.Points, p)
		}
	}
	return s, nil
}

// contested returns the coefficients and positive parameters that not every model has, or else all.
func contested(fits []*Fit) []string {
	var all []string
	count := map[string]int{}
	for _, f := range fits {
		for _, name := range f.priors.Scalable() {
			if count[name]++; count[name] == 1 {
				all = append(all, name)
			}
		}
	}
	if own := slices.DeleteFunc(slices.Clone(all), func(name string) bool { return count[name] == len(fits) }); len(own) > 0 {
		return own
	}
	return all
}

// reweighted moves the evidence to rescaled priors: it changes by the posterior mean of
// the ratio of the priors. It reports whether the draws can estimate that well, and
// false if ctx ends.
func (f *Fit) reweighted(ctx context.Context, e Evidence, names []string, scale float64) (Evidence, bool) {
	before, after := f.posterior.LogScaled(f.priors), f.posterior.LogScaled(f.priors.Rescaled(names, scale))
	var ratios []float64
	for _, draw := range f.thinned(usualDraws) {
		if ctx.Err() != nil {
			return e, false
		}
		ratios = append(ratios, after(draw)-before(draw))
	}
	if floats.Norm(ratios, 1) == 0 {
		return e, true
	}
	_, k := predictive.Smooth(ratios)
	shift := predictive.LogMeanExp(ratios)
	for t := range ratios {
		ratios[t] = math.Exp(ratios[t] - shift)
	}
	variance := stat.Variance(ratios, nil)
	nse := math.Sqrt(variance / diagnostics.ESS([][]float64{ratios}))
	return Evidence{e.LogML + shift, math.Hypot(e.NSE, nse)}, k < 0.5 && nse < 0.03
}

func (f *Fit) rescaledEvidence(ctx context.Context, names []string, scale float64) (Evidence, error) {
	if err := ctx.Err(); err != nil {
		return Evidence{}, err
	}
	p := *f.problem
	p.priors = f.priors.Rescaled(names, scale)
	other, err := f.again(ctx, &p)
	if err != nil {
		return Evidence{}, err
	}
	return other.Evidence(ctx)
}

// flips warns if another model would win under priors up to four times wider or
// narrower, as far as reweighting can tell.
func (c Comparison) flips(ctx context.Context, fits []*Fit) []string {
	names := contested(fits)
	for _, scale := range []float64{2, 0.5, 4, 0.25} {
		best, ok := fits[c.Best].reweighted(ctx, c.Models[c.Best].Evidence, names, scale)
		for i, m := range c.Models {
			if e, reliable := fits[i].reweighted(ctx, m.Evidence, names, scale); ok && reliable && e.LogML > best.LogML {
				return []string{fmt.Sprintf("The verdict depends on the priors: with those of %s scaled by %g, %q would beat %q. See PriorSensitivity.",
					table.List(names), scale, m.Label, c.Models[c.Best].Label)}
			}
		}
	}
	return nil
}

// String renders the table as text.
func (s Sensitivity) String() string { return s.report().Text() }

// HTML renders the table for a notebook.
func (s Sensitivity) HTML() string { return s.report().HTML() }

func (s Sensitivity) report() table.Report {
	t := table.Table{Header: []string{"scale"}}
	for k, p := range s.Points {
		if k == 0 || p.Scale != s.Points[k-1].Scale {
			t.Add(fmt.Sprint("× ", p.Scale))
		}
		if len(t.Rows) == 1 {
			t.Header = append(t.Header, p.Label)
		}
		cell := "0"
		if p.LogBFError > 0 {
			cell = table.Fixed(p.LogBF, 2) + " ± " + table.Fixed(p.LogBFError, 2)
		}
		t.Rows[len(t.Rows)-1] = append(t.Rows[len(t.Rows)-1], cell)
	}
	return table.Report{table.Warnings(s.Warnings), table.Heading("Log Bayes factors, by the width of the priors of " + table.List(s.Scaled)), t}
}
