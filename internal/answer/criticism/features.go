package criticism

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/problem"
)

// dataSet is the responses of the data or of a replicate. A censored one stands at its limit.
type dataSet struct {
	y         []float64
	censoring []predictive.Censoring
}

func newDataSet(rows int) dataSet {
	return dataSet{make([]float64, rows), make([]predictive.Censoring, rows)}
}

func (d dataSet) set(row int, r predictive.Record) {
	d.y[row] = r.Value()
	d.censoring[row] = r.Censoring()
}

// feature is a statistic of a data set.
type feature struct {
	name string
	of   func(dataSet) float64
}

func ofResponse(name string, of func(y []float64) float64) feature {
	return feature{name, func(d dataSet) float64 { return of(d.y) }}
}

func ofCensoring(name string, kind predictive.Censoring) feature {
	return feature{name, func(d dataSet) float64 { return shareOf(kind)(d.censoring) }}
}

// featuresOf returns the statistics that suit a model and its data.
func featuresOf(p *problem.Problem, data dataSet) []feature {
	list := slices.Concat([]feature{ofResponse("mean", mean)}, shapeFeatures(p), censoringFeatures(p, data))
	if len(p.Design.Groups) == 0 {
		return list
	}
	groups := p.Groups()
	subjects := groups[0].WithRows()
	if !p.Design.Formula.IsOnce {
		list = append(list, ofResponse("sd of subjects' means", sdOfMeans(subjects)))
	}
	if slices.Max(answer.Copies(p)) == 1 { // rows that were gathered by their values have lost their order
		list = append(list, ofResponse("change from row to row", meanChange(subjects)))
	}
	for _, g := range groups[1:] {
		list = append(list, ofResponse("sd of means by "+g.Name, sdOfMeans(g)))
	}
	return list
}

// shapeFeatures describe the response's distribution, beyond its mean.
func shapeFeatures(p *problem.Problem) (list []feature) {
	zeros := ofResponse(shareOfZeros, shareOf(0.0))
	switch traits := p.Family.Traits(); {
	case p.IsContinuous():
		list = []feature{
			ofResponse("sd", sd), ofResponse("skewness", skewness),
			ofResponse("minimum", floats.Min), ofResponse("maximum", floats.Max),
		}
		if traits.Zeros != likelihood.NoZeros || hasHeapOfZeros(p) {
			list = append(list, zeros)
		}
	case traits.Ordered:
		list = categoryFeatures(p)
	case !traits.Binary:
		list = []feature{ofResponse("sd", sd), zeros, ofResponse("maximum", floats.Max)}
		if len(p.Design.Groups) > 0 && slices.Max(p.Design.Subject().Sizes()) > 1 {
			list = slices.Insert(list, 2, ofResponse(surplusZeros, surplusOfZeros(p)))
		}
	}
	return list
}

// categoryFeatures has the share of each category. A long score has those of its two ends, and its spread.
func categoryFeatures(p *problem.Problem) (list []feature) {
	const mostListed = 30 // among more, chance alone would put some share in a tail
	for k, value := range likelihood.Values(p.Family) {
		list = append(list, ofResponse("share of "+p.Category(k), shareOf(value)))
	}
	if len(list) <= mostListed {
		return list
	}
	return []feature{ofResponse("sd", sd), ofResponse("skewness", skewness), list[0], list[len(list)-1]}
}

// censoringFeatures has the share of rows that are censored on each side on which any is.
func censoringFeatures(p *problem.Problem, data dataSet) (list []feature) {
	if p.Design.Response.Events != nil {
		return []feature{ofCensoring("share of events", predictive.Seen)}
	}
	for _, side := range []predictive.Censoring{predictive.Left, predictive.Right} {
		if slices.Contains(data.censoring, side) {
			list = append(list, ofCensoring("share censored on the "+string(side), side))
		}
	}
	return list
}

func mean(y []float64) float64     { return stat.Mean(y, nil) }
func sd(y []float64) float64       { return stat.StdDev(y, nil) }
func skewness(y []float64) float64 { return stat.Skew(y, nil) }

func shareOf[T comparable](value T) func([]T) float64 {
	return func(all []T) float64 {
		count := 0
		for _, x := range all {
			if x == value {
				count++
			}
		}
		return float64(count) / float64(len(all))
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
