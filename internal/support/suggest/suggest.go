// Package suggest words the hint that follows an unknown name.
package suggest

import (
	"fmt"
	"slices"
	"strings"
)

// Hint offers the known name nearest to name, or lists them if none is close.
func Hint(name string, known []string) string {
	const longestList = 12
	return hint(nearest(name, known), known, longestList)
}

// Function is [Hint] for a function, and lists them all. A short name that is one letter from another
// is more likely a function that we lack than a slip, so it is offered only one that has the same letters.
func Function(name string, known []string) string {
	const shortest = 4
	letters := func(s string) []rune { return slices.Sorted(slices.Values([]rune(strings.ToLower(s)))) }
	best := nearest(name, known)
	if len(letters(name)) < shortest && !slices.Equal(letters(name), letters(best)) {
		best = ""
	}
	return hint(best, known, len(known))
}

func nearest(name string, known []string) string {
	best, least := "", max(1, len([]rune(name))/3)+1
	for _, k := range known {
		if d := distance([]rune(strings.ToLower(name)), []rune(strings.ToLower(k))); d < least {
			best, least = k, d
		}
	}
	return best
}

func hint(best string, known []string, longestList int) string {
	switch {
	case best != "":
		return fmt.Sprintf("did you mean %q?", best)
	case len(known) == 0:
		return "there are none"
	case len(known) > longestList:
		return "choose from " + strings.Join(known[:longestList], ", ") + ", …"
	}
	return "choose from " + strings.Join(known, ", ")
}

// distance counts the insertions, deletions, substitutions and swaps of
// neighbours that turn a into b.
func distance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			row[j+1] = min(row[j], old[j+1], old[j]) + 1
			if a[i] == b[j] {
				row[j+1] = old[j]
			} else if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
