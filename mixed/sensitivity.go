package mixed

import (
	"context"
	"fmt"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/comparison"
	"github.com/gibbous-go/gibbous/internal/support/memo"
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
	s := Sensitivity{Scaled: comparison.Contested(answersOf(resolved)), Warnings: c.Warnings}
	evidence := make([][]Evidence, len(fits)) // by model, then by scale
	for i, m := range c.Models {
		f := resolved[i]
		question := f.question("prior sensitivity", m.Evidence, s.Scaled, priorScales)
		evidence[i], err = memo.Do(ctx, question, func() ([]Evidence, error) {
			return f.atEachScale(ctx, m.Evidence, s.Scaled)
		})
		if err != nil {
			return Sensitivity{}, fmt.Errorf("%s %w", m.Label, err)
		}
	}
	for k, scale := range priorScales {
		for i, m := range c.Models {
			p := Rescaled{Label: m.Label, Scale: scale, Evidence: evidence[i][k]}
			if i != c.Best {
				p.LogBF, p.LogBFError = p.Evidence.against(evidence[c.Best][k])
			}
			s.Points = append(s.Points, p)
		}
	}
	return s, nil
}

// atEachScale moves f's evidence to each of the priors' scales.
func (f *Fit) atEachScale(ctx context.Context, e Evidence, names []string) (moved []Evidence, err error) {
	moved = make([]Evidence, len(priorScales))
	for k, scale := range priorScales {
		if moved[k], err = f.rescaled(ctx, e, names, scale); err != nil {
			return nil, fmt.Errorf("at scale %g: %w", scale, err)
		}
	}
	return moved, nil
}

// rescaled moves f's evidence to priors that are wider by a factor.
func (f *Fit) rescaled(ctx context.Context, e Evidence, names []string, scale float64) (Evidence, error) {
	if moved, reliable := comparison.Evidence(e).Reweighted(ctx, answer.Of(f), names, scale); reliable {
		return Evidence(moved), nil
	}
	if err := ctx.Err(); err != nil {
		return Evidence{}, err
	}
	p := f.problem.WithPriors(f.problem.Priors.Rescaled(names, scale))
	other, err := sampled(ctx, p, Options{Seed: f.opts.Seed})
	if err != nil {
		return Evidence{}, err
	}
	return other.Evidence(ctx)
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
	heading := table.Heading("Log Bayes factors, by the width of the priors of " + table.List(s.Scaled))
	return table.Report{table.Warnings(s.Warnings), heading, t}
}
