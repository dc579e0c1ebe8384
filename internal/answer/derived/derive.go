// Package derived answers from the draws of the parameters alone: arithmetic on them, shares of variance,
// marginal densities and the Savage-Dickey ratio.
package derived

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
)

// Derive returns the posterior of each of some expressions in the parameters.
func Derive(f *answer.Fit, expressions []string) (answer.Answer, error) {
	a := answer.Answer{Title: "Derived quantities"}
	for _, text := range expressions {
		draws, _, err := evaluate(f, text)
		if err != nil {
			return answer.Answer{}, err
		}
		a.Add(text, draws, answer.Unbounded)
	}
	return a, nil
}

// Probability returns the share of draws in which a comparison holds, and its Monte Carlo error.
func Probability(f *answer.Fit, statement string) (share, mcse float64, err error) {
	holds, top, err := evaluate(f, statement)
	if err != nil {
		return 0, 0, err
	}
	test, ok := top.(*formula.Binary)
	if !ok || !strings.ContainsAny(test.Op, "<>") || slices.ContainsFunc(formula.Children(test), isComparison) {
		return 0, 0, fmt.Errorf("%q is not one comparison with <, <=, > or >=; for two, write (a > 0)*(a < 1) > 0", statement)
	}
	share = stat.Mean(holds, nil)
	if variance := share * (1 - share); variance > 0 {
		mcse = math.Sqrt(variance / diagnostics.ESS(slices.Collect(slices.Chunk(holds, f.Length))))
	}
	return share, mcse, nil
}

func isComparison(n formula.Node) bool {
	test, ok := n.(*formula.Binary)
	return ok && strings.ContainsAny(test.Op, "<>=")
}
