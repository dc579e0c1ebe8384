package mixed

import (
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/advice"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Answer is the posterior of some quantities, such as predictions or contrasts.
type Answer struct {
	// Title says what they are.
	Title      string
	Quantities []Quantity
	Warnings   []string

	visitsHandle // of a contrast by visit
}

// visitsHandle is embedded under this name, so that the field is not exported.
type visitsHandle = answer.VisitsHandle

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

// Interval returns the central interval that holds a share of the draws, such as 0.9.
// It is NaN unless the share is from 0 to 1.
func (q Quantity) Interval(share float64) (lower, upper float64) {
	if !(share >= 0 && share <= 1) || len(q.Draws) == 0 {
		return math.NaN(), math.NaN()
	}
	sorted := slices.Sorted(slices.Values(q.Draws))
	return diagnostics.Quantile(sorted, (1-share)/2), diagnostics.Quantile(sorted, (1+share)/2)
}

// newAnswer gives an answer its public type. Its own warnings come after any doubts, and before that of heavy tails.
func newAnswer(a answer.Answer, doubts []string) Answer {
	out := Answer{Title: a.Title, visitsHandle: a.VisitsHandle()}
	out.Warnings = slices.Concat(doubts, a.Warnings, advice.HeavyQuantities(a.Quantities))
	out.Quantities = newQuantities(a.Quantities)
	return out
}

func newQuantities(quantities []answer.Quantity) (out []Quantity) {
	for _, q := range quantities {
		out = append(out, Quantity{
			Name: q.Name, Row: q.Row, Mean: q.Mean, SD: q.SD, Lower: q.Lower, Median: q.Median, Upper: q.Upper,
			Draws: q.Draws, HeavyTailed: q.HeavyTailed, visit: q.Visit,
		})
	}
	return out
}

// publish is newAnswer for the result of some work on f's draws.
func (f *Fit) publish(a answer.Answer, err error) (Answer, error) {
	if err != nil {
		return Answer{}, err
	}
	return newAnswer(a, f.doubts("the fit")), nil
}

// doubts warns if the chains have not converged.
func (f *Fit) doubts(label string) []string {
	if f.converged() {
		return nil
	}
	return []string{fmt.Sprintf("The chains of %s have not converged; see its summary.", label)}
}

// String renders the answer as text.
func (a Answer) String() string { return a.report().Text() }

// HTML renders the answer for a notebook.
func (a Answer) HTML() string { return a.report().HTML() }

func (a Answer) report() table.Report {
	t := table.Table{Header: []string{"", "mean", "sd", "2.5%", "median", "97.5%"}, Words: table.Leading(1)}
	for _, q := range a.Quantities {
		if q.HeavyTailed {
			q.Mean = math.NaN()
			q.SD = math.NaN()
		}
		show := table.Within(q.Lower, q.Median, q.Upper, answer.SDShare)
		t.Add(q.Name, show(q.Mean), show(q.SD), show(q.Lower), show(q.Median), show(q.Upper))
	}
	if answer.VisitsOf(a) != nil {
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
