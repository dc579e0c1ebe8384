package plan

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
)

// Summarise describes each parameter.
func Summarise(ctx context.Context, layout parameter.Layout, draws [][]float64) ([]diagnostics.Summary, error) {
	estimates := make([]diagnostics.Summary, len(layout.Parameters))
	return estimates, parallel.Share(ctx, len(estimates), func() func(int) error {
		var summariser diagnostics.Summariser
		return func(k int) error {
			estimates[k] = summariser.Summarise(layout.Parameters[k].Of(draws, layout.Size))
			return nil
		}
	})
}

// Approach returns how many draws at the start of the chains were made before they had all arrived.
func Approach(layout parameter.Layout, draws [][]float64) int {
	byParameter := parallel.Make(len(layout.Parameters), func(k int) int {
		return diagnostics.Approach(layout.Parameters[k].Of(draws, layout.Size))
	})
	return slices.Max(append(byParameter, 0))
}

// checkFinite catches the mark of a posterior that does not exist.
func checkFinite(chains [][]float64) error {
	const huge = 1e150 // a larger number's square nearly overflows
	for _, draws := range chains {
		if slices.ContainsFunc(draws, func(x float64) bool { return !(math.Abs(x) < huge) }) {
			return errors.New("the draws ran off to infinity, so the posterior is probably improper; " +
				"replace any flat prior with a proper one")
		}
	}
	return nil
}
