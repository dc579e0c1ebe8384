package plotting

import (
	"context"
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/plotdata"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
)

// centre is the one number by which a figure shows each of its quantities.
type centre string

const (
	posteriorMean   centre = "mean"
	posteriorMedian centre = "median"
)

// centreOf picks the median for all the quantities if any is too heavy-tailed for a mean.
func centreOf(quantities []mixed.Quantity) centre {
	if slices.ContainsFunc(quantities, func(q mixed.Quantity) bool { return q.HeavyTailed }) {
		return posteriorMedian
	}
	return posteriorMean
}

func (c centre) of(q mixed.Quantity) float64 {
	if c == posteriorMedian {
		return q.Median
	}
	return q.Mean
}

func (c centre) ofEach(quantities []mixed.Quantity) (values []float64) {
	for _, q := range quantities {
		values = append(values, c.of(q))
	}
	return values
}

// subjectsLike returns the subjects' lines, with the parameters at the same centre as their effects.
func (v view) subjectsLike(ctx context.Context, effects []mixed.Quantity) (plotdata.Subjects, error) {
	if g := v.Alone().Subject(); len(g.W) == 0 {
		return plotdata.Subjects{}, fmt.Errorf("the subjects in %s have no random effects of their own on %s", g.Name, v.Response.Name)
	}
	if centreOf(effects) == posteriorMedian {
		return plotdata.SubjectsAtMedian(ctx, answer.Of(v.fit), len(effects[0].Draws))
	}
	return plotdata.SubjectsAtMean(ctx, answer.Of(v.fit))
}

// explain says so on a figure that shows medians.
func (c centre) explain(s *sheet) *sheet {
	if c == posteriorMedian {
		s.remark("Posterior medians are shown, because the draws are too heavy-tailed for a mean.")
	}
	return s
}

func tailRemark(instead string, names []string) string {
	return fmt.Sprintf("Too heavy-tailed for a mean or an sd, so shown by %s: %s.", instead, table.List(names))
}

func (q quantity) heavyTailed() bool { return diagnostics.HeavyTailed(q.sorted()) }

// ranks replaces each draw by the percentage of all the draws that lie below it.
func (q quantity) ranks() quantity {
	sorted, chains := q.sorted(), make([][]float64, len(q.chains))
	for c, draws := range q.chains {
		for _, x := range draws {
			rank, _ := slices.BinarySearch(sorted, x)
			chains[c] = append(chains[c], 100*float64(rank)/float64(len(sorted)))
		}
	}
	q.name, q.chains = q.name+", rank %", chains
	return q
}
