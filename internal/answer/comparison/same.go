// Package comparison sets models beside each other: by their evidence, under other priors, and by cross-validation.
package comparison

import (
	"errors"
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/problem"
)

// SameData refuses two models whose likelihoods are not of the same observations. Rows that frequency() has
// gathered may be in any order, and so may several outcomes.
func SameData(a, b *problem.Problem) error {
	_, err := pairOutcomes(a, b, sameInAnyLayout)
	return err
}

func sameInAnyLayout(a, b *problem.Problem) error {
	return sameData(a, b, hasCopies(a) || hasCopies(b))
}

// sameInOrder is for units that are paired by their places.
func sameInOrder(a, b *problem.Problem) error {
	if err := sameData(a, b, false); err != nil {
		return err
	}
	if !a.IsContinuous() && !slices.Equal(a.Design.Response.Values, b.Design.Response.Values) {
		return errors.New("they transform the response in different ways")
	}
	return nil
}

func sameData(a, b *problem.Problem, inAnyOrder bool) error {
	const remedy = "; refit them with OnCommonRows, or drop the rows that miss a value in any of the formulas"
	x, y := a.Design.Response.Raw, b.Design.Response.Raw
	areCounted := hasCopies(a) || hasCopies(b)
	areRecords := a.Design.Formula.IsOnce && b.Design.Formula.IsOnce // any of a subject's rows may stand for theirs
	switch {
	case x.Name != y.Name:
		return fmt.Errorf("they model different response columns, %s and %s; "+
			"to compare transforms, write them in the formula, as in log(%[1]s)", x.Name, y.Name)
	case a.IsContinuous() != b.IsContinuous():
		return fmt.Errorf("a probability of counts and a density are in different units, "+
			"so the families %v and %v have no Bayes factor", a.Spec.Family, b.Spec.Family)
	case areCounted && isWeightedDifferently(a, b):
		return fmt.Errorf("their frequency weights count the rows differently, to %d and %d observations, "+
			"so they are not models of the same data", x.Len(), y.Len())
	case areRecords && !slices.Equal(slices.Sorted(slices.Values(unitsOf(a))), slices.Sorted(slices.Values(unitsOf(b)))):
		if x.Len() != y.Len() || a.Design.Subject().Name == b.Design.Subject().Name {
			return fmt.Errorf("they use the records of different subjects, %d and %d of them%s", x.Len(), y.Len(), remedy)
		}
	case x.Len() != y.Len():
		return fmt.Errorf("they use different rows, %d and %d of them%s", x.Len(), y.Len(), remedy)
	case !areCounted && !areRecords && !slices.Equal(a.Design.Rows, b.Design.Rows) && a.Design.Dropped > 0 && b.Design.Dropped > 0:
		return errors.New("they use different rows, though equally many" + remedy)
	}
	own, other := observationsOf(a, b), observationsOf(b, a)
	if inAnyOrder || areRecords {
		slices.SortStableFunc(own, compareObservations)
		slices.SortStableFunc(other, compareObservations)
	}
	if err := sameObservations(x.Name, own, other); err != nil {
		return err
	}
	return sameSubjects(a, b)
}

// hasCopies reports whether frequency() repeats any row.
func hasCopies(p *problem.Problem) bool { return len(FrameRows(p)) < len(p.Design.Rows) }

// FrameRows returns the rows of the frame that a model uses, each once whatever its frequency.
func FrameRows(p *problem.Problem) []int { return slices.Compact(slices.Clone(p.Design.Rows)) }

// isWeightedDifferently reports whether two models of one frame take some row that both use unequally often.
func isWeightedDifferently(a, b *problem.Problem) bool {
	n := a.Columns[0].Len()
	if n != b.Columns[0].Len() {
		return false
	}
	own, other := answer.Copies(a), answer.Copies(b)
	for row := range n {
		if own[row] > 0 && other[row] > 0 && own[row] != other[row] {
			return true
		}
	}
	return false
}

// sameSubjects catches different rows that happen to have the same responses.
func sameSubjects(a, b *problem.Problem) error {
	g := a.Design.Subject().WithRows()
	h := b.Design.Subject().WithRows()
	if g.Name == h.Name && !slices.Equal(g.Sizes(), h.Sizes()) {
		return fmt.Errorf("they use different rows of the subjects in %s; fit all the models to one frame", g.Name)
	}
	return nil
}

// CommonSubjects checks that some fits can be cross-validated by subject or by row, and returns
// the subjects to use for one without random effects.
func CommonSubjects(fits []*answer.Fit, labels []string, byRow bool) (design.Group, error) {
	if !byRow && slices.ContainsFunc(fits, (*answer.Fit).HasSeveralOutcomes) {
		return wholeSubjects(fits, labels)
	}
	var subjects design.Group
	for i, f := range fits {
		if f.Design.Formula.IsOnce {
			return subjects, fmt.Errorf("%s has one record a subject, which the visits would give away; use mixed.BySubject", f.Name())
		}
		err := sameInOrder(fits[0].Problem, f.Problem)
		if len(f.Design.Groups) > 0 && !byRow {
			g := f.Design.Subject()
			if err == nil && subjects.Members != nil && !slices.Equal(firstRows(subjects), firstRows(g)) {
				err = errors.New("they have different subjects; use mixed.ByRow")
			}
			subjects = design.Group{Name: g.Name, Subjects: g.Subjects, Members: g.Members}
		}
		if err != nil {
			return subjects, fmt.Errorf("cannot compare %q with %q: %w", labels[0], labels[i], err)
		}
	}
	if byRow {
		return fits[0].EachRow(), nil
	}
	if subjects.Members == nil {
		return subjects, errors.New("no model has a term such as (1 | id) to say who the subjects are; use mixed.ByRow")
	}
	return subjects, nil
}

// firstRows gives each of a design's rows the first row of its subject. That says who is who, however the subjects
// are named and ordered, as those of (1 | arm:id) and of (1 | id) are not alike.
func firstRows(g design.Group) []int {
	first := make([]int, len(slices.Concat(g.Members...)))
	for _, rows := range g.WithRows().Members {
		least := slices.Min(rows)
		for _, row := range rows {
			first[row] = least
		}
	}
	return first
}
