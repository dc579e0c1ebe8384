package criticism

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// feature is a statistic of a data set.
type feature struct {
	name string
	of   func(y, events []float64) float64
}

func ofResponse(name string, of func(y []float64) float64) feature {
	return feature{name, func(y, _ []float64) float64 { return of(y) }}
}

// featuresOf returns the statistics that suit a model.
func featuresOf(p *problem.Problem) []feature {
	list := append([]feature{ofResponse("mean", mean)}, shapeFeatures(p)...)
	if p.Design.Response.Events != nil {
		list = append(list, feature{"share of events", func(_, events []float64) float64 { return mean(events) }})
	}
	if len(p.Design.Groups) == 0 {
		return list
	}
	groups := p.Groups()
	list = append(list,
		ofResponse("sd of subjects' means", sdOfMeans(groups[0])),
		ofResponse("change from row to row", meanChange(groups[0])))
	for _, g := range groups[1:] {
		list = append(list, ofResponse("sd of means by "+g.Name, sdOfMeans(g)))
	}
	return list
}

// shapeFeatures describe the response's distribution, beyond its mean.
func shapeFeatures(p *problem.Problem) (list []feature) {
	switch f := p.Spec.Family; {
	case p.IsContinuous():
		list = []feature{
			ofResponse("sd", sd), ofResponse("skewness", skewness),
			ofResponse("minimum", floats.Min), ofResponse("maximum", floats.Max),
		}
	case p.Support() == likelihood.Categories:
		for k, value := range likelihood.Values(p.Family) {
			list = append(list, ofResponse("share of "+p.Category(k), shareOf(value)))
		}
	case f != family.Bernoulli(f.Link):
		list = []feature{ofResponse("sd", sd), ofResponse("share of zeros", shareOf(0)), ofResponse("maximum", floats.Max)}
	}
	return list
}

func mean(y []float64) float64     { return stat.Mean(y, nil) }
func sd(y []float64) float64       { return stat.StdDev(y, nil) }
func skewness(y []float64) float64 { return stat.Skew(y, nil) }

func shareOf(value float64) func([]float64) float64 {
	return func(y []float64) float64 {
		return float64(floats.Count(func(x float64) bool { return x == value }, y)) / float64(len(y))
	}
}

func sdOfMeans(g design.Group) func([]float64) float64 {
	return func(y []float64) float64 {
		means := make([]float64, len(g.Members))
		for i, rows := range g.Members {
			means[i] = mean(column.Pick(y, rows))
		}
		return sd(means)
	}
}

// meanChange is the mean absolute difference between a subject's neighbouring rows,
// which serial correlation lowers and overdispersion raises.
func meanChange(g design.Group) func([]float64) float64 {
	return func(y []float64) float64 {
		var sum, pairs float64
		for _, rows := range g.Members {
			for k, row := range rows[1:] {
				sum += math.Abs(y[row] - y[rows[k]])
				pairs++
			}
		}
		return sum / pairs
	}
}
