package mixed

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/comparison"
	"github.com/gibbous-go/gibbous/internal/answer/prediction"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Average is [Fit.Predict] for several models at once. Each contributes draws in
// proportion to its posterior probability under [Compare], updated by any [Query.Given].
func Average(ctx context.Context, df dataframe.DataFrame, q Query, fits ...Fitted) (Answer, error) {
	if q.Prior {
		return Answer{}, errors.New("models are averaged by their posterior probabilities, so Query.Prior cannot be set")
	}
	c, err := Compare(ctx, fits...)
	if err != nil {
		return Answer{}, err
	}
	resolved, labels, err := resolveAll(ctx, fits)
	if err != nil {
		return Answer{}, err
	}
	answers, updates, err := predictEach(ctx, df, q, resolved, labels)
	if err != nil {
		return Answer{}, err
	}
	c.update(updates)
	var probabilities []float64
	var shares []string
	for _, m := range c.Models {
		probabilities = append(probabilities, m.Probability)
		shares = append(shares, m.Label+" ("+table.Probability(m.Probability)+")")
	}
	out := answers[c.Best]
	out.Title += ", averaged over " + strings.Join(shares, ", ")
	out.Quantities = prediction.Mix(answers, probabilities, c.Best)
	out.Warnings = slices.Compact(slices.Sorted(slices.Values(slices.Concat(out.Warnings, c.Warnings))))
	if err := out.SummariseAll(ctx, q.inward().Extent(answer.Of(resolved[0]).Problem)); err != nil {
		return Answer{}, err
	}
	return newAnswer(out, nil), nil
}

// predictEach puts one query to several fits, and checks that they answer for the same rows on the same scale.
func predictEach(
	ctx context.Context, df dataframe.DataFrame, q Query, fits []*Fit, labels []string,
) (answers []answer.Answer, updates []prediction.Update, err error) {
	sameRow := func(a, b answer.Quantity) bool { return a.Row == b.Row }
	for i, f := range fits {
		first, own := answer.Of(fits[0]), answer.Of(f)
		if first.Name() != own.Name() {
			return nil, nil, fmt.Errorf("%q predicts %s, and %q %s; choose one outcome for them all with OutcomeOf",
				labels[0], first.Name(), labels[i], own.Name())
		}
		if !q.inward().SameScale(first.Problem, own.Problem) {
			return nil, nil, fmt.Errorf("%q and %q predict on different scales", labels[0], labels[i])
		}
		a, update, err := f.predict(ctx, df, q)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", labels[i], err)
		}
		answers = append(answers, a)
		updates = append(updates, update)
		if !slices.EqualFunc(answers[0].Quantities, a.Quantities, sameRow) {
			return nil, nil, errors.New("some rows miss a covariate of only some of the models; drop them")
		}
		if !slices.Equal(updates[0].Rows, update.Rows) {
			return nil, nil, errors.New("some rows of Query.Given miss a covariate of only some of the models; drop them")
		}
	}
	return answers, updates, nil
}

// update multiplies each model's probability by the density that it gave to some further visits.
func (c *Comparison) update(updates []prediction.Update) {
	logs := make([]float64, len(c.Models))
	for i, m := range c.Models {
		logs[i] = m.Evidence.LogML + updates[i].LogDensity
		c.Warnings = append(c.Warnings, updates[i].Warnings(fmt.Sprintf("%q", m.Label))...)
	}
	c.Best = floats.MaxIdx(logs)
	for i, log := range logs {
		c.Models[i].Probability = math.Exp(log - floats.LogSumExp(logs))
	}
}

// OnCommonRows refits models of one frame on the rows that they all use, so that they can
// be compared. A fit that already uses just those is returned as it is. Among several outcomes, each keeps
// its own common rows, and an event its common subjects.
func OnCommonRows(ctx context.Context, fits ...Fitted) ([]Fitted, error) {
	resolved, labels, err := resolveAll(ctx, fits)
	if err != nil {
		return nil, err
	}
	common, err := comparison.CommonUnits(answersOf(resolved), labels)
	if err != nil {
		return nil, err
	}
	out := slices.Clone(fits)
	for i, f := range resolved {
		if common.AreAllOf(f.problem) {
			continue
		}
		refit, err := f.onRows(ctx, common)
		if err == nil {
			refit, err = refit.about(ctx, answer.Of(f).Index)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", labels[i], err)
		}
		out[i] = Named(fits[i].Label(), refit)
	}
	return out, nil
}

// onRows fits the same model to some rows of its frame.
func (f *Fit) onRows(ctx context.Context, common comparison.Common) (*Fit, error) {
	formulas, _ := f.problem.Model().Parse() // they were parsed for the fit
	p, err := f.Model().bind(ctx, formulas, common.Blanked(f.problem), nil)
	if err != nil {
		return nil, err
	}
	if !common.AreAllOf(p) {
		return nil, errors.New("a lag of its response, or a response that is also a covariate, would lose more rows; " +
			"make the lag a column, or copy that response")
	}
	p.KeepAudit(f.problem.Audited)
	refit, err := sampled(ctx, p, f.opts)
	if err != nil {
		return nil, err
	}
	return refit, refit.checkPriorsIfSlow(ctx)
}
