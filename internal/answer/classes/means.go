package classes

import (
	"context"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer/prediction"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
)

// Means returns a class's mean response in each of some rows, at up to so many draws, as [row][draw].
func (l *Labels) Means(ctx context.Context, c Class, rows dataframe.DataFrame, draws int) ([][]float64, error) {
	return prediction.Subpopulation(ctx, l.fit, rows, draws, func(p *parameter.Point) *parameter.Point {
		l.Apply(p)
		return c.Given(p)
	})
}
