package mixed

import (
	"context"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/forecast"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Forecast says what [Fit.Forecast] predicts. The zero value runs from each subject's last visit to the end
// of the fitted follow-up. Times are in the units of the event's.
type Forecast struct {
	// Landmark is when every subject is known to have had no event. A visit after it is an error.
	// Zero is the time of each subject's last row, which need not have a marker.
	Landmark float64
	// Times are the same for every subject, and Ahead count from each one's landmark. Without either they are round ones.
	Times, Ahead []float64
	// Time is the column of the visits' times. It is for a model with no value() or slope() to name that,
	// where the default, with a warning, is the only covariate that changes between visits.
	Time string
	// Draws is the number for each subject. Zero is 4,000, or for over 50 subjects fewer, down to 500.
	Draws int
	// Seed fixes the simulated effects.
	Seed uint64
}

// Prognosis is some subjects' markers and survival, given what is known of each at their landmark.
type Prognosis struct {
	// Time names the column of times, and Factor that of the subjects.
	Time, Factor string
	// Points go by subject, then by curve, and then by time. Each curve has a point at the landmark.
	Points   []PrognosisPoint
	Warnings []string
}

// PrognosisPoint is the posterior of one subject's curve at one time.
type PrognosisPoint struct {
	Subject  string
	Landmark float64
	// Visits counts the subject's rows that had a marker.
	Visits int
	// Curve is the left side of a marker's formula, "survival", or under competing risks such as "incidence of dead".
	Curve string
	Time  float64
	// Mean is, for survival or an incidence, the probability to quote.
	Mean, SD float64
	// Lower and Upper bound the central 95% for the subject's own curve. A marker's leave out the noise of a measurement.
	Lower, Median, Upper float64
	// HeavyTailed is as in a [Quantity].
	HeavyTailed bool
}

// Forecast is dynamic prediction from a joint model (Rizopoulos 2011), with no refit. It returns each marker's mean and
// the probability of survival, given a subject's visits so far and that they have had no event by a landmark.
//
// The frame has the covariates and any of the markers. Any columns of the events are ignored. A subject with no visit
// yet has one row of covariates. Without the subjects' column, the rows are one subject's.
//
// Each subject is forecast on their own. As with [Query.Given], their record also reweights the draws of the parameters,
// unless they were fitted; the forecast then warns, and still uses only the rows given.
func (f *Fit) Forecast(ctx context.Context, visits dataframe.DataFrame, q Forecast) (Prognosis, error) {
	if err := f.ready(ctx); err != nil {
		return Prognosis{}, err
	}
	result, err := forecast.Tabulate(ctx, answer.Of(f), visits, forecast.Question(q))
	if err != nil {
		return Prognosis{}, err
	}
	p := Prognosis{Time: result.Time, Factor: result.Factor, Warnings: slices.Concat(f.doubts("the fit"), result.Warnings)}
	for _, s := range result.Subjects {
		for _, path := range s.Paths {
			p.add(s, path.Curve)
		}
		for _, curve := range slices.Concat(s.Survival...) {
			p.add(s, curve)
		}
	}
	return p, nil
}

func (p *Prognosis) add(s forecast.Subject, c forecast.Curve) {
	for k, q := range c.Values {
		p.Points = append(p.Points, PrognosisPoint{
			Subject: s.Label, Landmark: s.Landmark, Visits: s.Visits, Curve: c.Name, Time: c.Times[k],
			Mean: q.Mean, SD: q.SD, Lower: q.Lower, Median: q.Median, Upper: q.Upper, HeavyTailed: q.HeavyTailed,
		})
	}
}

// String renders the prognosis as text.
func (p Prognosis) String() string { return p.report().Text() }

// HTML renders the prognosis for a notebook.
func (p Prognosis) HTML() string { return p.report().HTML() }

// Frame returns the points. Heavy tails are marked as in [Summary.Frame].
func (p Prognosis) Frame() dataframe.DataFrame {
	if len(p.Points) == 0 {
		return dataframe.New()
	}
	return column.Frame(withoutHeavyMoments(column.FromStructs(p.Points)))
}

// runsOf splits some points wherever a key changes.
func runsOf(points []PrognosisPoint, key func(PrognosisPoint) string) (runs [][]PrognosisPoint) {
	start := 0
	for k := range points {
		if k+1 == len(points) || key(points[k+1]) != key(points[k]) {
			runs = append(runs, points[start:k+1])
			start = k + 1
		}
	}
	return runs
}

// timeDigits is enough to tell apart the days of ten years.
const timeDigits = 4

func (p Prognosis) report() table.Report {
	const mostSubjects = 6
	report := table.Report{table.Warnings(p.Warnings)}
	subjects := runsOf(p.Points, func(point PrognosisPoint) string { return point.Subject })
	for _, own := range subjects[:min(len(subjects), mostSubjects)] {
		first := own[0]
		heading := fmt.Sprintf("Forecast for %s %s, given %s and no event by %s = %s",
			p.Factor, first.Subject, table.Count(first.Visits, "visit"), p.Time, table.Number(first.Landmark, timeDigits))
		report = append(report, table.Heading(heading), p.subjectTable(own))
	}
	note := "Each cell is a posterior mean, with a 95% interval for the subject's own curve."
	if slices.ContainsFunc(p.Points, func(point PrognosisPoint) bool { return point.HeavyTailed }) {
		note += " A star marks a median, where the tails are too heavy for a mean."
	}
	if len(subjects) > mostSubjects {
		note += fmt.Sprintf(" These are the first %d of %d subjects; Frame has them all.", mostSubjects, len(subjects))
	}
	return append(report, table.Note(note))
}

// subjectTable has a row for each time, and a column for each curve.
func (p Prognosis) subjectTable(points []PrognosisPoint) table.Table {
	var times []float64
	for _, point := range points {
		times = append(times, point.Time)
	}
	slices.Sort(times)
	times = slices.Compact(times)
	t := table.Table{Header: []string{p.Time}}
	for _, time := range times {
		t.Add(table.Number(time, timeDigits))
	}
	for _, curve := range runsOf(points, func(point PrognosisPoint) string { return point.Curve }) {
		t.Header = append(t.Header, curve[0].Curve)
		cells := cellsOf(curve)
		for k, time := range times {
			t.Rows[k] = append(t.Rows[k], cells[time])
		}
	}
	return t
}

// cellsOf prints a curve's points by time. A marker's all have the decimals that the middle one's spread calls for.
func cellsOf(curve []PrognosisPoint) map[float64]string {
	middle := curve[len(curve)/2]
	show := func(x float64) string { return table.Beside(x, answer.SDShare*(middle.Upper-middle.Lower)) }
	if start := curve[0]; start.SD == 0 && (start.Mean == 0 || start.Mean == 1) { // as only the events' curves do
		show = func(x float64) string { return table.Fixed(x, 3) }
	}
	cells := map[float64]string{}
	for _, point := range curve {
		centre := show(point.Mean)
		if point.HeavyTailed {
			centre = show(point.Median) + "*"
		}
		cells[point.Time] = fmt.Sprintf("%s (%s, %s)", centre, show(point.Lower), show(point.Upper))
	}
	return cells
}
