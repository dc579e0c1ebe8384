package audit

import (
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// anova is the nested analysis of variance of the residuals, by unweighted means. If an ID's cells are different
// subjects, the mean squares of the IDs and of their cells have one expectation. If they are one subject, with no
// effect of its own in each, those of the cells and of the rows do.
type anova struct{ ids, cells, rows meanSquare }

type meanSquare struct{ sum, df float64 }

func (m meanSquare) value() float64 { return m.sum / m.df }

func (m *meanSquare) add(x []float64, weight float64) {
	if len(x) > 1 {
		m.sum += weight * float64(len(x)-1) * stat.Variance(x, nil)
		m.df += float64(len(x) - 1)
	}
}

// logLikelihood is at the maximum over the expectation that some mean squares share, less a constant.
func logLikelihood(pooled ...meanSquare) float64 {
	var all meanSquare
	for _, m := range pooled {
		all.sum += m.sum
		all.df += m.df
	}
	return -all.df / 2 * math.Log(all.value())
}

// logRatioForDistinct is the log likelihood ratio of different subjects to one.
func (a anova) logRatioForDistinct() float64 {
	if a.cells.value() <= a.rows.value() {
		return math.Inf(-1)
	}
	return logLikelihood(a.ids, a.cells) + logLikelihood(a.rows) - logLikelihood(a.ids) - logLikelihood(a.cells, a.rows)
}

// below is the chance that the IDs' mean square would be so small, if their cells' means had a given correlation.
func (a anova) below(correlation float64) float64 {
	size := 1 + a.cells.df/(a.ids.df+1) // cells to an ID
	expected := 1 + size*correlation/(1-correlation)
	return distuv.F{D1: a.ids.df, D2: a.cells.df}.CDF(a.ids.value() / a.cells.value() / expected)
}

// lowCorrelation is low for one subject's means in two periods.
const lowCorrelation = 0.5

// permitsDistinctSubjects is the test where the layout or a column's name already suggests different subjects.
// The estimated correlation must be low, and not clearly positive.
func (a anova) permitsDistinctSubjects() bool {
	const (
		leastRatio = 1    // in log likelihood
		level      = 0.02 // the share of reused IDs that pass for one subject by chance
	)
	return a.logRatioForDistinct() > leastRatio && a.below(0) < 1-level && a.below(lowCorrelation) < 0.5
}

// showsDistinctSubjects is the test where nothing else does. It must rule out a subject with an effect in each period.
func (a anova) showsDistinctSubjects() bool {
	const (
		leastRatio = 5
		level      = 0.05
	)
	return a.permitsDistinctSubjects() && a.logRatioForDistinct() > leastRatio && a.below(lowCorrelation) < level
}

func (p partition) analyse(visits *column.Column) anova {
	residuals := p.residuals(visits)
	var a anova
	var idMeans []float64
	var cells, reciprocals float64
	for _, own := range p.ids {
		var means []float64
		for _, cell := range own {
			values := column.Pick(residuals, p.cells[cell])
			a.rows.add(values, 1)
			means = append(means, stat.Mean(values, nil))
			cells++
			reciprocals += 1 / float64(len(values))
		}
		a.cells.add(means, 1)
		idMeans = append(idMeans, stat.Mean(means, nil))
	}
	a.ids.add(idMeans, cells/float64(len(p.ids)))
	a.rows.sum *= reciprocals / cells // to the variance of a cell's mean
	return a
}

// residuals are those of the response's ranks, which suit any family, from the fixed effects, the visits' means
// and the levels' means.
func (p partition) residuals(visits *column.Column) []float64 {
	const tolerance = 1e-9 // of a column's length, below which earlier ones span it
	y := p.Response
	scores := make([]float64, len(y.Values))
	for row, size := range y.Sizes() {
		scores[row] = y.Values[row] / max(size, 1)
	}
	var basis linalg.Basis
	for _, c := range p.X {
		basis.Add(c.Values, tolerance*linalg.Norm(c.Values))
	}
	_, residuals := basis.Project(ranks(scores))
	// The means of visits that few cells share would take up those cells' effects.
	if visits != nil && distinct(*visits) <= 2*len(p.Rows)/len(p.cells) {
		subtractMeans(residuals, *visits)
	}
	subtractMeans(residuals, p.by)
	return residuals
}

// ranks gives tied values their mean rank.
func ranks(x []float64) []float64 {
	out := make([]float64, len(x))
	below := 0
	for _, rows := range splitBy(column.Column{Kind: column.Numeric, Numbers: x}, span(0, len(x))) {
		for _, row := range rows {
			out[row] = float64(below) + float64(len(rows))/2
		}
		below += len(rows)
	}
	return out
}

func subtractMeans(x []float64, by column.Column) {
	for _, rows := range splitBy(by, span(0, len(x))) {
		mean := stat.Mean(column.Pick(x, rows), nil)
		for _, row := range rows {
			x[row] -= mean
		}
	}
}
