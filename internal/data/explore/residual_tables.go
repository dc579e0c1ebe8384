package explore

import (
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// CorrelationTable lays out the correlations of the study's own residuals.
func (s *Study) CorrelationTable(c Correlations) Result {
	const mostColumns = 20 // fit a page
	shown := Spaced(len(c), mostColumns)
	plain := func(e Estimate, show func(float64) string) string { return show(e.Value) }
	r := Result{Warnings: s.Warnings, Columns: s.correlationColumns(c, false)}
	r.Report = table.Report{
		table.Heading("Correlations between visits of " + s.ResidualName()),
		s.triangle(c, shown, plain),
	}
	s.noteCorrelations(&r, c, shown)
	r.note("%s", s.loneNote())
	return r
}

// CorrelationTable lays out the observed correlations beside the model's.
func (r *Replicates) CorrelationTable(c Correlations) Result {
	const mostColumns = 8 // fit a page
	shown := Spaced(len(c), mostColumns)
	beside := func(e Estimate, show func(float64) string) string {
		return fmt.Sprintf("%s%s (%s)", star(e), show(e.Value), show(e.Model.Median))
	}
	result := Result{Warnings: r.Warnings, Columns: r.correlationColumns(c, true)}
	result.Report = table.Report{
		table.Heading("Correlations between visits of " + r.ResidualName + ": observed (the model's)"),
		r.triangle(c, shown, beside),
	}
	result.note("%s", r.bandNote())
	r.noteCorrelations(&result, c, shown)
	return result
}

func star(e Estimate) string {
	if e.Outside() {
		return "*"
	}
	return ""
}

func (r *Replicates) bandNote() string {
	return fmt.Sprintf("The model's value is the median in %s simulated from the posterior, with new subjects. "+
		"A star marks an observed value outside their central 95%%.", table.Count(len(r.Simulated), "data set"))
}

// triangle has a row for each of some visits, with its standard deviation and its correlations with those before.
func (s *Study) triangle(c Correlations, shown []int, cell func(Estimate, func(float64) string) string) table.Table {
	t := table.Table{Header: append(s.visitHeader(), "subjects", "sd")}
	var sds []float64
	for _, visit := range shown {
		sds = append(sds, c[visit][visit].Value)
	}
	for _, visit := range shown[:len(shown)-1] {
		t.Header = append(t.Header, s.Visits[visit].Label)
	}
	showSD := sizePrinter(sds)
	showCorrelation := func(x float64) string { return table.Fixed(x, 2) }
	for k, visit := range shown {
		cells := append(s.visitCells(visit), table.Whole(c[visit][visit].Count), cell(c[visit][visit], showSD))
		for _, earlier := range shown[:k] {
			if e := c[visit][earlier]; math.IsNaN(e.Value) {
				cells = append(cells, unknown)
			} else {
				cells = append(cells, cell(e, showCorrelation))
			}
		}
		t.Add(append(cells, make([]string, len(t.Header)-len(cells))...)...)
	}
	return t
}

// sizePrinter prints positive numbers to the same decimals, which give a typical one three digits or so.
func sizePrinter(sizes []float64) func(float64) string {
	const share = 0.3 // table.Beside shows two digits of a spread from 3 up, and so three of a size from 10 up
	sizes = slices.DeleteFunc(slices.Clone(sizes), func(x float64) bool { return !(x > 0) })
	typical := math.NaN()
	if len(sizes) > 0 {
		slices.Sort(sizes)
		typical = sizes[len(sizes)/4]
	}
	return func(x float64) string { return table.Beside(x, share*typical) }
}

func (s *Study) noteCorrelations(r *Result, c Correlations, shown []int) {
	r.note("%s %s", c.PairsNote(), s.timeNote())
	s.noteShown(r, shown)
}

// PairsNote says how many subjects are behind the correlations.
func (c Correlations) PairsNote() string {
	var counts []int
	for _, e := range c.Between() {
		counts = append(counts, e.Count)
	}
	subjects := table.Whole(slices.Max(counts))
	if fewest := slices.Min(counts); fewest < slices.Max(counts) {
		subjects = table.Whole(fewest) + " to " + subjects
	}
	return "Each correlation is over the " + subjects + " subjects seen at both visits."
}

// correlationColumns has a row for the sd at each visit and for the correlation of each two.
func (s *Study) correlationColumns(c Correlations, withModel bool) []column.Column {
	statistic := column.Column{Name: "statistic", Kind: column.Textual}
	var firsts, seconds []int
	var estimates []Estimate
	for first := range c {
		for second := first; second < len(c); second++ {
			name := "correlation"
			if second == first {
				name = "sd"
			}
			statistic.Text = append(statistic.Text, name)
			firsts = append(firsts, first)
			seconds = append(seconds, second)
			estimates = append(estimates, c[second][first])
		}
	}
	keys := []column.Column{statistic, s.visitColumn("first", firsts), s.visitColumn("second", seconds)}
	return append(keys, estimateColumns(estimates, withModel)...)
}

func estimateColumns(estimates []Estimate, withModel bool) []column.Column {
	const observedColumns = 2
	columns := column.FromStructs(estimates)
	columns[0].Name = "n"
	columns[1].Name = "observed"
	if withModel {
		return columns
	}
	return columns[:observedColumns]
}

// VariogramTable lays out the variogram of the study's own residuals.
func (s *Study) VariogramTable(v Variogram) Result {
	show := v.printer()
	t := table.Table{Header: []string{s.LagName(), "pairs", "variogram"}}
	for k, lag := range v.lagLabels() {
		t.Add(lag, table.Whole(v.Points[k].Count), show(v.Points[k].Value))
	}
	t.Add("variance", "", show(v.Variance.Value))
	r := Result{Warnings: s.Warnings, Columns: v.columns(false)}
	r.Report = table.Report{table.Heading("Sample variogram of " + s.ResidualName()), t}
	r.note("%s %s %s", variogramNote, v.Note(), s.loneNote())
	return r
}

// VariogramTable lays out the observed variogram beside the model's.
func (r *Replicates) VariogramTable(v Variogram) Result {
	show := v.printer()
	t := table.Table{Header: []string{r.LagName(), "pairs", "observed", "model", "2.5%", "97.5%"}}
	add := func(lag, pairs string, e Estimate) {
		t.Add(lag, pairs, star(e)+show(e.Value), show(e.Model.Median), show(e.Model.Lower), show(e.Model.Upper))
	}
	for k, lag := range v.lagLabels() {
		add(lag, table.Whole(v.Points[k].Count), v.Points[k])
	}
	add("variance", "", v.Variance)
	result := Result{Warnings: r.Warnings, Columns: v.columns(true)}
	result.Report = table.Report{table.Heading("Variogram of " + r.ResidualName), t}
	result.note("%s %s %s", variogramNote, v.Note(), r.bandNote())
	return result
}

const variogramNote = "The variogram is half the mean squared difference between two residuals of one subject."

// LagName says what a lag measures.
func (s *Study) LagName() string { return "lag (" + s.Axis.Unit + ")" }

// Note says how lags were pooled, if they were.
func (v Variogram) Note() string {
	if v.Width == 0 {
		return ""
	}
	return fmt.Sprintf("Lags are pooled to the nearest %s, and shown at their mean.", table.Number(v.Width, 3))
}

func (v Variogram) lagLabels() (labels []string) {
	const coarse = 10 // so that table.Beside gives one digit past the width's
	for _, lag := range v.Lags {
		labels = append(labels, table.Beside(lag, coarse*v.Width))
	}
	return labels
}

func (v Variogram) printer() func(float64) string {
	var values []float64
	for _, e := range v.Points {
		values = append(values, e.Value)
	}
	return sizePrinter(values)
}

// columns has a row for each lag, and a last for the variance.
func (v Variogram) columns(withModel bool) []column.Column {
	names := append(slices.Repeat([]string{"variogram"}, len(v.Lags)), "variance")
	keys := []column.Column{
		{Name: "statistic", Kind: column.Textual, Text: names},
		{Name: "lag", Kind: column.Numeric, Numbers: append(slices.Clone(v.Lags), math.NaN())},
	}
	return append(keys, estimateColumns(append(slices.Clone(v.Points), v.Variance), withModel)...)
}
