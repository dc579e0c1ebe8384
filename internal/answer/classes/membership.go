package classes

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Membership says who is in which class.
type Membership struct {
	*Labels
	Arms []Arm
	// Probabilities is by subject, and then by the classes of their arm.
	Probabilities [][]float64

	worstError float64 // of any subject's log likelihood in a class
}

var errNoClasses = errors.New("the model has no latent classes; give it Effects: family.MixtureEffects(2), or more")

// Of returns each subject's probability of each class, with their effects integrated out, averaged over the draws.
func Of(ctx context.Context, f *answer.Fit) (*Membership, error) {
	if !f.Posterior.Law().Classes {
		return nil, errNoClasses
	}
	labels, err := LabelsOf(ctx, f)
	if err != nil {
		return nil, err
	}
	pool := posterior.NewPool(f.Posterior)
	m := &Membership{
		Labels:        labels,
		Arms:          armsOf(f.Problem),
		Probabilities: make([][]float64, f.Posterior.Subjects()),
	}
	points, err := labels.points(ctx, affordableDraws(f.Posterior, len(pool.Distinct())*f.Spec.Effects.Components))
	if err != nil {
		return nil, err
	}
	for _, arm := range m.Arms {
		if err := m.classify(ctx, arm, pool, points); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// affordableDraws returns the number at which to take so many integrals.
func affordableDraws(m *posterior.Model, integrals int) int {
	const fewest, most = 250, 2000 // at the fewest, a probability whose posterior sd is 0.15 has an error of 0.01
	budget := 150_000              // about a second
	if m.HasMixtureConditional() { // each is then a single step
		budget *= 3
	}
	return max(fewest, min(most, budget/integrals))
}

// classify fills in the probabilities of one arm. Subjects with the same record share their work.
func (m *Membership) classify(ctx context.Context, arm Arm, pool *posterior.Pool, points []*parameter.Point) error {
	first := map[int]int{}
	var distinct []int
	for _, i := range arm.Subjects {
		if _, seen := first[pool.Twin(i)]; !seen {
			first[pool.Twin(i)] = i
			distinct = append(distinct, i)
		}
	}
	classes := atPoints(arm.Classes, points, m.fit.Posterior.Mean(points))
	gaps := make([]float64, len(distinct))
	work := predictive.Work{Stage: "Classifying", Seed: m.fit.Seed, Purpose: random.Integration}
	err := work.Each(ctx, len(distinct), func(rng *random.Stream) func(int) error {
		integral := subject.NewIntegral(m.fit.Posterior, rng).Until(ctx)
		return func(k int) (err error) {
			m.Probabilities[distinct[k]], gaps[k], err = probabilities(m.fit.Posterior, integral, distinct[k], classes)
			return err
		}
	})
	for _, i := range arm.Subjects {
		m.Probabilities[i] = slices.Clone(m.Probabilities[first[pool.Twin(i)]])
	}
	m.worstError = max(m.worstError, floats.Max(gaps))
	return err
}

// classAt is a class at some points, and at their mean.
type classAt struct {
	points     []*parameter.Point
	logWeights []float64
	centre     *parameter.Point
}

func atPoints(classes []Class, points []*parameter.Point, centre *parameter.Point) (all []classAt) {
	for _, c := range classes {
		at := classAt{centre: c.Given(centre)}
		for _, p := range points {
			at.points = append(at.points, c.Given(p))
			at.logWeights = append(at.logWeights, math.Log(c.Weight(p)))
		}
		all = append(all, at)
	}
	return all
}

// probabilities applies Bayes's rule to subject i at each point, and averages. It also returns the integrals' error.
func probabilities(m *posterior.Model, in *subject.Integral, i int, classes []classAt) (mean []float64, gap float64, err error) {
	const tolerance = 0.01 // in a log likelihood, which moves a probability by at most half as much
	logs := make([][]float64, len(classes[0].points))
	for _, c := range classes {
		if !m.HasMixtureConditional() { // or else Laplace's method, which needs no rule, is exact
			gap = max(gap, in.Prepare(i, subject.AllRows, c.centre, tolerance))
		}
		for t, p := range c.points {
			logs[t] = append(logs[t], c.logWeights[t]+in.Log(i, subject.AllRows, p))
		}
	}
	mean = make([]float64, len(classes))
	for _, own := range logs {
		total := floats.LogSumExp(own)
		for k, log := range own {
			mean[k] += math.Exp(log-total) / float64(len(logs))
		}
	}
	if floats.HasNaN(mean) {
		return nil, 0, predictive.ErrOverflow
	}
	return mean, gap, nil
}

// Likeliest returns subject i's likeliest class, from zero.
func (m *Membership) Likeliest(i int) int { return floats.MaxIdx(m.Probabilities[i]) }

// Assigned returns those of an arm's subjects whose likeliest class is its k-th, and their mean probability of it.
func (m *Membership) Assigned(arm Arm, k int) (subjects []int, probability float64) {
	for _, i := range arm.Subjects {
		if m.Likeliest(i) == k {
			subjects = append(subjects, i)
			probability += m.Probabilities[i][k]
		}
	}
	return subjects, probability / float64(len(subjects))
}

// Entropy returns the relative entropy, 1 − Σ −p log p / (n log K): one if every class is certain, and zero if
// all are equally likely for everyone.
func (m *Membership) Entropy() float64 {
	left, most := 0.0, 0.0
	for _, own := range m.Probabilities {
		left += stat.Entropy(own)
		most += math.Log(float64(len(own)))
	}
	return 1 - left/most
}

// Keys returns the data's columns that tell the subjects apart, with a row for each.
func (m *Membership) Keys() (keys []column.Column) {
	rows := make([]int, len(m.Probabilities))
	for _, outcome := range m.fit.Outcomes() {
		for i, own := range outcome.Design.Subject().Members {
			if len(own) > 0 {
				rows[i] = outcome.Design.Rows[own[0]]
			}
		}
	}
	for _, c := range m.fit.Columns {
		if slices.Contains(m.fit.Design.Subject().By, c.Name) {
			keys = append(keys, c.Rows(rows))
		}
	}
	return keys
}
