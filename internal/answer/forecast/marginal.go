package forecast

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/plotdata"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Cohort is the fitted subjects who have a record of every event on one column of times.
type Cohort struct {
	Time string
	// Rows has a row of the fit's frame for each subject.
	Rows []int

	fit   *answer.Fit
	risks risks
	// places has each subject's row in the design of each event.
	places [][]int
}

// Marginal is a curve of the model, averaged over some subjects' covariates and all effects, with the data's estimate.
type Marginal struct {
	Curve
	// Estimate names the steps, which begin at Start and go to each height at its time, until the last time seen.
	Estimate           string
	Start, Last        float64
	StepTimes, Heights []float64
}

// Cohorts returns one for each column of event times, or only that of the fit's own outcome if it is a further event.
func Cohorts(f *answer.Fit) (cohorts []Cohort) {
	for _, r := range risksOf(f) {
		if f.Index == 0 || !isEvent(f.Problem) || r.column() == f.Design.Formula.ResponseColumn() {
			cohorts = append(cohorts, newCohort(f, r))
		}
	}
	return cohorts
}

func newCohort(f *answer.Fit, r risks) Cohort {
	first := r.events[0].Design
	c := Cohort{Time: first.Response.Name, fit: f, risks: r}
	var byEvent []map[int]int
	for _, e := range r.events {
		byEvent = append(byEvent, placesBySubject(e.Design))
	}
	for row, i := range subjectsByRow(first) {
		var places []int
		for _, own := range byEvent {
			if place, ok := own[i]; ok {
				places = append(places, place)
			}
		}
		if len(places) == len(r.events) {
			c.Rows = append(c.Rows, first.Rows[row])
			c.places = append(c.places, places)
		}
	}
	return c
}

// subjectsByRow numbers the subject of each row of an event's design. Without a grouping factor that is its row of the frame.
func subjectsByRow(d *design.Design) []int {
	subjects := slices.Clone(d.Rows)
	if d.Groups != nil {
		for i, rows := range d.Subject().Members {
			for _, row := range rows {
				subjects[row] = i
			}
		}
	}
	return subjects
}

func placesBySubject(d *design.Design) map[int]int {
	places := map[int]int{}
	for row, i := range subjectsByRow(d) {
		places[i] = row
	}
	return places
}

// Curves returns the survival of some of the subjects, and then under competing risks each cumulative incidence.
func (c Cohort) Curves(ctx context.Context, members []int) ([]Marginal, error) {
	const points = 32
	times := floats.Span(make([]float64, points+1), 0, 1)
	for k, root := range times {
		times[k] = c.risks.end() * root * root
	}
	draws, err := c.average(ctx, members, times)
	if err != nil {
		return nil, err
	}
	curves := c.observed(members)
	for k, name := range c.risks.curveNames() {
		curves[k].Curve = summarise(name, times, draws[k], answer.Bounded)
	}
	return curves, nil
}

// average returns draws of the subjects' mean curves, by curve and then by time.
//
// The band must show the parameters' uncertainty, and not that of simulating the effects. So the same random numbers
// give the effects at every point. Their error is then shared by all the draws, and a second run with
// fresh numbers at each point, whose error averages out, says how far to move them.
func (c Cohort) average(ctx context.Context, members []int, times []float64) (vec.Matrix, error) {
	const (
		draws        = 200
		fewestEffect = 400  // draws of the effects at each point, among all the subjects
		mostSubjects = 3000 // beyond which a sample has the same covariates
	)
	if len(members) > mostSubjects {
		members = column.Pick(members, random.New(0, random.Prediction, 0).Perm(len(members))[:mostSubjects])
	}
	points, err := c.fit.Posterior.Whole().PointsUntil(ctx, c.fit.Thinned(draws), nil)
	if err != nil {
		return nil, err
	}
	const batches = 8 // each has a sum of its own, so that the order of addition does not depend on the processors
	sums := make([]*curveSums, min(batches, len(members)))
	copies := (fewestEffect + len(members) - 1) / len(members)
	work := predictive.Work{Stage: "Averaging over the subjects", Seed: c.fit.Seed, Purpose: random.Expectation}
	err = work.Each(ctx, len(sums), func(rng *random.Stream) func(int) error {
		return func(batch int) error {
			sums[batch] = newCurveSums(len(c.risks.curveNames()), len(times), points)
			for k := batch; k < len(members) && ctx.Err() == nil; k += len(sums) {
				s, err := newSurvival(c.fit.Posterior.Whole(), c.risks, c.history(members[k]), 0, times)
				if err != nil {
					return fmt.Errorf("the subject of row %d: %w", c.Rows[members[k]]+1, err)
				}
				sums[batch].add(s, c.fit.Posterior.Q, copies, rng)
			}
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	return meansOf(sums, copies*len(members)), nil
}

func (c Cohort) history(member int) history {
	h := history{columns: c.fit.Columns}
	for k, e := range c.risks.events {
		h.rows = append(h.rows, e.Design.Rows[c.places[member][k]])
	}
	return h
}

// curveSums adds up subjects' curves, by curve, time and point.
type curveSums struct {
	points        []*parameter.Point
	common, fresh vec.Matrix // by the kind of random numbers
}

func newCurveSums(curves, times int, points []*parameter.Point) *curveSums {
	return &curveSums{points, vec.NewMatrix(curves, times, len(points)), vec.NewMatrix(curves, times, len(points))}
}

// add takes in so many copies of a subject, who has q effects.
func (c *curveSums) add(s *survival, q, copies int, rng *random.Stream) {
	v, b := make([]float64, q), make([]float64, q)
	addOne := func(sum vec.Matrix, t int, rng *random.Stream) {
		c.points[t].Law.Draw(v, rng)
		linalg.MulVec(b, c.points[t].L, v)
		for k, curve := range s.at(b) {
			for j, value := range curve {
				sum[k][j][t] += value
			}
		}
	}
	seed := rng.Uint64()
	for t, p := range c.points {
		s.set(p)
		common := random.New(seed, random.Expectation, 0)
		for range copies {
			addOne(c.common, t, common)
			addOne(c.fresh, t, rng)
		}
	}
}

// meansOf returns the means under the common numbers, moved to the centre of those under the fresh ones.
func meansOf(sums []*curveSums, count int) vec.Matrix {
	total := sums[0]
	for k, byTime := range total.common {
		for j, common := range byTime {
			fresh := total.fresh[k][j]
			for _, other := range sums[1:] {
				floats.Add(common, other.common[k][j])
				floats.Add(fresh, other.fresh[k][j])
			}
			shift := stat.Mean(fresh, nil) - stat.Mean(common, nil)
			for t, sum := range common {
				common[t] = min(max((sum+shift)/float64(count), 0), 1)
			}
		}
	}
	return total.common
}

// observed returns the data's estimate of each curve.
func (c Cohort) observed(members []int) []Marginal {
	rowsOf := func(k int) (rows []int) {
		for _, member := range members {
			rows = append(rows, c.places[member][k])
		}
		return rows
	}
	first := c.risks.events[0]
	times := column.Pick(first.Design.Response.Values, rowsOf(0))
	if len(c.risks.events) == 1 {
		return []Marginal{aloneObserved(first, rowsOf(0), slices.Max(times))}
	}
	var events [][]float64
	for k, e := range c.risks.events {
		events = append(events, column.Pick(e.Design.Response.Events, rowsOf(k)))
	}
	at, alive, incidences := aalenJohansen(times, events)
	curves := []Marginal{{Estimate: "Kaplan-Meier", Start: 1, Last: slices.Max(times), StepTimes: at, Heights: alive}}
	for _, incidence := range incidences {
		curves = append(curves, Marginal{Estimate: "Aalen-Johansen", Last: slices.Max(times), StepTimes: at, Heights: incidence})
	}
	return curves
}

// aloneObserved is for an event with none to compete, which may be censored to intervals.
func aloneObserved(event *problem.Problem, rows []int, last float64) Marginal {
	m := Marginal{Start: 1, Last: last}
	m.StepTimes, m.Heights, m.Estimate = plotdata.ResponseOf(&answer.Fit{Problem: event}).SharesAbove(rows)
	return m
}
