package mixed

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/criticism"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// PredictiveCheck sets features of the data beside those of data simulated from the fit.
type PredictiveCheck struct {
	Statistics []Statistic
	Warnings   []string

	note table.Note
}

// Statistic is one feature of the response.
type Statistic struct {
	Name     string
	Observed float64
	// Lower, Median and Upper describe the central 95% of the simulated values.
	Lower, Median, Upper float64
	// Above is the share of them that exceed the observed one, with ties counting half.
	Above float64
}

// PredictiveCheck makes a posterior predictive check with statistics that suit the family. Each
// of up to 1,000 simulated data sets has new subjects, so it tests their distribution too.
// In a joint model their effects are drawn given the real subjects' records of the event, which allows for drop-out.
func (f *Fit) PredictiveCheck(ctx context.Context) (PredictiveCheck, error) {
	if err := f.ready(ctx); err != nil {
		return PredictiveCheck{}, err
	}
	statistics, warnings, err := criticism.PredictiveCheck(ctx, answer.Of(f))
	if err != nil {
		return PredictiveCheck{}, err
	}
	note := table.Note(criticism.CheckNote(answer.Of(f).Problem))
	c := PredictiveCheck{Warnings: append(f.doubts("the fit"), warnings...), note: note}
	for _, s := range statistics {
		c.Statistics = append(c.Statistics, Statistic(s))
	}
	return c, nil
}

// String renders the check as text.
func (c PredictiveCheck) String() string { return c.report().Text() }

// HTML renders the check for a notebook.
func (c PredictiveCheck) HTML() string { return c.report().HTML() }

func (c PredictiveCheck) report() table.Report {
	header := []string{"statistic", "observed", "2.5%", "simulated median", "97.5%", "share above"}
	t := table.Table{Header: header, Words: table.Leading(1)}
	for _, s := range c.Statistics {
		show := table.Within(s.Lower, s.Median, s.Upper, 2*answer.SDShare)
		t.Add(s.Name, show(s.Observed), show(s.Lower), show(s.Median), show(s.Upper), table.Fixed(s.Above, 3))
	}
	return table.Report{table.Warnings(c.Warnings), t, c.note}
}
