package plotting

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/plot"

	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
)

// Covariance shades the table of [mixed.Fit.Covariance], which takes the same df: the posterior medians of the
// covariances and the correlations between a subject's visits. Each of up to 12 arms has its own pair of panels.
func Covariance(fit mixed.Fitted, df dataframe.DataFrame) *Figure {
	const mostArms = 12
	return ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		c, err := v.fit.Covariance(ctx, df)
		if err != nil {
			return nil, err
		}
		if len(c.Matrices) > mostArms {
			return nil, fmt.Errorf("%d matrices are too many for this figure; give the rows of at most %d",
				len(c.Matrices), mostArms)
		}
		if slices.ContainsFunc(c.Matrices, func(m mixed.CovarianceMatrix) bool { return len(m.Visits) < 2 }) {
			return nil, errors.New("a picture of the covariance needs at least two visits")
		}
		return covarianceSheet(c), nil
	})
}

func covarianceSheet(c mixed.Covariance) *sheet {
	largest := 0.0 // so that a shade means the same in every arm
	for _, m := range c.Matrices {
		for visit := range m.Visits {
			largest = max(largest, m.Covariances[visit][visit].Median)
		}
	}
	var panels []*plot.Plot
	var facts []string
	for _, m := range c.Matrices {
		covariances := shadedMatrix(m.Covariances, largest, covarianceFormat(largest))
		correlations := shadedMatrix(m.Correlations, 1, correlationFormat)
		panels = append(panels, matrixPanel("covariance", m, covariances), matrixPanel("correlation", m, correlations))
		facts = append(facts, covarianceFacts(m))
	}
	s := page(c.Title+". "+strings.Join(facts, " "), 2, 0.95*onePanel, correlationLegend(), panels...)
	s.remarkAtLength("Posterior medians. A covariance is shaded by its ratio to the largest variance.")
	s.remarkAtLength(c.Warnings...)
	return s
}

// covarianceFormat gives three digits to the largest entry, and as many decimals to the rest.
func covarianceFormat(largest float64) func(float64) string {
	const smallest, greatest = 1e-3, 1e6 // beyond which that would be mostly zeros
	if largest < smallest || largest >= greatest {
		return func(x float64) string { return fmt.Sprintf("%.1e", x) }
	}
	decimals := max(0, 2-int(math.Floor(math.Log10(largest))))
	return func(x float64) string { return table.Fixed(x, decimals) }
}

// shadedMatrix is the lower triangle with its diagonal, in full colour at some size.
func shadedMatrix(entries [][]mixed.Quantity, full float64, format func(float64) string) heatMap {
	h := heatMap{size: len(entries)}
	for row := range entries {
		for col, q := range entries[row][:row+1] {
			h.add(row, col, q.Median/full, format(q.Median))
		}
	}
	return h
}

func matrixPanel(what string, m mixed.CovarianceMatrix, h heatMap) *plot.Plot {
	const width, mostLabels = pageWidth / 2, 18 // those of a y axis that do not touch
	if m.Label != "" {
		what += ", " + m.Label
	}
	p := newPanel(legible(what, 10, width-axisRoom), "visit", "visit")
	p.Add(h)
	p.X.Tick.Marker = levelTicks(m.Visits, width-2*margin)
	var ticks plot.ConstantTicks
	for visit := 0; visit < len(m.Visits); visit += (len(m.Visits) + mostLabels - 1) / mostLabels {
		ticks = append(ticks, plot.Tick{Value: float64(visit), Label: legible(m.Visits[visit], 8, axisRoom)})
	}
	p.Y.Tick.Marker = ticks
	p.Y.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
	return p
}

func covarianceFacts(m mixed.CovarianceMatrix) string {
	var variances, correlations []float64
	for row := range m.Visits {
		variances = append(variances, m.Covariances[row][row].Median)
		correlations = append(correlations, posteriorMedian.ofEach(m.Correlations[row][:row])...)
	}
	whose := "The"
	if m.Label != "" {
		whose = "For " + m.Label + ", the"
	}
	return fmt.Sprintf("%s variances run from %s to %s, and the correlations from %s to %s.", whose,
		table.Number(slices.Min(variances), 3), table.Number(slices.Max(variances), 3),
		correlationFormat(slices.Min(correlations)), correlationFormat(slices.Max(correlations)))
}
