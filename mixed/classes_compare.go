package mixed

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/classes"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// ClassComparison weighs numbers of latent classes by their marginal likelihoods.
type ClassComparison struct {
	// Models is in the order in which the fits were given.
	Models []ClassCount
	// Best is the index of the model with the most evidence.
	Best int
	// Enough is the index of the one with the fewest classes against which the evidence is not worth more than a
	// bare mention. It is the one to choose: a spare class can hide beside another, and so is often Best by chance.
	Enough   int
	Warnings []string
}

// ClassCount is the model with one number of classes.
type ClassCount struct {
	Classes int
	Contender
	// SmallestShare is the least of the classes' mean shares. Entropy is [Classes.Entropy], and NaN for one class.
	SmallestShare, Entropy float64
}

// CompareClasses is [Compare] for fits that have different numbers of classes, where one class is normal effects.
// It adds what else bears on the choice: how small the smallest class is, and how sharply the subjects are classified.
func CompareClasses(ctx context.Context, fits ...Fitted) (ClassComparison, error) {
	resolved, labels, err := resolveComparable(ctx, fits)
	if err != nil {
		return ClassComparison{}, err
	}
	counts, err := countClasses(resolved, labels)
	if err != nil {
		return ClassComparison{}, err
	}
	renamed := make([]Fitted, len(fits))
	for i, fit := range fits {
		renamed[i] = Named(classes.Count(counts[i]), fit)
	}
	ranking, err := Compare(ctx, renamed...)
	if err != nil {
		return ClassComparison{}, err
	}
	c := ClassComparison{Best: ranking.Best, Enough: ranking.Best, Warnings: ranking.Warnings}
	for i, f := range resolved {
		if ranking.Models[i].LogBF > -bareMention && counts[i] < counts[c.Enough] {
			c.Enough = i
		}
		c.Models = append(c.Models, ClassCount{Classes: counts[i], Contender: ranking.Models[i], SmallestShare: 1, Entropy: math.NaN()})
		if counts[i] > 1 {
			if err := c.describeLast(ctx, f); err != nil {
				return ClassComparison{}, fmt.Errorf("%s: %w", ranking.Models[i].Label, err)
			}
		}
	}
	return c, nil
}

// bareMention is the log Bayes factor at which the lowest grade of Kass and Raftery (1995) ends.
const bareMention = 1

// countClasses refuses fits that cannot be told apart by their numbers of classes.
func countClasses(fits []*Fit, labels []string) (counts []int, err error) {
	for i, f := range fits {
		effects := f.problem.Spec.Effects
		count := max(1, effects.Components)
		switch {
		case count == 1 && effects != family.NormalEffects():
			return nil, fmt.Errorf("%q has %v, which are not classes; use Compare", labels[i], effects)
		case slices.Contains(counts, count):
			return nil, fmt.Errorf("two of the fits have %s; give one for each number, or use Compare", classes.Count(count))
		case f.Label() != fits[0].Label() || f.problem.Spec.Family != fits[0].problem.Spec.Family:
			return nil, fmt.Errorf("%q and %q differ in their formulas or families, and not only in their classes; use Compare",
				labels[0], labels[i])
		}
		counts = append(counts, count)
	}
	return counts, nil
}

// describeLast fills in what the last model's classes are like.
func (c *ClassComparison) describeLast(ctx context.Context, f *Fit) error {
	m, err := classes.Of(ctx, answer.Of(f))
	if err != nil {
		return err
	}
	posterior, err := m.Posterior(ctx)
	if err != nil {
		return err
	}
	last := &c.Models[len(c.Models)-1]
	last.Entropy = m.Entropy()
	for _, share := range slices.Concat(posterior.Shares...) {
		last.SmallestShare = min(last.SmallestShare, share.Mean)
	}
	if m.Unsettled() != nil {
		c.Warnings = append(c.Warnings, fmt.Sprintf("The data do not settle all of %s: they overlap, or the posterior "+
			"has several modes.", last.Label))
	}
	return nil
}

// Frame returns the models.
func (c ClassComparison) Frame() dataframe.DataFrame { return frameOf(c.Models) }

// String renders the comparison as text.
func (c ClassComparison) String() string { return c.report().Text() }

// HTML renders the comparison for a notebook.
func (c ClassComparison) HTML() string { return c.report().HTML() }

func (c ClassComparison) report() table.Report {
	t := table.Table{Header: []string{"classes", "log ML", "NSE", "log BF", "probability", "smallest share", "entropy"}}
	for i, m := range c.Models {
		logBF := table.Fixed(m.LogBF, 2)
		if i == c.Best {
			logBF = "best"
		}
		t.Add(strconv.Itoa(m.Classes), table.Fixed(m.Evidence.LogML, 2), table.Fixed(m.Evidence.NSE, 3), logBF,
			table.Probability(m.Probability), table.Fixed(m.SmallestShare, 2), table.Fixed(m.Entropy, 2))
	}
	return table.Report{table.Warnings(c.Warnings), t, table.Note(c.verdict() + "Bayes factors are against the best, " +
		"in natural logs. Probabilities take these numbers to be equally likely at first.")}
}

func (c ClassComparison) verdict() string {
	if len(c.Models) == 0 {
		return ""
	}
	enough := c.Models[c.Enough]
	if !slices.ContainsFunc(c.Models, func(m ClassCount) bool { return m.Classes > enough.Classes }) {
		return "The data need at least " + enough.Label + ", the most that were tried. "
	}
	return "The data need no more than " + enough.Label + ": a further one gains under 1 in log ML, as a spare one can by chance. "
}
