package mixed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/advice"
	"github.com/gibbous-go/gibbous/internal/answer/comparison"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Comparison ranks models of the same data by their marginal likelihoods.
type Comparison struct {
	// Models is in the order in which the fits were given. The table is best first.
	Models []Contender
	// Best is the index of the model with the most evidence.
	Best int
	// Warnings says in plain words what could make the ranking mislead.
	Warnings []string
}

// Contender is one model in a comparison.
type Contender struct {
	Label    string
	Evidence Evidence
	// LogBF is the natural log of the Bayes factor for this model against the best,
	// and LogBFError its numerical standard error. Both are zero for the best.
	LogBF, LogBFError float64
	// Probability is the posterior probability, if all the models were equally likely at first.
	Probability float64
	// Against grades the evidence against this model as Kass and Raftery (1995) do:
	// "not worth more than a bare mention", "positive", "strong" or "very strong".
	// It is empty for the best.
	Against string
}

// Compare works out the Bayes factors between two or more fits. It refuses fits to different data: in
// their rows, responses, censoring, frequencies or standard errors. It also refuses a probability against a density,
// as of a count model or a hurdle's zeros against a continuous family. Fits of several outcomes must have the
// same ones, in any order.
func Compare(ctx context.Context, fits ...Fitted) (Comparison, error) {
	resolved, labels, err := resolveComparable(ctx, fits)
	if err != nil {
		return Comparison{}, err
	}
	var c Comparison
	for i, fit := range fits {
		e, err := fit.Evidence(ctx)
		if err != nil {
			return Comparison{}, fmt.Errorf("%s: %w", labels[i], err)
		}
		c.Models = append(c.Models, Contender{Label: labels[i], Evidence: e})
	}
	c.rank()
	c.warn(ctx, resolved, labels)
	if err := ctx.Err(); err != nil {
		return Comparison{}, err
	}
	return c, nil
}

// rank fills in what follows from the models' evidence.
func (c *Comparison) rank() {
	logs := make([]float64, len(c.Models))
	for i, m := range c.Models {
		logs[i] = m.Evidence.LogML
	}
	c.Best = floats.MaxIdx(logs)
	best := c.Models[c.Best].Evidence
	floats.AddConst(-best.LogML, logs)
	for i := range c.Models {
		m := &c.Models[i]
		m.Probability = math.Exp(logs[i] - floats.LogSumExp(logs))
		if i != c.Best {
			m.LogBF, m.LogBFError = m.Evidence.against(best)
			m.Against = comparison.Grade(-m.LogBF)
		}
	}
}

func (e Evidence) against(other Evidence) (logBF, nse float64) {
	return comparison.Evidence(e).Against(comparison.Evidence(other))
}

// warn fills in what could make the ranking mislead.
func (c *Comparison) warn(ctx context.Context, fits []*Fit, labels []string) {
	contest := advice.Contest{Fits: answersOf(fits), Labels: labels, Best: c.Best}
	for _, m := range c.Models {
		contest.Evidence = append(contest.Evidence, comparison.Evidence(m.Evidence))
	}
	for i, f := range fits {
		c.Warnings = slices.Concat(c.Warnings, f.doubts(strconv.Quote(labels[i])), contest.OfModel(i))
	}
	c.Warnings = append(c.Warnings, contest.OfRanking(ctx)...)
}

func answersOf(fits []*Fit) (all []*answer.Fit) {
	for _, f := range fits {
		all = append(all, answer.Of(f))
	}
	return all
}

func resolveComparable(ctx context.Context, fits []Fitted) (resolved []*Fit, labels []string, err error) {
	if len(fits) < 2 {
		return nil, nil, errors.New("a comparison needs at least two fits")
	}
	if resolved, labels, err = resolveAll(ctx, fits); err != nil {
		return nil, nil, err
	}
	for i, f := range resolved {
		if _, err := f.problem.CheckEvidence(); err != nil {
			return nil, nil, fmt.Errorf("%s: %w", labels[i], err)
		}
		if err := comparison.SameData(resolved[0].problem, f.problem); err != nil {
			return nil, nil, fmt.Errorf("cannot compare %q with %q: %w", labels[0], labels[i], err)
		}
	}
	return resolved, labels, nil
}

// resolveAll returns the fits, and labels that tell them apart.
func resolveAll(ctx context.Context, fits []Fitted) (resolved []*Fit, labels []string, err error) {
	for _, fit := range fits {
		if fit == nil {
			return nil, nil, errNoFit
		}
		f, err := fit.Resolve(ctx)
		if err == nil {
			err = f.ready(ctx)
		}
		if err != nil {
			return nil, nil, err
		}
		resolved = append(resolved, f)
		labels = append(labels, fit.Label())
	}
	return resolved, distinctLabels(labels, resolved), nil
}

// String renders the comparison as text.
func (c Comparison) String() string { return c.report().Text() }

// HTML renders the comparison for a notebook.
func (c Comparison) HTML() string { return c.report().HTML() }

func (c Comparison) report() table.Report {
	t := table.Table{Header: []string{"model", "log ML", "NSE", "log BF", "±", "probability", "evidence against"},
		Words: func(column int) bool { return column == 0 || column == 6 }}
	ranked := slices.Clone(c.Models)
	slices.SortStableFunc(ranked, func(a, b Contender) int { return cmp.Compare(b.LogBF, a.LogBF) })
	for _, m := range ranked {
		logBF := table.Fixed(m.LogBF, 2)
		err := table.Fixed(m.LogBFError, 3)
		if m.Against == "" {
			logBF, err = "best", ""
		}
		t.Add(m.Label, table.Fixed(m.Evidence.LogML, 2), table.Fixed(m.Evidence.NSE, 3),
			logBF, err, table.Probability(m.Probability), m.Against)
	}
	cut := shortenLabels(t)
	return table.Report{table.Warnings(c.Warnings), t, cut,
		table.Note("Bayes factors are against the best model, in natural logs, with the wording of Kass and Raftery (1995). " +
			"Probabilities take the models to be equally likely at first.")}
}
