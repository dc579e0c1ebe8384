package mixed

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/dropout"
	"github.com/gibbous-go/gibbous/internal/answer/prediction"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Dropout asks how a trial's contrast moves if those who dropped out differ from those who stayed, such as
//
//	Dropout{Contrast: Contrast{Of: "arm", Values: []any{"placebo", "drug"}}}
//
// A subject has dropped out after their last response. A gap before that stays missing at random.
type Dropout struct {
	// Contrast names the arms, of which the first is the reference. It is taken at the last visit, unless At names another.
	Contrast Contrast
	// Deltas are the shifts to show, on the scale of the formula's response. Nil is round ones that pass the tipping point.
	Deltas []float64
	// Shifted lists the arms in which δ is added to the responses after drop-out. Nil is all but the reference.
	Shifted []any
}

// DropoutAnalysis is a trial's contrast under several assumptions about those who dropped out.
type DropoutAnalysis struct {
	Title string
	// Scenarios has a run for each arm against the reference: missing at random, jump to reference,
	// and then the shifts in rising order, with any tipping point among them.
	Scenarios []DropoutScenario
	// TippingPoints has one for each run: the δ nearest to zero at which an end of the interval is zero, or NaN.
	TippingPoints []float64
	// Notes state the tipping points in words, what was assumed, and how many dropped out.
	Notes    []string
	Warnings []string
}

// DropoutScenario is one comparison under one assumption.
type DropoutScenario struct {
	Comparison string
	// Assumption is "missing at random", "jump to reference", "shift" or "tipping point".
	Assumption string
	// Delta is NaN under jump to reference.
	Delta    float64
	Mean, SD float64
	// Lower and Upper bound the central 95% interval.
	Lower, Upper float64
}

// The assumptions of a [DropoutScenario].
const (
	assumedAtRandom = "missing at random"
	assumedJump     = "jump to reference"
	assumedShift    = "shift"
	assumedTipping  = "tipping point"
)

// Dropout returns a contrast under missing at random, under jump to reference (Carpenter, Roger and Kenward 2013),
// and under shifts of δ, with the tipping point. It needs a structure over visits, such as us(visit | id), and no refit.
//
// The first of those is what [Fit.Contrast] gives. The others move and widen it as multiple imputation from the fit
// would, followed by an ANCOVA at the visit and Rubin's rules. So the intervals are information-anchored: under
// jump to reference they are wider than the estimate's own spread in repeated trials.
func (f *Fit) Dropout(ctx context.Context, d Dropout) (DropoutAnalysis, error) {
	if err := f.ready(ctx); err != nil {
		return DropoutAnalysis{}, err
	}
	question := dropout.Question{Contrast: prediction.Contrast(d.Contrast), Deltas: d.Deltas, Shifted: d.Shifted}
	a, err := dropout.Analyse(ctx, answer.Of(f), question)
	if err != nil {
		return DropoutAnalysis{}, err
	}
	out := DropoutAnalysis{Title: a.Title, Warnings: slices.Concat(f.doubts("the fit"), a.Warnings)}
	for _, c := range a.Comparisons {
		out.Scenarios = append(out.Scenarios, scenariosOf(c, a.Deltas)...)
		out.TippingPoints = append(out.TippingPoints, c.TippingPoint())
		out.Notes = append(out.Notes, a.Verdict(c))
	}
	assumed := fmt.Sprintf("The reference is %s, the first of Contrast.Values. δ is added to %s after drop-out from %s. "+
		"The intervals follow Rubin's rules.", a.Reference, a.Response, a.Shifted)
	out.Notes = append(out.Notes, assumed, a.Attrition)
	return out, nil
}

func scenariosOf(c dropout.Comparison, deltas []float64) []DropoutScenario {
	scenario := func(assumption string, delta float64, e dropout.Estimate) DropoutScenario {
		return DropoutScenario{
			Comparison: c.Name, Assumption: assumption, Delta: delta, Mean: e.Mean, SD: e.SD, Lower: e.Lower, Upper: e.Upper,
		}
	}
	var shifts []DropoutScenario
	for _, delta := range deltas {
		shifts = append(shifts, scenario(assumedShift, delta, c.Shifted(delta)))
	}
	if tip := c.TippingPoint(); !math.IsNaN(tip) {
		place, _ := slices.BinarySearch(deltas, tip)
		shifts = slices.Insert(shifts, place, scenario(assumedTipping, tip, c.Shifted(tip)))
	}
	return slices.Insert(shifts, 0, scenario(assumedAtRandom, 0, c.AtRandom), scenario(assumedJump, math.NaN(), c.Jumped()))
}

// String renders the analysis as text.
func (a DropoutAnalysis) String() string { return a.report().Text() }

// HTML renders the analysis for a notebook.
func (a DropoutAnalysis) HTML() string { return a.report().HTML() }

// Frame returns the scenarios.
func (a DropoutAnalysis) Frame() dataframe.DataFrame { return frameOf(a.Scenarios) }

func (a DropoutAnalysis) report() table.Report {
	t := table.Table{Header: []string{"", "assumption", "δ", "mean", "sd", "2.5%", "97.5%"}, Words: table.Leading(2)}
	var first DropoutScenario // of a run, which names it and sets its decimals
	for _, s := range a.Scenarios {
		name := ""
		if s.Comparison != first.Comparison {
			first = s
			name = s.Comparison
		}
		show := func(x float64) string { return table.Beside(x, first.SD) }
		t.Add(name, s.Assumption, s.deltaLabel(), show(s.Mean), show(s.SD), show(s.Lower), show(s.Upper))
	}
	report := table.Report{table.Warnings(a.Warnings), table.Heading(a.Title), t}
	for _, note := range a.Notes {
		report = append(report, table.Note(note))
	}
	return report
}

func (s DropoutScenario) deltaLabel() string {
	const asGiven = 6 // digits
	switch s.Assumption {
	case assumedShift:
		return table.Number(s.Delta, asGiven)
	case assumedTipping:
		return table.Number(s.Delta, dropout.Digits)
	}
	return ""
}
