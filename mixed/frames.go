package mixed

import (
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/data/column"
)

func frameOf[T any](rows []T) dataframe.DataFrame {
	if len(rows) == 0 {
		return dataframe.New()
	}
	return column.Frame(column.FromStructs(rows))
}

func frameOfMoments[T Estimate | Quantity](rows []T) dataframe.DataFrame {
	if len(rows) == 0 {
		return dataframe.New()
	}
	return column.Frame(withoutHeavyMoments(column.FromStructs(rows)))
}

// Data returns the columns that the formula uses, with every row of the frame.
func (f *Fit) Data() dataframe.DataFrame {
	if err := f.exists(); err != nil {
		return dataframe.DataFrame{Err: err}
	}
	return column.Frame(slices.Clone(f.problem.Columns))
}

// Frame returns the parameters. In every Frame method, the columns are a row's fields in snake case.
// Only if some row is heavy-tailed is there a column heavy_tailed, and that row's mean, sd and mcse are missing.
func (s Summary) Frame() dataframe.DataFrame { return frameOfMoments(s.Parameters) }

// Frame returns the quantities, without their draws. Heavy tails are marked as in [Summary.Frame].
// A contrast by visit starts with a column of the visits, named after [Contrast.By].
func (a Answer) Frame() dataframe.DataFrame {
	if answer.VisitsOf(a) == nil || len(a.Quantities) == 0 {
		return frameOfMoments(a.Quantities)
	}
	return column.Frame(a.visitColumns())
}

// Frame returns the models.
func (c Comparison) Frame() dataframe.DataFrame { return frameOf(c.Models) }

// Frame returns the models.
func (v Validation) Frame() dataframe.DataFrame { return frameOf(v.Models) }

// Frame returns the units.
func (m Validated) Frame() dataframe.DataFrame { return frameOf(m.Units) }

// Frame returns the points.
func (s Sensitivity) Frame() dataframe.DataFrame { return frameOf(s.Points) }

// Frame returns the statistics.
func (c PredictiveCheck) Frame() dataframe.DataFrame { return frameOf(c.Statistics) }

// Frame returns the rows.
func (r Residuals) Frame() dataframe.DataFrame { return frameOf(r.Rows) }

// Frame returns the terms.
func (id Identity) Frame() dataframe.DataFrame { return frameOf(id.Terms) }

// Frame returns the parameters.
func (l MLFit) Frame() dataframe.DataFrame { return frameOf(l.Parameters) }

// Frame returns the parameters.
func (m GEEFit) Frame() dataframe.DataFrame { return frameOf(m.Parameters) }

// Frame returns the parameters.
func (c Coverage) Frame() dataframe.DataFrame { return frameOf(c.Parameters) }

// Frame returns each sampler's parameters, without the autocorrelations.
func (m Mixing) Frame() dataframe.DataFrame {
	type row struct {
		Label      string
		Efficiency Efficiency
	}
	var rows []row
	for _, run := range m.Runs {
		for _, e := range run.Parameters {
			rows = append(rows, row{run.Label, e})
		}
	}
	return frameOf(rows)
}

// withoutHeavyMoments edits the columns of estimates or quantities. The moments of a heavy-tailed row become
// missing, and the column that says so is kept only if there is such a row.
func withoutHeavyMoments(columns []column.Column) []column.Column {
	at := slices.IndexFunc(columns, func(c column.Column) bool { return c.Name == "heavy_tailed" })
	heavy := columns[at].Numbers
	if !slices.Contains(heavy, 1) {
		return slices.Delete(columns, at, at+1)
	}
	for _, c := range columns {
		if !slices.Contains([]string{"mean", "sd", "mcse"}, c.Name) {
			continue
		}
		for row := range heavy {
			if heavy[row] == 1 {
				c.Numbers[row] = math.NaN()
			}
		}
	}
	return columns
}
