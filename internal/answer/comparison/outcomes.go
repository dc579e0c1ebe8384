package comparison

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// pairOutcomes returns, for each of a's outcomes, the one of b's that has the same observations. They may be in any order.
func pairOutcomes(a, b *problem.Problem, same func(a, b *problem.Problem) error) (partners []*problem.Problem, err error) {
	if !a.HasSeveralOutcomes() && !b.HasSeveralOutcomes() {
		return []*problem.Problem{b}, same(a, b)
	}
	if err := sameResponses(a, b); err != nil {
		return nil, err
	}
	left := slices.Clone(b.Outcomes())
	for _, own := range a.Outcomes() {
		var differences error
		k := slices.IndexFunc(left, func(other *problem.Problem) bool {
			if responseOf(other) != responseOf(own) {
				return false
			}
			err := same(own, other)
			if differences == nil || other.Name() == own.Name() {
				differences = err
			}
			return err == nil
		})
		if k < 0 {
			return nil, fmt.Errorf("for %s, %w", own.Name(), differences)
		}
		partners = append(partners, left[k])
		left = slices.Delete(left, k, k+1)
	}
	return partners, nil
}

func responseOf(p *problem.Problem) string { return p.Design.Formula.ResponseColumn() }

// sameResponses refuses models of different sets of outcomes.
func sameResponses(a, b *problem.Problem) error {
	columnsOf := func(p *problem.Problem) (names []string) {
		for _, o := range p.Outcomes() {
			names = append(names, responseOf(o))
		}
		slices.Sort(names)
		return names
	}
	if slices.Equal(columnsOf(a), columnsOf(b)) {
		return nil
	}
	return fmt.Errorf("one models %s, and the other %s; give both every outcome. To ask whether outcomes are related, "+
		"compare with the model that keeps them all, without its value(), slope() or shared tag",
		table.List(answer.OutcomeNames(a.Outcomes())), table.List(answer.OutcomeNames(b.Outcomes())))
}

// ByOutcome returns, for each outcome of some fits that passed [SameData], every fit's view of it.
func ByOutcome(fits []*answer.Fit) [][]*answer.Fit {
	views := make([][]*answer.Fit, len(fits[0].Outcomes()))
	for _, f := range fits {
		partners, _ := pairOutcomes(fits[0].Problem, f.Problem, sameInAnyLayout)
		for k, partner := range partners {
			views[k] = append(views[k], f.Outcome(partner.Index))
		}
	}
	return views
}

// Common holds the units that some fits all use, by response column. A unit is a row of the frame, or for an event
// that counts once a subject.
type Common map[string]map[string]bool

// CommonUnits finds those of some fits to one frame.
func CommonUnits(fits []*answer.Fit, labels []string) (Common, error) {
	common := Common{}
	for i, f := range fits {
		isLike := sameResponses(fits[0].Problem, f.Problem) == nil && fits[0].Columns[0].Len() == f.Columns[0].Len()
		if !isLike {
			what := "one response column"
			if f.HasSeveralOutcomes() || fits[0].HasSeveralOutcomes() {
				what = "the same response columns"
			}
			return nil, fmt.Errorf("%q and %q are not fits to %s of one frame", labels[0], labels[i], what)
		}
		for _, o := range f.Outcomes() {
			earlier, shared := common[responseOf(o)], map[string]bool{}
			for _, unit := range unitsOf(o) {
				if earlier == nil || earlier[unit] {
					shared[unit] = true
				}
			}
			common[responseOf(o)] = shared
		}
	}
	return common, nil
}

// unitsOf names that of each of an outcome's rows.
func unitsOf(p *problem.Problem) []string {
	d := p.Design
	units := make([]string, len(d.Rows))
	for row, at := range d.Rows {
		units[row] = strconv.Itoa(at)
	}
	if d.Formula.IsOnce {
		for i, rows := range d.Subject().Members {
			for _, row := range rows {
				units[row] = "subject " + d.Subject().Subjects[i]
			}
		}
	}
	return units
}

// AreAllOf reports whether each of a model's outcomes uses just these units.
func (c Common) AreAllOf(p *problem.Problem) bool {
	return !slices.ContainsFunc(p.Outcomes(), func(o *problem.Problem) bool {
		units, common := slices.Compact(unitsOf(o)), c[responseOf(o)]
		return len(units) != len(common) || slices.ContainsFunc(units, func(unit string) bool { return !common[unit] })
	})
}

// Blanked returns a model's columns without the responses of any other units. That keeps the rows' numbers.
func (c Common) Blanked(p *problem.Problem) []column.Column {
	kept := map[string][]int{}
	for _, o := range p.Outcomes() {
		name := responseOf(o)
		for row, unit := range unitsOf(o) {
			if c[name][unit] {
				kept[name] = append(kept[name], o.Design.Rows[row])
			}
		}
	}
	columns := slices.Clone(p.Columns)
	for j, own := range columns {
		if c[own.Name] != nil {
			rows := slices.Compact(slices.Sorted(slices.Values(kept[own.Name])))
			columns[j] = own.Rows(rows).Spread(rows, own.Len())
		}
	}
	return columns
}

// checkWholeSubjects confirms that two models of several outcomes can leave out the same subjects.
func checkWholeSubjects(a, b *problem.Problem) error {
	partners, err := pairOutcomes(a, b, sameInOrder)
	if err != nil {
		return err
	}
	for k, own := range a.Outcomes() {
		other := partners[k]
		if len(own.Design.Groups) == 0 || len(other.Design.Groups) == 0 {
			return errors.New("a model of several outcomes needs a term such as (1 | id) to say who the subjects are; use mixed.ByRow")
		}
		g, h := own.Design.Subject(), other.Design.Subject()
		if !slices.Equal(g.Subjects, h.Subjects) || !own.Design.Formula.IsOnce && !slices.Equal(firstRows(g), firstRows(h)) {
			return errors.New("they have different subjects; spell the grouping factor one way, or use mixed.ByRow")
		}
	}
	return nil
}

// wholeSubjects is [CommonSubjects] for fits of several outcomes, whose subjects are left out of them all.
func wholeSubjects(fits []*answer.Fit, labels []string) (design.Group, error) {
	for i, f := range fits {
		err := checkWholeSubjects(fits[0].Problem, f.Problem)
		if err != nil && i > 0 {
			err = fmt.Errorf("cannot compare %q with %q: %w", labels[0], labels[i], err)
		}
		if err != nil {
			return design.Group{}, err
		}
	}
	return fits[0].Design.Subject(), nil
}
