package design

import (
	"cmp"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
)

// relabel handles factor(x, levels, labels, ref) and relevel(x, ref), which give text whose levels have an order.
func (c *calculator) relabel(call *formula.Call, _ wanted) (column.Column, error) {
	names := []string{"x", "levels", "labels", "ref"}
	if call.Func == "relevel" {
		names = []string{"x", "ref"}
	}
	a := c.bind(call, names...)
	if a.err != nil {
		return column.Column{}, a.err
	}
	x, err := c.value(a.given["x"], nil)
	if err != nil {
		return column.Column{}, err
	}
	rows := x.Present(allRows(x.Len()))
	found, codes := x.Rows(rows).Levels()
	levels := a.labels("levels")
	if levels == nil {
		levels = found
	}
	labelOf, order := nameLevels(a, levels)
	labels := make([]string, len(found))
	for k, level := range found {
		labels[k] = labelOf[level]
		if labels[k] == "" {
			a.fail(cmp.Or[formula.Node](a.given["levels"], call), "these levels leave out %q, which the data have", level)
		}
	}
	result := column.Column{Kind: column.Textual, Text: column.Pick(labels, codes), Order: withReference(a, order)}
	return result.Spread(rows, x.Len()), a.err
}

// nameLevels pairs the levels with the argument "labels", if there is one. Levels that share a label merge.
func nameLevels(a *arguments, levels []string) (labelOf map[string]string, order []string) {
	labels := a.labels("labels")
	if labels == nil {
		labels = levels
	}
	if len(labels) != len(levels) || slices.Contains(labels, "") {
		a.fail(cmp.Or(a.given["labels"], a.given["levels"]), "there must be a label for each of the %d levels", len(levels))
		return nil, nil
	}
	labelOf = map[string]string{}
	seen := map[string]bool{}
	for k, level := range levels {
		if labelOf[level] != "" {
			a.fail(a.given["levels"], "%q is here twice", level)
		}
		labelOf[level] = labels[k]
		if !seen[labels[k]] {
			order = append(order, labels[k])
		}
		seen[labels[k]] = true
	}
	return labelOf, order
}

// withReference moves the level that the argument "ref" names to the front.
func withReference(a *arguments, order []string) []string {
	ref := a.labels("ref")
	if ref != nil && (len(ref) > 1 || !slices.Contains(order, ref[0])) {
		a.fail(a.given["ref"], "the data have no such level; %s", suggest.Hint(ref[0], order))
	}
	return column.Union(ref, order)
}
