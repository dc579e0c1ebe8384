package mixed

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/diagnostics"
	"github.com/gibbous-go/gibbous/internal/table"
)

// Answer is the posterior of some quantities, such as predictions or contrasts.
type Answer struct {
	// Title says what they are.
	Title      string
	Quantities []Quantity
	Warnings   []string
}

// Quantity is the posterior of one number.
type Quantity struct {
	Name string
	// Row is, for a prediction, its row's index in the frame, from 0. Otherwise it is −1.
	Row      int
	Mean, SD float64
	// Lower and Upper bound the central 95% interval.
	Lower, Median, Upper float64
	// Draws pools the chains. The draws at one index of an answer belong together.
	Draws []float64
}

func newQuantity(name string, draws []float64) Quantity {
	q, sorted := Quantity{Name: name, Row: -1, Draws: draws}, slices.Sorted(slices.Values(draws))
	q.Mean, q.SD = stat.MeanStdDev(draws, nil)
	q.Lower, q.Median, q.Upper = diagnostics.Quantile(sorted, 0.025), diagnostics.Quantile(sorted, 0.5), diagnostics.Quantile(sorted, 0.975)
	return q
}

// Interval returns the central interval that holds a share of the draws, such as 0.9.
// It is NaN unless the share is from 0 to 1.
func (q Quantity) Interval(share float64) (lower, upper float64) {
	if !(share >= 0 && share <= 1) || len(q.Draws) == 0 {
		return math.NaN(), math.NaN()
	}
	sorted := slices.Sorted(slices.Values(q.Draws))
	return diagnostics.Quantile(sorted, (1-share)/2), diagnostics.Quantile(sorted, (1+share)/2)
}

func (f *Fit) answer(title string) Answer { return Answer{Title: title, Warnings: f.doubts("the fit")} }

// doubts warns if the chains have not converged.
func (f *Fit) doubts(label string) []string {
	if f.converged() {
		return nil
	}
	return []string{fmt.Sprintf("The chains of %s have not converged; see its summary.", label)}
}

func (a *Answer) add(name string, draws []float64) {
	a.Quantities = append(a.Quantities, newQuantity(name, draws))
}

// thinned returns up to so many draws of the parameters, evenly spaced through the chains.
func (f *Fit) thinned(most int) [][]float64 {
	total, size := f.run.Chains*f.run.Draws, f.run.Size
	draws := make([][]float64, min(most, total))
	for k := range draws {
		t := k * total / len(draws)
		draws[k] = f.draws[t/f.run.Draws][t%f.run.Draws*size:][:size]
	}
	return draws
}

// usualDraws is enough for a 95% interval.
const usualDraws = 4000

// String renders the answer as text.
func (a Answer) String() string { return a.report().Text() }

// HTML renders the answer for a notebook.
func (a Answer) HTML() string { return a.report().HTML() }

func (a Answer) report() table.Report {
	t := table.Table{Header: []string{"", "mean", "sd", "2.5%", "median", "97.5%"}, Words: table.Leading(1)}
	for _, q := range a.Quantities {
		spread := (q.Upper - q.Lower) / 4 // the sd may be infinite
		t.Add(q.Name, table.Beside(q.Mean, spread), table.Beside(q.SD, spread), table.Beside(q.Lower, spread), table.Beside(q.Median, spread), table.Beside(q.Upper, spread))
	}
	return table.Report{table.Warnings(a.Warnings), table.Heading(a.Title), abridged(t)}
}

// abridged shows only the ends of a long table.
func abridged(t table.Table) table.Block {
	const most, ends = 40, 8
	n := len(t.Rows)
	if n <= most {
		return t
	}
	t.Rows = slices.Concat(t.Rows[:ends], [][]string{slices.Repeat([]string{"…"}, len(t.Header))}, t.Rows[n-ends:])
	return table.Report{t, table.Note(table.Count(n, "row") + "; Frame() has them all.")}
}
