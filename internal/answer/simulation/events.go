package simulation

// This file simulates the events among several outcomes. The frame's time is the end of each subject's follow-up.

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// event is an outcome that is a time.
type event struct {
	index        int
	time, status string // its columns
	// label is what the status holds if the event happens. Unless it is text, it is a number.
	label  string
	isText bool

	*problem.Problem
	records [][]int     // for each row of the design, those of the frame that repeat it
	grid    *hazardGrid // nil if its family can draw the times
}

// noEvent is the label of a censored time, in a status of text.
const noEvent = "censored"

func newEvent(index int, f *formula.Formula, df dataframe.DataFrame) (*event, error) {
	time, isPlain := f.Response.(*formula.Name)
	switch {
	case !isPlain:
		return nil, f.Source.Errorf(f.Response.At(), "to be simulated, the response must be a plain column")
	case f.Event == nil:
		return nil, f.Source.Errorf(time.Span, "to be simulated among several outcomes, a time needs a status, "+
			"as in %s | event(status)", time)
	case !column.HasValues(df, time.Text):
		return nil, fmt.Errorf("the frame needs a column %q with the end of each subject's follow-up, "+
			"at which they are censored if they have had no event", time.Text)
	}
	e := &event{index: index, time: time.Text}
	if !e.readStatus(f.Event) {
		return nil, f.Source.Errorf(f.Event.At(), `to be simulated, event() must hold a plain column, or a test such as `+
			`status == "dead" or status == 2 of a value other than "%s" or 0`, noEvent)
	}
	return e, nil
}

// readStatus reports whether event() says what to write.
func (e *event) readStatus(n formula.Node) bool {
	e.label = "1"
	if test, ok := n.(*formula.Binary); ok && test.Op == "==" {
		n = test.X
		switch value := test.Y.(type) {
		case *formula.Text:
			e.label = value.Value
			e.isText = true
		case *formula.Number:
			e.label = strconv.FormatFloat(value.Value, 'g', -1, 64)
		default:
			return false
		}
	}
	name, isPlain := n.(*formula.Name)
	if isPlain {
		e.status = name.Text
	}
	return isPlain && e.label != e.censored()
}

func (e *event) censored() string {
	if e.isText {
		return noEvent
	}
	return "0"
}

func (e *event) series(name string, labels []string) series.Series {
	if e.isText {
		return series.New(labels, series.String, name)
	}
	return series.New(labels, series.Float, name)
}

// standIn returns a status in which everyone has the event. Competing risks cannot both have that in one column,
// so a test in the formula is pointed at a column of its own.
func (e *event) standIn(f *formula.Formula, rows int) series.Series {
	name := e.status
	if test, ok := f.Event.(*formula.Binary); ok && e.isText {
		name += " is " + e.label
		test.X.(*formula.Name).Text = name
	}
	return e.series(name, slices.Repeat([]string{e.label}, rows))
}

func (e *event) layOut(p *problem.Problem) (err error) {
	e.Problem = p
	e.records = p.Design.RecordRows()
	if p.FollowsMarkers() || p.Family.Traits().Baseline > 0 {
		e.grid, err = newHazardGrid(p)
	}
	return err
}

// clock gives the time of each row's event, had nothing else ended the follow-up, with its log hazard raised by a shift.
// A time past the end of the follow-up may be infinite.
type clock func(shift float64) []float64

func (e *event) newClock(c cohort, rng *random.Stream) (clock, error) {
	if e.grid != nil {
		return e.grid.newClock(c, rng)
	}
	y, err := c.responses(e.Problem, rng)
	return func(float64) []float64 { return column.Pick(y.Numbers, e.Design.Rows) }, err
}

// ending is how a follow-up ended.
type ending struct {
	time  float64
	cause *event // nil if it was censored
}

// endings has those of the frame's rows, by the column of their times. A row without a record has no time.
type endings map[string][]ending

// drawEndings draws the events. A fit takes the log of a spline baseline to average zero over the events, so that is
// made to hold here too, by a shift that the times and their average settle between them.
func (s *several) drawEndings(c cohort, rng *random.Stream) (endings, error) {
	const rounds = 8 // the average moves far less than the shift does, so each round gains about a digit
	clocks := make([]clock, len(s.events))
	for k, e := range s.events {
		var err error
		if clocks[k], err = e.newClock(c, rng); err != nil {
			return nil, err
		}
	}
	shifts := make([]float64, len(s.events))
	for round := 0; ; round++ {
		all, previous := s.firstOf(clocks, shifts), slices.Clone(shifts)
		for k, e := range s.events {
			if times := e.timesIn(all); e.Family.Traits().Baseline > 0 && len(times) > 0 {
				seen := slices.Repeat([]float64{1}, len(times))
				shifts[k] = -c.point.Outcome(e.index).Family.Constant(times, seen) / float64(len(times))
			}
		}
		if round == rounds || slices.Equal(shifts, previous) {
			return all, nil
		}
	}
}

// firstOf ends each follow-up at the first of the risks that compete on its column, or else at the frame's time.
func (s *several) firstOf(clocks []clock, shifts []float64) endings {
	all := endings{}
	for k, e := range s.events {
		if all[e.time] == nil {
			all[e.time] = slices.Repeat([]ending{{time: math.NaN()}}, s.df.Nrow())
		}
		ends := all[e.time]
		for row, time := range clocks[k](shifts[k]) {
			own := ending{time: e.Design.Response.Values[row]}
			if time < own.time {
				own = ending{time, e}
			}
			for _, at := range e.records[row] {
				if math.IsNaN(ends[at].time) || own.time < ends[at].time {
					ends[at] = own
				}
			}
		}
	}
	return all
}

// timesIn returns those at which this event was seen.
func (e *event) timesIn(all endings) (times []float64) {
	for _, end := range column.Pick(all[e.time], e.Design.Rows) {
		if end.cause == e {
			times = append(times, end.time)
		}
	}
	return times
}

// withEndings returns a frame with the events' columns. All of a subject's rows repeat their record.
func (s *several) withEndings(df dataframe.DataFrame, all endings) dataframe.DataFrame {
	for _, e := range s.events {
		times, labels := missing(e.time, df.Nrow()), make([]string, df.Nrow())
		for row, end := range all[e.time] {
			times.Numbers[row] = end.time
			switch {
			case math.IsNaN(end.time):
				labels[row] = "NaN"
			case end.cause != nil && end.cause.status == e.status:
				labels[row] = end.cause.label
			default:
				labels[row] = e.censored()
			}
		}
		df = df.Mutate(times.Series()).Mutate(e.series(e.status, labels))
	}
	return df
}

// lateRows returns the frame's visits that come after the end of a follow-up. Only value() and slope() say
// which column has the visits' times, so without those there are none.
func (s *several) lateRows(all endings) (late []int) {
	for _, e := range s.events {
		for _, a := range e.Design.Formula.Associations() {
			marker := s.Marker(a).Design
			times, _ := marker.VisitTimes(a) // its path was checked
			for row, at := range marker.Rows {
				if times[row] > all[e.time][at].time {
					late = append(late, at)
				}
			}
		}
	}
	return late
}

// placeKnots is [single.placeKnots] for each event that has a spline baseline.
func (s *several) placeKnots(values map[string]float64) error {
	const pilots = 4 // studies, so that the knots hardly depend on chance
	splines := slices.DeleteFunc(slices.Clone(s.events), func(e *event) bool { return e.Family.Traits().Baseline == 0 })
	if len(splines) == 0 {
		return nil
	}
	rng := random.New(0, random.Simulation, 0)
	seen := make([]design.Response, len(splines))
	for range pilots {
		all, err := s.drawEndings(s.newCohort(s.truth, rng), rng)
		if err != nil {
			return err
		}
		for k, e := range splines {
			for _, end := range column.Pick(all[e.time], e.Design.Rows) {
				seen[k].Values = append(seen[k].Values, end.time)
				isEvent := 0.0
				if end.cause == e {
					isEvent = 1
				}
				seen[k].Events = append(seen[k].Events, isEvent)
			}
		}
	}
	for k, e := range splines {
		var err error
		if e.Family, err = likelihood.ForResponse(e.Spec.Family, &seen[k], false); err != nil {
			return err
		}
	}
	return s.layOut(s.Problem, values)
}
