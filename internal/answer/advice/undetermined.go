package advice

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// undetermined says which parameters keep a fit from converging.
func undetermined(f *answer.Fit, estimates []diagnostics.Summary) string {
	if tied := tiedTogether(f, estimates); tied != nil {
		return fmt.Sprintf("The data determine %s only in combination.", table.List(tied))
	}
	return fmt.Sprintf("It is slowest in %s, which the data may not determine.", table.List(slowest(f, estimates)))
}

// tiedTogether names the unconverged parameters whose moves are all but fixed by the others', in most chains.
// Moves in rank show a ridge even if it bends, or if the chains are stuck at different places on it.
func tiedTogether(f *answer.Fit, estimates []diagnostics.Summary) (names []string) {
	const (
		mostParameters = 200 // beyond which a chain's moves are too few to tell
		tied           = 50  // a variance inflation factor
	)
	var failing []string
	moves := make([][][]float64, len(f.Chains)) // by chain, then by parameter
	for k, name := range f.Names() {
		if estimates[k].Converged() {
			continue
		}
		failing = append(failing, name)
		for c, x := range f.ByChain(f.Posterior.Layout.Parameters[k]) {
			moves[c] = append(moves[c], movesInRank(x))
		}
	}
	if len(failing) > mostParameters {
		return nil
	}
	votes := make([]int, len(failing))
	for _, own := range moves {
		for k, inflation := range varianceInflation(own) {
			if inflation > tied {
				votes[k]++
			}
		}
	}
	for k, name := range failing {
		if 2*votes[k] > len(moves) {
			names = append(names, name)
		}
	}
	if len(names) < 2 {
		return nil
	}
	return names
}

// movesInRank returns the change in a chain's rank at each step. A draw that repeats the last has not moved.
func movesInRank(x []float64) []float64 {
	sorted, moves := slices.Sorted(slices.Values(x)), make([]float64, len(x))
	for t := 1; t < len(x); t++ {
		moves[t] = float64(sort.SearchFloat64s(sorted, x[t]) - sort.SearchFloat64s(sorted, x[t-1]))
	}
	return moves
}

// varianceInflation returns each vector's sum of squares, over what a regression on the others leaves of it.
// It is nil if one of them is zero.
func varianceInflation(x [][]float64) (factors []float64) {
	const ridge = 1e-9 // so that an exact tie can be factored
	n := len(x)
	products, inverse, squares := make([]float64, n*n), make([]float64, n*n), make([]float64, n)
	for i := range n {
		for j := range i + 1 {
			products[i*n+j] = vec.Dot(x[i], x[j])
		}
		squares[i] = products[i*n+i]
		products[i*n+i] *= 1 + ridge
	}
	if !linalg.Cholesky(products, n) {
		return nil
	}
	linalg.Inverse(inverse, products, n)
	for i, sum := range squares {
		factors = append(factors, sum*inverse[i*n+i])
	}
	return factors
}

// slowest names the unconverged parameters whose ESS is about the least. The others are mostly dragged along by them.
func slowest(f *answer.Fit, estimates []diagnostics.Summary) (names []string) {
	const about = 3 // a ratio within which such small sizes cannot be told apart
	size := func(e diagnostics.Summary) float64 {
		if ess := min(e.BulkESS, e.TailESS); ess > 0 {
			return ess
		}
		return 1 // it never moved
	}
	least := math.Inf(1)
	for _, e := range estimates {
		if !e.Converged() {
			least = min(least, size(e))
		}
	}
	for k, name := range f.Names() {
		if !estimates[k].Converged() && size(estimates[k]) <= about*least {
			names = append(names, name)
		}
	}
	return names
}
