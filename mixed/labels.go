package mixed

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/gibbous-go/gibbous/internal/support/table"
)

// distinctLabels tells apart fits that share a label: by their families if those differ, and otherwise by their places.
func distinctLabels(labels []string, fits []*Fit) []string {
	distinct := slices.Clone(labels)
	for i, label := range labels {
		own := fits[i].problem.Spec.Distributions()
		for j, other := range fits {
			if labels[j] == label && other.problem.Spec.Distributions() != own {
				distinct[i] = label + ", " + own
			}
		}
		if slices.Contains(distinct[:i], distinct[i]) {
			distinct[i] += fmt.Sprintf(" (%d)", i+1)
		}
	}
	return distinct
}

// shortenLabels cuts the terms with which they all begin from the formulas in a table's first column, if those
// are too long to scan for their differences. It returns a note of what it cut.
func shortenLabels(t table.Table) table.Note {
	const long, leastCut = 40, 20 // characters
	if len(t.Rows) < 2 {
		return ""
	}
	isLong := func(row []string) bool { return utf8.RuneCountInString(row[0]) > long }
	shared := ""
	for _, end := range termEnds(t.Rows[0][0]) {
		start := t.Rows[0][0][:end]
		differs := func(row []string) bool {
			return !strings.HasPrefix(row[0], start) || !slices.Contains(termEnds(row[0]), end)
		}
		if !slices.ContainsFunc(t.Rows, differs) {
			shared = start
		}
	}
	if len(shared) < leastCut || !strings.Contains(shared, "~") || !slices.ContainsFunc(t.Rows, isLong) {
		return ""
	}
	for _, row := range t.Rows {
		row[0] = "…" + row[0][len(shared):]
	}
	return table.Note("… stands for " + shared + ".")
}

// termEnds returns the places in a label at which a term of its formula ends.
func termEnds(label string) (ends []int) {
	depth := 0
	for at, r := range label {
		switch {
		case r == '(':
			depth++
		case r == ')':
			depth--
		case depth == 0 && strings.ContainsRune("+;,", r):
			ends = append(ends, len(strings.TrimRight(label[:at], " ")))
		}
	}
	return append(ends, len(label))
}
