package prediction

import (
	"context"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Subpopulation returns the mean of each row of df, as [row][draw], among subjects whose effects have a normal
// law of their own. The function puts that law in a point. If the population has no mean, it is that at the law's centre.
func Subpopulation(
	ctx context.Context, f *answer.Fit, df dataframe.DataFrame, draws int, within func(*parameter.Point) *parameter.Point,
) ([][]float64, error) {
	p, err := planPrediction(ctx, f, df, Query{For: Typical})
	if err != nil {
		return nil, err
	}
	points, err := p.model.PointsUntil(ctx, f.Thinned(draws), nil)
	if err != nil {
		return nil, err
	}
	var order []int // the model's rows go by subject
	for _, rows := range p.rows.Subject().Members {
		order = append(order, rows...)
	}
	means := make([][]float64, len(order))
	for row := range means {
		means[row] = make([]float64, len(points))
	}
	hasMean := CheckPopulationMean(f.Problem) == nil
	return means, predictive.Work{Stage: "Predicting"}.Each(ctx, len(points), func(*random.Stream) func(int) error {
		rows, centre := p.model.NewPredictor(), make([]float64, p.model.Q)
		return func(t int) error {
			at := within(points[t])
			mean := func(r term.Response, sd float64) float64 { return predictive.Mean(at, r, sd) }
			linalg.MulVec(centre, at.L, at.Law.Centres()[0])
			for row, place := range order {
				if hasMean {
					means[place][t] = rows.Average(row, at, mean)
				} else {
					means[place][t] = mean(rows.Response(row, at, centre), 0)
				}
			}
			return nil
		}
	})
}
