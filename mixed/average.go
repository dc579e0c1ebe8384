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
	resolved, _, err := resolveAll(ctx, fits)
	if err != nil {
		return Answer{}, err
	}
	answers, updates, size := make([]Answer, len(fits)), make([]update, len(fits)), math.MaxInt
	for i, f := range resolved {
		if first := resolved[0]; f.design.Response.Name != first.design.Response.Name || f.meanName() != first.meanName() || q.Of == Link && f.model.Family != first.model.Family {
			return Answer{}, fmt.Errorf("%q and %q predict on different scales", c.Models[0].Label, c.Models[i].Label)
		}
		if answers[i], updates[i], err = f.predict(ctx, df, q); err != nil {
			return Answer{}, fmt.Errorf("%s: %w", c.Models[i].Label, err)
		}
		if !slices.EqualFunc(answers[0].Quantities, answers[i].Quantities, func(a, b Quantity) bool { return a.Row == b.Row }) {
			return Answer{}, errors.New("some rows miss a covariate of only some of the models; drop them")
		}
		if !slices.Equal(updates[0].rows, updates[i].rows) {
			return Answer{}, errors.New("some rows of Query.Given miss a covariate of only some of the models; drop them")
		}
		size = min(size, len(answers[i].Quantities[0].Draws))
	}
	c.update(updates)
	out := answers[c.Best]
	out.Quantities, out.Warnings = mixture(answers, c, size), slices.Compact(slices.Sorted(slices.Values(slices.Concat(out.Warnings, c.Warnings))))
	var shares []string
	for _, m := range c.Models {
		shares = append(shares, m.Label+" ("+table.Probability(m.Probability)+")")
	}
	out.Title += ", averaged over " + strings.Join(shares, ", ")
	return out.summarised(ctx, resolved[0].predictedExtent(q))
}

// update multiplies each model's probability by the density that it gave to some further visits.
func (c *Comparison) update(updates []update) {
	logs := make([]float64, len(c.Models))
	for i, m := range c.Models {
		logs[i] = m.Evidence.LogML + updates[i].LogDensity
		c.Warnings = append(c.Warnings, updates[i].warnings(fmt.Sprintf("%q", m.Label))...)
	}
	c.Best = floats.MaxIdx(logs)
	for i, log := range logs {
		c.Models[i].Probability = math.Exp(log - floats.LogSumExp(logs))
	}
}

// mixture takes so many draws in all, evenly spaced within each model's.
func mixture(answers []Answer, c Comparison, size int) []Quantity {
	out := slices.Clone(answers[c.Best].Quantities)
	for k := range out {
		out[k].Draws = nil
		reached := 0.0
		for i, m := range c.Models {
			reached += m.Probability * float64(size)
			draws, n := answers[i].Quantities[k].Draws, int(math.Round(reached))-len(out[k].Draws)
			for t := range n {
				out[k].Draws = append(out[k].Draws, draws[t*len(draws)/n])
			}
		}
	}
	return out
}

// OnCommonRows refits models of one frame on the rows that they all use, so that they can
// be compared. A fit that already uses just those is returned as it is.
func OnCommonRows(ctx context.Context, fits ...Fitted) ([]Fitted, error) {
	resolved, labels, err := resolveAll(ctx, fits)
	if err != nil {
		return nil, err
	}
	uses := map[int]int{}
	for i, f := range resolved {
		if a, b := resolved[0].columns[0], f.columns[0]; a.Name != b.Name || a.Len() != b.Len() {
			return nil, fmt.Errorf("%q and %q are not fits to one response column of one frame", labels[0], labels[i])
		}
		for _, row := range f.design.Rows {
			uses[row]++
		}
	}
	out := slices.Clone(fits)
	for i, f := range resolved {
		common := slices.DeleteFunc(slices.Clone(f.design.Rows), func(row int) bool { return uses[row] < len(fits) })
		if len(common) == len(f.design.Rows) {
			continue
		}
		columns := slices.Clone(f.columns) // blanking the response keeps the rows' numbers
		columns[0] = columns[0].Rows(common).Spread(common, columns[0].Len())
		p, err := f.model.bind(ctx, f.design.Formula, columns, nil)
		if err == nil && !slices.Equal(p.design.Rows, common) {
			err = errors.New("a lag of its response would lose more rows; make the lag a column")
		}
		refit := &Fit{problem: p, opts: f.opts}
		if err == nil {
			p.keepAudit(f.audited)
			err = refit.sample(ctx)
		}
		if err == nil {
			err = refit.checkPriorsIfSlow(ctx)
		}
		if out[i] = Named(fits[i].Label(), refit); err != nil {
			return nil, fmt.Errorf("%s: %w", labels[i], err)
		}
	}
	return out, nil
}
