package explore

import (
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/gibbous-go/gibbous/internal/data/column"
)

// OrderLabels puts the labels of visits in order: the declared one if there is one, and otherwise that of each
// subject's rows, which histories lists. Where those leave a choice, or disagree, the first to appear goes first.
func OrderLabels(c column.Column, histories [][]int) (labels []string, agreed bool) {
	rows := recorded(c, slices.Concat(histories...))
	if c.Order != nil {
		labels, _ = c.Rows(rows).Levels()
		return labels, true
	}
	slices.Sort(rows)
	place := map[string]int{}
	for _, row := range rows {
		if _, known := place[c.Text[row]]; !known {
			place[c.Text[row]] = len(labels)
			labels = append(labels, c.Text[row])
		}
	}
	if len(labels) > mostVisits {
		return labels, false
	}
	successors := make([][]int, len(labels))
	for _, history := range histories {
		var seen []int
		for _, row := range recorded(c, history) {
			if k := place[c.Text[row]]; !slices.Contains(seen, k) {
				seen = append(seen, k)
			}
		}
		for k := 1; k < len(seen); k++ {
			successors[seen[k-1]] = append(successors[seen[k-1]], seen[k])
		}
	}
	order := sortTopologically(successors)
	if len(order) < len(labels) {
		return labels, false
	}
	return column.Pick(labels, order), true
}

// Places numbers each row by its label's place among some labels, or NaN.
func Places(c column.Column, labels []string) []float64 {
	place := map[string]int{}
	for k, label := range labels {
		place[label] = k
	}
	places := slices.Repeat([]float64{math.NaN()}, c.Len())
	for row, label := range c.Text {
		if k, known := place[label]; known {
			places[row] = float64(k)
		}
	}
	return places
}

// sortTopologically puts each node before its successors, the lowest first if there is a choice. It stops at a cycle.
func sortTopologically(successors [][]int) (order []int) {
	const placed = -1
	waiting := make([]int, len(successors))
	for _, next := range slices.Concat(successors...) {
		waiting[next]++
	}
	for {
		node := slices.Index(waiting, 0)
		if node < 0 {
			return order
		}
		order = append(order, node)
		waiting[node] = placed
		for _, next := range successors[node] {
			waiting[next]--
		}
	}
}

var numbered = regexp.MustCompile(`^(\D*)(\d+)(\D*)$`)

// numbersFall reports whether a label such as "week 12" comes before "week 2", as when rows are sorted as text.
func numbersFall(labels []string) bool {
	latest := map[[2]string]int{}
	for _, label := range labels {
		parts := numbered.FindStringSubmatch(label)
		if parts == nil {
			continue
		}
		words := [2]string{parts[1], parts[3]}
		number, _ := strconv.Atoi(parts[2]) // too many digits give the largest int
		if number < latest[words] {
			return true
		}
		latest[words] = number
	}
	return false
}
