package mixed

import (
	"context"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/prediction"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Covariance is the fitted covariance among a subject's responses, given their covariates.
type Covariance struct {
	Title    string
	Matrices []CovarianceMatrix
	Warnings []string
}

// CovarianceMatrix is the posterior of the covariance and the correlation between some visits.
type CovarianceMatrix struct {
	// Label names its arm or its subject, if there are several.
	Label  string
	Visits []string
	// Both are symmetric, with a row and a column for each visit.
	Covariances, Correlations [][]Quantity
}

// Covariance returns what the subjects' random effects and the residual structure together imply for
// a Gaussian or t response, or for the log of a log-normal one. It holds other grouping factors' effects fixed.
//
// The rows of df are one new subject's visits, or several subjects' if it has their column. The zero frame stands for
// the visits of a structure such as us(visit | id), in each arm, or else for those of the subject who has most.
func (f *Fit) Covariance(ctx context.Context, df dataframe.DataFrame) (Covariance, error) {
	if err := f.ready(ctx); err != nil {
		return Covariance{}, err
	}
	fitted, err := prediction.CovarianceOf(ctx, answer.Of(f), df)
	if err != nil {
		return Covariance{}, err
	}
	c := Covariance{Title: fitted.Title, Warnings: slices.Concat(f.doubts("the fit"), fitted.Warnings)}
	for _, m := range fitted.Matrices {
		matrix := CovarianceMatrix{Label: m.Label, Visits: m.Visits}
		for j := range m.Visits {
			matrix.Covariances = append(matrix.Covariances, newQuantities(m.Covariances[j]))
			matrix.Correlations = append(matrix.Correlations, newQuantities(m.Correlations[j]))
		}
		c.Matrices = append(c.Matrices, matrix)
	}
	return c, nil
}

// String renders the matrices as text.
func (c Covariance) String() string { return c.report().Text() }

// HTML renders the matrices for a notebook.
func (c Covariance) HTML() string { return c.report().HTML() }

func (c Covariance) report() table.Report {
	report := table.Report{table.Warnings(c.Warnings), table.Heading(c.Title)}
	for _, m := range c.Matrices {
		report = append(report, m.table())
	}
	return append(report, table.Note("Variances are on the diagonal, covariances below it and correlations above it. "+
		"Each is a posterior median, over its central 95% interval."))
}

func (m CovarianceMatrix) table() table.Table {
	t := table.Table{Header: slices.Concat([]string{m.Label}, m.Visits), Words: table.Leading(1)}
	for j, visit := range m.Visits {
		medians := []string{visit}
		intervals := []string{""}
		for _, q := range slices.Concat(m.Covariances[j][:j+1], m.Correlations[j][j+1:]) {
			show := table.Within(q.Lower, q.Median, q.Upper, 1)
			medians = append(medians, show(q.Median))
			intervals = append(intervals, "("+show(q.Lower)+", "+show(q.Upper)+")")
		}
		t.Add(medians...)
		t.Add(intervals...)
	}
	return t
}

// Frame returns each variance, covariance and correlation once, after the matrix's label and the two visits.
// Heavy tails are marked as in [Summary.Frame].
func (c Covariance) Frame() dataframe.DataFrame {
	type entry struct {
		Label, Visit, Other string
		Quantity            Quantity
	}
	var entries []entry
	for _, m := range c.Matrices {
		for j, visit := range m.Visits {
			for k := j; k < len(m.Visits); k++ {
				entries = append(entries, entry{m.Label, visit, m.Visits[k], m.Covariances[j][k]})
				if k > j {
					entries = append(entries, entry{m.Label, visit, m.Visits[k], m.Correlations[j][k]})
				}
			}
		}
	}
	if entries == nil {
		return dataframe.New()
	}
	columns := slices.DeleteFunc(column.FromStructs(entries), func(c column.Column) bool { return c.Name == "row" })
	return column.Frame(withoutHeavyMoments(columns))
}
