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
// gathered may be in any order.
func SameData(a, b *problem.Problem) error {
	return sameData(a, b, hasCopies(a) || hasCopies(b))
}

func sameData(a, b *problem.Problem, inAnyOrder bool) error {
	const remedy = "; refit them with OnCommonRows, or drop the rows that miss a value in any of the formulas"
	x, y := a.Design.Response.Raw, b.Design.Response.Raw
	areCounted := hasCopies(a) || hasCopies(b)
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
	case x.Len() != y.Len():
		return fmt.Errorf("they use different rows, %d and %d of them%s", x.Len(), y.Len(), remedy)
	case !areCounted && !slices.Equal(a.Design.Rows, b.Design.Rows) && a.Design.Dropped > 0 && b.Design.Dropped > 0:
		return errors.New("they use different rows, though equally many" + remedy)
	}
	own, other := observationsOf(a, b), observationsOf(b, a)
	if inAnyOrder {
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
	g := a.Design.Subject()
	h := b.Design.Subject()
	if g.Name == h.Name && !slices.Equal(g.Sizes(), h.Sizes()) {
		return fmt.Errorf("they use different rows of the subjects in %s; fit all the models to one frame", g.Name)
	}
	return nil
}

// CommonRows returns the rows of one frame that some fits all use.
func CommonRows(fits []*answer.Fit, labels []string) (common []int, err error) {
	uses := map[int]int{}
	for i, f := range fits {
		if a, b := fits[0].Columns[0], f.Columns[0]; a.Name != b.Name || a.Len() != b.Len() {
			return nil, fmt.Errorf("%q and %q are not fits to one response column of one frame", labels[0], labels[i])
		}
		for _, row := range FrameRows(f.Problem) {
			uses[row]++
			if uses[row] == len(fits) {
				common = append(common, row)
			}
		}
	}
	return common, nil
}

// CommonSubjects checks that some fits can be cross-validated by subject or by row, and returns
// the subjects to use for one without random effects.
func CommonSubjects(fits []*answer.Fit, labels []string, byRow bool) (design.Group, error) {
	var subjects design.Group
	for i, f := range fits {
		err := sameData(fits[0].Problem, f.Problem, false) // the units are paired by their places
		if err == nil && !f.IsContinuous() && !slices.Equal(f.Design.Response.Values, fits[0].Design.Response.Values) {
			err = errors.New("they transform the response in different ways")
		}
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
	for _, rows := range g.Members {
		least := slices.Min(rows)
		for _, row := range rows {
			first[row] = least
		}
	}
	return first
}
