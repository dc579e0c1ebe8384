package mixed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/progress"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Unit is what cross-validation leaves out.
type Unit string

// The units.
const (
	// BySubject asks how well a model predicts a new subject, a level of the finest grouping factor.
	BySubject Unit = "subject"
	// ByRow asks how well it predicts another visit of a known one.
	ByRow Unit = "row"
)

// Validation ranks models by how well they predict what is left out.
type Validation struct {
	Unit Unit
	// Models is in the order in which the fits were given. The table is best first.
	Models   []Validated
	Best     int
	Warnings []string
}

// Validated is one model in a [Validation].
type Validated struct {
	Label string
	// ELPD is the sum of the log predictive densities of the response column, and SE its standard error.
	ELPD, SE float64
	// Difference is ELPD less the best's, and DifferenceSE its standard error.
	Difference, DifferenceSE float64
	// EffectiveParameters counts them with the random effects integrated out.
	EffectiveParameters float64
	Units               []HeldOut
}

// HeldOut is one subject or row.
type HeldOut struct {
	Name string
	// ParetoK is the shape of its importance ratios. If that is too high, the model is refitted without it.
	ELPD, ParetoK float64
	Refitted      bool
}

const (
	validationDraws = 2000
	mostRefits      = 20
)

// CrossValidate leaves out each subject or row in turn, by Pareto-smoothed importance
// sampling on the likelihood with the random effects integrated out. It refits, under
// the same priors, for up to 20 units whose k is too high. Several fits must be to the same rows.
func CrossValidate(ctx context.Context, unit Unit, fits ...Fitted) (Validation, error) {
	if unit != BySubject && unit != ByRow || len(fits) == 0 {
		return Validation{}, errors.New("cross-validation needs mixed.BySubject or mixed.ByRow, and at least one fit")
	}
	resolved, labels, err := resolveAll(ctx, fits)
	if err != nil {
		return Validation{}, err
	}
	subjects, err := commonSubjects(unit, resolved, labels)
	if err != nil {
		return Validation{}, err
	}
	v := Validation{Unit: unit}
	for i, f := range resolved {
		m, warnings, err := f.validate(ctx, unit, subjects, labels[i])
		if err != nil {
			return Validation{}, fmt.Errorf("%s: %w", labels[i], err)
		}
		if v.Models, v.Warnings = append(v.Models, m), append(v.Warnings, warnings...); m.ELPD > v.Models[v.Best].ELPD {
			v.Best = i
		}
	}
	scores := make([]float64, len(v.Models))
	for i := range v.Models {
		m, differences := &v.Models[i], v.Models[i].scores()
		_, m.SE = total(differences)
		floats.Sub(differences, v.Models[v.Best].scores())
		m.Difference, m.DifferenceSE = total(differences)
		scores[i] = m.ELPD
	}
	v.Warnings = append(v.Warnings, tieWarning(resolved, labels, scores)...)
	return v, nil
}

func (m Validated) scores() (scores []float64) {
	for _, u := range m.Units {
		scores = append(scores, u.ELPD)
	}
	return scores
}

func total(x []float64) (sum, standardError float64) {
	return floats.Sum(x), math.Sqrt(float64(len(x))) * stat.StdDev(x, nil)
}

// commonSubjects checks that the fits can be compared, and returns the subjects to use for one without random effects.
func commonSubjects(unit Unit, fits []*Fit, labels []string) (design.Group, error) {
	var subjects design.Group
	for i, f := range fits {
		err := sameData(fits[0].problem, f.problem)
		if err == nil && !f.isContinuous() && !slices.Equal(f.design.Response.Values, fits[0].design.Response.Values) {
			err = errors.New("they transform the response in different ways")
		}
		if g := f.design.Subject(); len(f.design.Groups) > 0 && unit == BySubject {
			if subjects.Members != nil && !reflect.DeepEqual(subjects.Members, g.Members) {
				err = errors.New("they have different subjects; use mixed.ByRow")
			}
			subjects = design.Group{Name: g.Name, Subjects: g.Subjects, Members: g.Members}
		}
		if err != nil {
			return subjects, fmt.Errorf("cannot compare %q with %q: %w", labels[0], labels[i], err)
		}
	}
	if unit == ByRow {
		return eachRow(len(fits[0].design.Rows)), nil
	} else if subjects.Members == nil {
		return subjects, errors.New("no model has a term such as (1 | id) to say who the subjects are; use mixed.ByRow")
	}
	return subjects, nil
}

// fold is a unit with its place in the data.
type fold struct {
	predictive.Score
	subject, visit int
	rows           []int
	bridgeError    float64
}

func (f *Fit) validate(ctx context.Context, unit Unit, g design.Group, label string) (Validated, []string, error) {
	if len(f.design.Groups) > 0 {
		g = f.design.Subject()
	}
	m, draws := f.posterior.With(f.design, g), f.thinned(validationDraws)
	if len(draws) < 100 {
		return Validated{}, nil, fmt.Errorf("cross-validation needs at least 100 draws, and the fit has %d", len(draws))
	}
	points, err := m.PointsUntil(ctx, draws, nil)
	if err != nil {
		return Validated{}, nil, err
	}
	centre, err := f.centreUntil(ctx)
	if err != nil {
		return Validated{}, nil, err
	}
	scores, err := predictive.LeaveOut(ctx, m, points, centre, unit == ByRow, f.opts.Seed)
	if err != nil {
		return Validated{}, nil, err
	}
	out, folds := Validated{Label: label}, foldsOf(unit, g, scores)
	var unreliable []string
	refits := 0
	for _, fold := range folds {
		if err := ctx.Err(); err != nil {
			return Validated{}, nil, err
		}
		u := HeldOut{Name: fmt.Sprint("row ", f.design.Rows[fold.rows[0]]+1), ParetoK: fold.K}
		if unit == BySubject {
			u.Name = g.Name + " " + g.Subjects[fold.subject]
		}
		high := fold.K > predictive.HighK(len(draws))
		if high && refits < mostRefits {
			if u.Refitted, err = f.refit(ctx, g, &fold); err != nil {
				return Validated{}, nil, fmt.Errorf("refitting without %s: %w", u.Name, err)
			}
			refits++
		}
		if high && !u.Refitted || fold.Error > 0.05 || fold.bridgeError > 0.25 {
			unreliable = append(unreliable, u.Name)
		}
		if f.isContinuous() {
			if u.ELPD, err = f.design.Response.Only(fold.rows).LogJacobian(); err != nil {
				return Validated{}, nil, fmt.Errorf("%w; to validate the transformed values, make them a column", err)
			}
		}
		u.ELPD += fold.HeldOut
		out.Units, out.ELPD, out.EffectiveParameters = append(out.Units, u), out.ELPD+u.ELPD, out.EffectiveParameters+fold.InSample-fold.HeldOut
	}
	warnings := f.doubts(fmt.Sprintf("%q", label))
	if unreliable != nil {
		warnings = append(warnings, fmt.Sprintf("In %q the score of %s is unreliable: its k is high and no refit could mend that, or its integral is inexact.", label, table.List(unreliable)))
	}
	return out, warnings, nil
}

// foldsOf lists the subjects in order, or the rows in the frame's.
func foldsOf(unit Unit, g design.Group, scores [][]predictive.Score) (folds []fold) {
	for i, rows := range g.Members {
		if unit == BySubject {
			folds = append(folds, fold{scores[i][0], i, subject.AllRows, rows, 0})
			continue
		}
		for j := range rows {
			folds = append(folds, fold{scores[i][j], i, j, rows[j : j+1], 0})
		}
	}
	if unit == ByRow {
		slices.SortFunc(folds, func(a, b fold) int { return cmp.Compare(a.rows[0], b.rows[0]) })
	}
	return folds
}

// refit scores a fold by a fit without it, and reports whether there is one that converged.
func (f *Fit) refit(ctx context.Context, g design.Group, fold *fold) (bool, error) {
	p := *f.problem
	if p.design = f.design.Without(fold.rows); p.design == nil {
		return false, nil
	}
	progress.Begin(ctx, "Refitting", 0)
	rest, err := f.again(progress.Silent(ctx), &p)
	if err != nil || !rest.converged() {
		return false, ctx.Err() // the rest of the data may not support a fit at all
	}
	with, err := f.foldLogs(ctx, f.design, g, fold)
	without, failure := rest.foldLogs(ctx, f.design, g, fold)
	if err = cmp.Or(err, failure); err != nil {
		return false, err
	}
	fold.HeldOut, fold.bridgeError = diagnostics.Bridge(with, without)
	return true, nil
}

// foldLogs returns the log likelihood of a fold of some design at f's draws.
func (f *Fit) foldLogs(ctx context.Context, d *design.Design, g design.Group, fold *fold) ([]float64, error) {
	m := f.posterior.With(d, g)
	rng := random.New(f.opts.Seed, random.Integration, 0)
	points, err := m.PointsUntil(ctx, f.thinned(usualDraws), rng)
	if err != nil {
		return nil, err
	}
	s := predictive.Scorer{Integral: subject.NewIntegral(m, rng).Until(ctx), Points: points, Centre: m.Mean(points)}
	logs, _, err := s.Log(fold.subject, fold.visit)
	return logs, err
}

// again fits a problem that differs from f's in its design or its priors.
func (f *Fit) again(ctx context.Context, p *problem) (*Fit, error) {
	p.posterior = posterior.New(p.design, p.family, p.priors, p.scales)
	other := &Fit{problem: p, opts: Options{Seed: f.opts.Seed}}
	return other, other.sample(ctx)
}

// String renders the validation as text.
func (v Validation) String() string { return v.report().Text() }

// HTML renders the validation for a notebook.
func (v Validation) HTML() string { return v.report().HTML() }

func (v Validation) report() table.Report {
	t := table.Table{Header: []string{"model", "ELPD", "SE", "difference", "its SE", "effective parameters", "largest k", "refits"}, Words: table.Leading(1)}
	ranked := slices.Clone(v.Models)
	slices.SortStableFunc(ranked, func(a, b Validated) int { return cmp.Compare(b.Difference, a.Difference) })
	for i, m := range ranked {
		largest, refits := math.Inf(-1), 0
		for _, u := range m.Units {
			if largest = max(largest, u.ParetoK); u.Refitted {
				refits++
			}
		}
		difference, se := table.Fixed(m.Difference, 1), table.Fixed(m.DifferenceSE, 1)
		if i == 0 {
			difference, se = "best", ""
		}
		t.Add(m.Label, table.Fixed(m.ELPD, 1), table.Fixed(m.SE, 1), difference, se, table.Fixed(m.EffectiveParameters, 1), table.Fixed(largest, 2), fmt.Sprint(refits))
	}
	return table.Report{table.Warnings(v.Warnings), table.Heading(fmt.Sprintf("Leave-one-%s-out cross-validation", v.Unit)), t,
		table.Note("ELPD is the log predictive density of what was left out; higher is better. A difference within two standard errors is inconclusive.")}
}
