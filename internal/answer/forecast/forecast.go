package forecast

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Result is the forecasts of the subjects in a frame.
type Result struct {
	// Factor names the subjects, and Time the axis.
	Factor, Time string
	Subjects     []Subject
	Warnings     []string
}

// Subject is one subject's forecast.
type Subject struct {
	Label    string
	Landmark float64
	Visits   int
	// Paths has a curve for each marker that has one. Survival has a run for each column of event times:
	// the survival, and then under competing risks each cumulative incidence.
	Paths    []Path
	Survival [][]Curve

	last     float64 // time
	update   predictive.Update
	pathless []string // why each marker that lacks a path does
}

// Curve is the posterior of something at some times. Its values have no draws.
type Curve struct {
	Name   string
	Times  []float64
	Values []answer.Quantity
}

// Path is a marker's mean, with what was measured so far on the same scale.
type Path struct {
	Curve
	VisitTimes, VisitValues []float64
}

// Tabulate forecasts the subjects of a frame at the times that are asked for.
func Tabulate(ctx context.Context, f *answer.Fit, df dataframe.DataFrame, q Question) (Result, error) {
	j, err := newJob(f, df, q)
	if err != nil {
		return Result{}, err
	}
	j.times = func(_, landmark float64) []float64 { return q.asked(landmark, j.end) }
	return j.run(ctx, len(j.subjects.Subjects))
}

// Trace is [Tabulate] at enough times to draw the curves, for up to so many of the subjects. It also counts them all.
func Trace(ctx context.Context, f *answer.Fit, df dataframe.DataFrame, q Question, most int) (Result, int, error) {
	j, err := newJob(f, df, q)
	if err != nil {
		return Result{}, 0, err
	}
	j.times = func(first, landmark float64) []float64 { return q.toDraw(first, landmark, j.end) }
	all := len(j.subjects.Subjects)
	result, err := j.run(ctx, min(all, most))
	return result, all, err
}

// job is a question about a roster.
type job struct {
	*roster
	question Question
	end      float64 // of the fitted follow-up
	times    func(first, landmark float64) []float64
	isFitted []bool // by subject
	sampler  *sampler
}

func newJob(f *answer.Fit, df dataframe.DataFrame, q Question) (*job, error) {
	if !HasEvents(f) {
		return nil, errors.New("a forecast needs a joint model, with an event among its outcomes, as in Model.With; " +
			"for any other model use Predict with Query.Given")
	}
	if err := q.check(); err != nil {
		return nil, err
	}
	r, err := newRoster(f, df, q.Time)
	if err != nil {
		return nil, err
	}
	j := &job{roster: r, question: q, end: r.risks[0].end(), isFitted: r.fittedSubjects()}
	for _, own := range r.risks {
		j.end = min(j.end, own.end())
	}
	return j, nil
}

// run forecasts the first so many subjects.
func (j *job) run(ctx context.Context, count int) (_ Result, err error) {
	q := j.question
	draws := q.drawsFor(count)
	if err := j.fit.CheckRoom(draws, len(j.fit.Outcomes())*len(j.times(0, 0))); err != nil {
		return Result{}, fmt.Errorf("%d draws at so many times would not fit in memory; lower Forecast.Draws", draws)
	}
	if j.sampler, err = newSampler(ctx, j.fit, j.levels, draws, q.Seed); err != nil {
		return Result{}, err
	}
	subjects := make([]Subject, count)
	err = predictive.Work{Stage: "Forecasting"}.Each(ctx, count, func(*random.Stream) func(int) error {
		return func(i int) (err error) {
			subjects[i], err = j.forecast(ctx, i)
			return err
		}
	})
	if err != nil {
		return Result{}, err
	}
	return Result{Factor: j.subjects.Name, Time: j.timeName(), Subjects: subjects, Warnings: j.warningsOf(subjects)}, nil
}

func (j *job) timeName() string {
	if j.markers == nil {
		return j.risks[0].events[0].Design.Response.Name
	}
	return design.TimeName(j.markers[0].time)
}

func (j *job) history(i int) history { return history{j.columns, j.subjects.Members[i]} }

// stream depends on a subject's label alone, so that their forecast is the same in any company.
func (j *job) stream(i int) *random.Stream {
	label := fnv.New32a()
	label.Write([]byte(j.subjects.Subjects[i]))
	return random.New(j.question.Seed, random.Effects, int(label.Sum32()>>1))
}

func (j *job) forecast(ctx context.Context, i int) (Subject, error) {
	first, landmark, err := j.span(i, j.question.Landmark)
	if err != nil {
		return Subject{}, err
	}
	times := j.times(first, landmark)
	s := Subject{Label: j.subjects.Subjects[i], Landmark: landmark, Visits: j.visits(i), last: times[len(times)-1]}
	if err := j.fill(ctx, &s, i, times); err != nil {
		return Subject{}, fmt.Errorf("%s: %w", j.name(i), err)
	}
	return s, nil
}

// fill works out subject i's curves.
func (j *job) fill(ctx context.Context, s *Subject, i int, times []float64) error {
	visits, err := j.visitDesigns(i)
	if err != nil {
		return err
	}
	record, err := j.record(i, visits, s.Landmark)
	if err != nil {
		return err
	}
	var draws []draw
	switch rng := j.stream(i); {
	case record == nil:
		draws = j.sampler.unconditional(rng)
	case j.isFitted[i]:
		draws, err = j.sampler.conditional(ctx, record, rng)
	default:
		draws, s.update, err = j.sampler.reweighted(ctx, record, rng)
	}
	if err != nil {
		return err
	}
	for k, m := range j.markers {
		path, err := j.path(i, k, visits[k], times, draws)
		if err != nil {
			s.pathless = append(s.pathless, fmt.Sprintf("There is no path for %s: %v.", m.column(), err))
			continue
		}
		s.Paths = append(s.Paths, path)
	}
	ahead := times[slices.Index(times, s.Landmark):]
	for _, r := range j.risks {
		curves, err := j.survival(i, r, ahead, draws)
		if err != nil {
			return err
		}
		s.Survival = append(s.Survival, curves)
	}
	return nil
}

// visitDesigns returns subject i's design of each marker, or nil if they have no value of it.
func (j *job) visitDesigns(i int) (designs []*design.Design, err error) {
	h := j.history(i)
	df := h.frame()
	designs = make([]*design.Design, len(j.markers))
	for k, m := range j.markers {
		if !slices.ContainsFunc(h.rows, func(row int) bool { return j.readings[k].isUsed[row] }) {
			continue
		}
		if designs[k], err = m.Design.Replay(df); err != nil {
			return nil, err
		}
	}
	return designs, nil
}

// record returns all that is known of subject i: their visits, and that no event had happened by the landmark.
func (j *job) record(i int, visits []*design.Design, landmark float64) (record []*posterior.Outcome, err error) {
	model := j.sampler.model
	for k, d := range visits {
		if d == nil {
			continue
		}
		o, err := model.OutcomeOf(j.markers[k].Index, d, d.Subject())
		if err != nil {
			return nil, err
		}
		record = append(record, o)
	}
	if landmark == 0 {
		return record, nil
	}
	for _, r := range j.risks {
		for _, event := range r.events {
			o, err := censoredAt(model, event, j.history(i), []float64{landmark})
			if err != nil {
				return nil, err
			}
			record = append(record, o)
		}
	}
	return record, nil
}
