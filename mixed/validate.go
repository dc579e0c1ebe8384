package mixed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/advice"
	"github.com/gibbous-go/gibbous/internal/answer/comparison"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/support/memo"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Unit is what cross-validation leaves out.
type Unit string

// The units.
const (
	// BySubject asks how well a model predicts a new subject, a level of the subjects' grouping factor.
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

	note table.Note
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

// CrossValidate leaves out each subject or row in turn, by Pareto-smoothed importance
// sampling on the likelihood with the random effects integrated out. It refits, under
// the same priors, for up to 20 units whose k is too high, and each refit takes as long as
// a fit. Several fits must be to the same rows.
//
// A subject is left out of all of several outcomes together. The rows are those of one outcome: see [OutcomeOf].
func CrossValidate(ctx context.Context, unit Unit, fits ...Fitted) (Validation, error) {
	if unit != BySubject && unit != ByRow || len(fits) == 0 {
		return Validation{}, errors.New("cross-validation needs mixed.BySubject or mixed.ByRow, and at least one fit")
	}
	resolved, labels, err := resolveAll(ctx, fits)
	if err != nil {
		return Validation{}, err
	}
	subjects, err := comparison.CommonSubjects(answersOf(resolved), labels, unit == ByRow)
	if err != nil {
		return Validation{}, err
	}
	v := Validation{Unit: unit}
	scores := make([]comparison.Scores, len(fits))
	elpd := make([]float64, len(fits))
	for i, f := range resolved {
		how := comparison.Validation{Fit: answer.Of(f), ByRow: unit == ByRow, Subjects: subjects, Refit: f.refit}
		question := f.question("cross-validation", unit, subjects)
		scores[i], err = memo.Do(ctx, question, func() (comparison.Scores, error) { return how.Run(ctx) })
		if err != nil {
			return Validation{}, fmt.Errorf("%s: %w", labels[i], err)
		}
		v.Warnings = slices.Concat(v.Warnings,
			f.doubts(strconv.Quote(labels[i])), advice.UnreliableScores(labels[i], scores[i].Unreliable))
		elpd[i] = scores[i].ELPD
		if elpd[i] > elpd[v.Best] {
			v.Best = i
		}
	}
	for i, label := range labels {
		v.Models = append(v.Models, validated(label, scores[i], scores[v.Best]))
	}
	ties := advice.TiesInAny
	if unit == ByRow {
		ties = advice.Ties
	}
	v.Warnings = append(v.Warnings, ties(answersOf(resolved), labels, elpd)...)
	v.note = heldOutNote(unit, answersOf(resolved))
	return v, nil
}

// heldOutNote says what a unit is, if some fit has several outcomes.
func heldOutNote(unit Unit, fits []*answer.Fit) table.Note {
	switch {
	case !slices.ContainsFunc(fits, (*answer.Fit).HasSeveralOutcomes):
		return ""
	case unit == BySubject:
		return "Each subject is left out of all the outcomes together."
	}
	return table.Note("Only the rows of " + fits[0].Name() + " are scored, each given all the rest of every outcome. " +
		"OutcomeOf chooses another.")
}

func validated(label string, own, best comparison.Scores) Validated {
	m := Validated{Label: label, ELPD: own.ELPD, SE: own.SE(), EffectiveParameters: own.EffectiveParameters}
	m.Difference, m.DifferenceSE = own.Against(best)
	for _, u := range own.Units {
		m.Units = append(m.Units, HeldOut(u))
	}
	return m
}

// refit fits a problem like f's with the default sampler. It returns nil unless the chains converge.
func (f *Fit) refit(ctx context.Context, p *problem.Problem) *answer.Fit {
	other, err := sampled(ctx, p.Outcomes()[0], Options{Seed: f.opts.Seed})
	if err != nil || !other.converged() {
		return nil
	}
	return answer.Of(other).Outcome(p.Index)
}

// String renders the validation as text.
func (v Validation) String() string { return v.report().Text() }

// HTML renders the validation for a notebook.
func (v Validation) HTML() string { return v.report().HTML() }

func (v Validation) report() table.Report {
	header := []string{"model", "ELPD", "SE", "difference", "its SE", "effective parameters", "largest k", "refits"}
	t := table.Table{Header: header, Words: table.Leading(1)}
	ranked := slices.Clone(v.Models)
	slices.SortStableFunc(ranked, func(a, b Validated) int { return cmp.Compare(b.Difference, a.Difference) })
	for i, m := range ranked {
		largest := math.Inf(-1)
		refits := 0
		for _, u := range m.Units {
			largest = max(largest, u.ParetoK)
			if u.Refitted {
				refits++
			}
		}
		difference := table.Fixed(m.Difference, 1)
		se := table.Fixed(m.DifferenceSE, 1)
		if i == 0 {
			difference, se = "best", ""
		}
		t.Add(m.Label, table.Fixed(m.ELPD, 1), table.Fixed(m.SE, 1), difference, se,
			table.Fixed(m.EffectiveParameters, 1), table.Fixed(largest, 2), fmt.Sprint(refits))
	}
	cut := shortenLabels(t)
	heading := table.Heading(fmt.Sprintf("Leave-one-%s-out cross-validation", v.Unit))
	return table.Report{table.Warnings(v.Warnings), heading, t, cut, v.note,
		table.Note("ELPD is the log predictive density of what was left out; higher is better. " +
			"A difference within two standard errors is inconclusive.")}
}
