package simulation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// several simulates a model of several outcomes.
type several struct {
	*problem.Problem
	truth []float64

	df       dataframe.DataFrame // with nothing censored
	measured []measured
	events   []*event
}

// measured is an outcome that is not an event.
type measured struct {
	index   int
	left    leftSide
	pattern *pattern // nil to censor nothing
}

func newSeveral(spec problem.Spec, df dataframe.DataFrame, values map[string]float64) (*Simulator, error) {
	formulas, err := spec.Parse()
	if err := cmp.Or(err, column.Check(df)); err != nil {
		return nil, err
	}
	s := &several{df: df}
	standIn, err := s.readLeftSides(spec, formulas)
	if err != nil {
		return nil, err
	}
	columns, err := design.ExtractSeveral(standIn, formulas)
	if err != nil {
		return nil, err
	}
	learnt, err := problem.LearnSeveral(context.Background(), spec, formulas, columns)
	if err != nil {
		return nil, err
	}
	if err := s.layOut(learnt, values); err != nil {
		return nil, err
	}
	if err := s.placeKnots(values); err != nil {
		return nil, err
	}
	return &Simulator{Problem: s.Problem, Truth: s.truth, simulate: s.simulate}, nil
}

// readLeftSides finds the columns to write, and returns the frame with stand-ins for them.
func (s *several) readLeftSides(spec problem.Spec, formulas []*formula.Formula) (standIn dataframe.DataFrame, err error) {
	original := s.df
	standIn = original
	for k, o := range spec.Outcomes() {
		f := formulas[k]
		if err := checkAmongSeveral(f, formulas); err != nil {
			return standIn, err
		}
		if likelihood.IsEvent(o.Family) {
			e, err := newEvent(k, f, original)
			if err != nil {
				return standIn, err
			}
			s.events = append(s.events, e)
			standIn = standIn.Mutate(e.standIn(f, original.Nrow()))
			continue
		}
		m := measured{index: k}
		if m.left, err = leftSideOf(f); err != nil {
			return standIn, err
		}
		if m.pattern, err = m.left.patternIn(original, f); err != nil {
			return standIn, err
		}
		s.measured = append(s.measured, m)
		s.df = m.left.uncensored(s.df)
		responses := series.New(likelihood.Placeholder(o.Family, original.Nrow()), series.Float, m.left.response)
		standIn = m.left.uncensored(standIn).Mutate(responses)
	}
	return standIn, nil
}

// checkAmongSeveral refuses what would need one outcome's simulated rows to lay out another's.
func checkAmongSeveral(f *formula.Formula, all []*formula.Formula) error {
	if f.Frequency != nil {
		return errors.New("to simulate several outcomes, repeat the rows in place of frequency(), since their copies will differ")
	}
	for _, covariate := range f.Covariates() {
		for _, name := range formula.Names(covariate) {
			isResponse := func(other *formula.Formula) bool { return other != f && other.ResponseColumn() == name.Text }
			if slices.ContainsFunc(all, isResponse) {
				return fmt.Errorf("%s is both a response and a covariate of %s; simulate it first, and then the rest",
					name.Text, f.ResponseColumn())
			}
		}
	}
	return nil
}

// layOut builds the model, and finds its parameters among some values.
func (s *several) layOut(learnt *problem.Problem, values map[string]float64) (err error) {
	for _, o := range learnt.Outcomes() {
		if err := prepareFamily(o, values); err != nil {
			return design.InOutcome(o.Design.Formula, err)
		}
	}
	if s.Problem, err = learnt.LaidOut(); err != nil {
		return err
	}
	if s.truth, err = truthOf(s.Posterior.Whole(), values); err != nil {
		return err
	}
	for _, e := range s.events {
		if err := e.layOut(s.Outcomes()[e.index]); err != nil {
			return err
		}
	}
	return nil
}

// simulate returns the frame with fresh responses. A visit after the end of a subject's follow-up gets none.
func (s *several) simulate(rng *random.Stream) (dataframe.DataFrame, error) {
	truth := slices.Clone(s.truth)
	s.Posterior.Whole().DrawSmooths(truth, rng)
	c := s.newCohort(truth, rng)
	endings, err := s.drawEndings(c, rng)
	if err != nil {
		return dataframe.DataFrame{Err: err}, err
	}
	out := s.withEndings(s.df, endings)
	late := s.lateRows(endings)
	for _, m := range s.measured {
		y, err := c.responses(s.Outcomes()[m.index], rng)
		if err != nil {
			return dataframe.DataFrame{Err: err}, err
		}
		for _, row := range late {
			y.Numbers[row] = math.NaN()
		}
		out = out.Mutate(y.Series())
		if m.pattern != nil {
			out = m.left.censored(out, y, m.pattern, rng)
		}
	}
	return out, out.Err
}

// cohort is the random effects of one simulated study, which all its outcomes share.
type cohort struct {
	point   *parameter.Point // of the whole model, with new effects for every level of the other factors
	effects [][]float64      // by subject, in internal coordinates
}

func (s *several) newCohort(truth []float64, rng *random.Stream) cohort {
	whole := s.Posterior.Whole()
	c := cohort{point: whole.Points([][]float64{truth}, nil)[0]}
	for k, o := range s.Outcomes() {
		c.point.Outcome(k).Others = o.Posterior.Space.WithNewLevels().Points([][]float64{truth}, rng)[0].Others
	}
	v := make([]float64, whole.Q)
	for range whole.Subjects() {
		b := make([]float64, whole.Q)
		c.point.Law.Draw(v, rng)
		linalg.MulVec(b, c.point.L, v)
		c.effects = append(c.effects, b)
	}
	return c
}

// responses returns an outcome's column, which is missing in the rows that it cannot use.
func (c cohort) responses(o *problem.Problem, rng *random.Stream) (column.Column, error) {
	return responseColumn(o, predictive.Observe(o.Posterior, c.point.Outcome(o.Index), c.effects, rng))
}
