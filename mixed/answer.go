package mixed

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/inside"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Answer is the posterior of some quantities, such as predictions or contrasts.
type Answer struct {
	// Title says what they are.
	Title      string
	Quantities []Quantity
	Warnings   []string

	visits *inside.Visits // of a contrast by visit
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
	// HeavyTailed says that a few extreme draws decide Mean and SD, which estimate nothing. Tables and frames then
	// leave them out; use the median and the interval.
	HeavyTailed bool

	visit string // its label, in a contrast by visit
}

func newQuantity(name string, draws []float64, e extent) Quantity {
	q, sorted := Quantity{Name: name, Row: -1, Draws: draws}, slices.Sorted(slices.Values(draws))
	q.Mean, q.SD = stat.MeanStdDev(draws, nil)
	q.Lower, q.Median, q.Upper = diagnostics.Quantile(sorted, 0.025), diagnostics.Quantile(sorted, 0.5), diagnostics.Quantile(sorted, 0.975)
	q.HeavyTailed = e == unbounded && diagnostics.HeavyTailed(sorted)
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

func (a *Answer) add(name string, draws []float64, e extent) {
	a.Quantities = append(a.Quantities, newQuantity(name, draws, e))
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

// sdShare is about the share of a normal's 95% interval that is one standard deviation.
const sdShare = 0.25

// String renders the answer as text.
func (a Answer) String() string { return a.report().Text() }

// HTML renders the answer for a notebook.
func (a Answer) HTML() string { return a.report().HTML() }

func (a Answer) report() table.Report {
	t := table.Table{Header: []string{"", "mean", "sd", "2.5%", "median", "97.5%"}, Words: table.Leading(1)}
	for _, q := range a.Quantities {
		if q.HeavyTailed {
			q.Mean, q.SD = math.NaN(), math.NaN()
		}
		show := table.Within(q.Lower, q.Median, q.Upper, sdShare)
		t.Add(q.Name, show(q.Mean), show(q.SD), show(q.Lower), show(q.Median), show(q.Upper))
	}
	if a.visits != nil {
		return table.Report{table.Warnings(a.Warnings), table.Heading(a.Title), a.withVisits(t)}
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
