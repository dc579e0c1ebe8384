package prediction

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/problem"
)

// isLinear reports whether the query's value for a new subject is offset + x'β, given a point of the posterior.
func (q Query) isLinear(p *problem.Problem, point *parameter.Point) bool {
	_, isAdditive := likelihood.Innovations(p.Family)
	hasSmooths := slices.ContainsFunc(p.Posterior.Others, func(f posterior.Factor) bool { return f.IsSmooth })
	return isAdditive && p.IsLinear() && !hasSmooths && point.Law.Traits().Normal && (q.Of == Link || !isLogNormal(p))
}

// linearAverage returns the mean of offset + x'β over m's rows, at each draw. It averages the rows first, and only once.
func linearAverage(ctx context.Context, m *posterior.Model, draws [][]float64) ([]float64, error) {
	_, width := m.ColumnsOf(0)
	x := make([]float64, width)
	for row := range m.Y {
		floats.Add(x, m.RowX(row)[:width])
	}
	floats.Scale(1/float64(len(m.Y)), x)
	offset := stat.Mean(m.Offset, nil)
	points, err := m.PointsUntil(ctx, draws, nil)
	if err != nil {
		return nil, err
	}
	averages := make([]float64, len(points))
	for t, p := range points {
		averages[t] = offset + floats.Dot(x, p.Beta[:width])
	}
	return averages, nil
}
