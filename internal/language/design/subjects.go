package design

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// subjectsAmong returns the place of the factor whose levels are the subjects.
func (s *Schema) subjectsAmong(groups []Group) int {
	if s.Formula.Subject != nil {
		return 0
	}
	if s.noise.within != nil {
		return slices.Index(s.groupings, s.noise.within)
	}
	return mostLevels(groups)
}

// mostLevels returns the place of the first factor that has the most levels.
func mostLevels(groups []Group) (most int) {
	for k, g := range groups {
		if len(g.Subjects) > len(groups[most].Subjects) {
			most = k
		}
	}
	return most
}

// learnSeries returns the factor within whose levels the residuals are correlated, given the arguments
// of car1(). Without by, that is the one with most levels, provided that it divides the first bar's subjects.
func (s *Schema) learnSeries(l *learner, a *arguments) (*grouping, error) {
	by := a.subject(l.subject)
	if a.err != nil {
		return nil, a.err
	}
	if a.given["by"] != nil {
		return s.groupingOf(l, by)
	}
	named, err := groupBy(l.data, by)
	if err != nil {
		return nil, err
	}
	groups, err := s.levelsIn(l.data)
	if err != nil {
		return nil, err
	}
	finest := mostLevels(groups)
	switch {
	case len(groups[finest].Subjects) == len(named.Subjects):
		return s.grouping(by), nil
	case groups[finest].isNestedIn(named):
		return s.groupings[finest], nil
	}
	first, largest := s.grouping(by).name, s.groupings[finest].name
	return nil, l.source.Errorf(a.call.Span, "%s and %s are crossed, so say whose residuals are correlated, "+
		"as in car1(%s, by = %[1]s)", first, largest, a.given["time"])
}

// levelsIn returns the levels of each grouping factor, without their effects.
func (s *Schema) levelsIn(d *data) (groups []Group, err error) {
	groups = make([]Group, len(s.groupings))
	for k, g := range s.groupings {
		if groups[k], err = groupBy(d, g.by); err != nil {
			return nil, err
		}
	}
	return groups, nil
}

// groupingOf finds or adds the factor that some columns make. One of the formula's own will
// do if it has the same levels under another name, as site:id has when no ID is used at two sites.
func (s *Schema) groupingOf(l *learner, by []*formula.Name) (*grouping, error) {
	named, err := groupBy(l.data, by)
	if err != nil {
		return nil, err
	}
	groups, err := s.levelsIn(l.data)
	if err != nil {
		return nil, err
	}
	isNamed := func(g *grouping) bool { return g.name == groupingName(by) }
	isSame := func(g Group) bool { return len(g.Subjects) == len(named.Subjects) && g.isNestedIn(named) }
	if k := slices.IndexFunc(groups, isSame); k >= 0 && !slices.ContainsFunc(s.groupings, isNamed) {
		return s.groupings[k], nil
	}
	return s.grouping(by), nil
}

// isNestedIn reports whether each level's rows all lie in one level of the other factor.
func (g Group) isNestedIn(other Group) bool {
	levelOf := map[int]int{}
	for level, rows := range other.Members {
		for _, row := range rows {
			levelOf[row] = level
		}
	}
	for _, rows := range g.Members {
		if slices.ContainsFunc(rows, func(row int) bool { return levelOf[row] != levelOf[rows[0]] }) {
			return false
		}
	}
	return true
}
