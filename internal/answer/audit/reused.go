package audit

import (
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// IDs that restart in each arm lay the data out just as a cross-over does, so the layout only raises the question.
// The responses answer it: in a cross-over an ID's rows are alike across the arms, and otherwise only within each.

// fewestShared is the least number of IDs that must be in several arms, for their responses to say anything.
const fewestShared = 3

// reusedIDWarnings speaks of the first column within whose levels the IDs seem to restart.
func (s study) reusedIDWarnings() []string {
	for _, g := range s.Groups {
		for _, c := range slices.Concat(s.used[1:], s.context) {
			if varying(c, g.Members) < fewestShared || !holdsLabels(c) || s.isModelled(g, c) {
				continue
			}
			if p, ok := s.partition(g, c); ok && p.looksReused() {
				return []string{p.warning()}
			}
		}
	}
	return nil
}

// holdsLabels reports whether every row has text or a whole number.
func holdsLabels(c column.Column) bool {
	return isComplete(c) && !slices.ContainsFunc(c.Numbers, func(x float64) bool { return x != math.Trunc(x) })
}

// isModelled reports whether the formula already gives an ID its own effect at each level of a column.
func (s study) isModelled(g design.Group, c column.Column) bool {
	for _, effect := range g.W {
		for _, k := range effect.Term {
			if slices.Contains(columnsOf(s.Formula.Variables[k]), c.Name) {
				return true
			}
		}
	}
	return slices.ContainsFunc(s.Groups, func(finer design.Group) bool {
		if len(finer.Subjects) <= len(g.Subjects) || varying(c, finer.Members) > 0 {
			return false
		}
		return !slices.ContainsFunc(s.idsOf(g), func(id column.Column) bool { return varying(id, finer.Members) > 0 })
	})
}

func (s study) idsOf(g design.Group) []column.Column {
	return slices.DeleteFunc(slices.Clone(s.used), func(c column.Column) bool { return !slices.Contains(g.By, c.Name) })
}

// partition splits each ID's rows into cells, one for each level of a column.
type partition struct {
	study
	group design.Group
	by    column.Column
	cells [][]int
	ids   [][]int // the cells of each ID that has several
}

// partition reports false if the cells are too small to be subjects.
func (s study) partition(g design.Group, by column.Column) (partition, bool) {
	const leastSize = 1.5 // rows in the average cell
	p := partition{study: s, group: g, by: by}
	for _, rows := range g.Members {
		start := len(p.cells)
		p.cells = append(p.cells, splitBy(by, rows)...)
		if leastSize*float64(len(p.cells)) > float64(len(s.Rows)) {
			return p, false
		}
		if len(p.cells) > start+1 {
			p.ids = append(p.ids, span(start, len(p.cells)))
		}
	}
	return p, true
}

// looksReused reports whether the cells are laid out like subjects, and respond like different ones.
func (p partition) looksReused() bool {
	isNamed := membershipName.MatchString(p.by.Name)
	visits := p.repeatedVisits()
	isStacked := p.isStacked()
	if !isStacked && !isNamed && visits == nil || p.isCrossOver() || p.isSequential() {
		return false
	}
	a := p.analyse(visits)
	if isStacked || isNamed || armName.MatchString(p.by.Name) && p.isInOneOrder() {
		return a.permitsDistinctSubjects()
	}
	return a.showsDistinctSubjects()
}

// isStacked reports whether the frame has each level's rows in turn, and within those each ID's.
func (p partition) isStacked() bool {
	return runs(append(p.idsOf(p.group), p.by)...) == len(p.cells) && runs(p.by) == distinct(p.by)
}

// isInOneOrder reports whether every ID has its levels in turn and in the same order, as a stacked frame has once
// it is sorted by ID. The periods of a cross-over have them in several.
func (p partition) isInOneOrder() bool {
	precedes := func(cell, other int) bool { return slices.Max(p.cells[cell]) < slices.Min(p.cells[other]) }
	rising, falling := 0, 0
	for _, cells := range p.ids {
		if precedes(cells[0], cells[1]) {
			rising++
		} else if precedes(cells[1], cells[0]) {
			falling++
		}
	}
	return max(rising, falling) == len(p.ids)
}

// repeatedVisits returns a covariate, such as the time, that has each value once in a cell but several times in
// an ID. It is nil if there is none.
func (p partition) repeatedVisits() *column.Column {
	const (
		mostInCells = 0.05 // of the rows, which leaves room for a few repeated measurements
		leastInIDs  = 0.1  // which is reached if a fifth of the IDs are shared
	)
	rows := float64(len(p.Rows))
	for _, c := range p.used[1:] {
		if isComplete(c) && !slices.Contains(groupingNames(p.Formula), c.Name) &&
			!repeatsOver(c, p.cells, mostInCells*rows) && repeatsOver(c, p.group.Members, leastInIDs*rows) {
			return &c
		}
	}
	return nil
}

// repeatsOver reports whether more than so many rows have the value of an earlier one in their set.
func repeatsOver(c column.Column, sets [][]int, limit float64) bool {
	count := 0
	for _, rows := range sets {
		count += len(rows) - len(splitBy(c, rows))
		if float64(count) > limit {
			return true
		}
	}
	return false
}

// isCrossOver reports whether a column such as a period or an eye labels the cells.
func (p partition) isCrossOver() bool {
	return slices.ContainsFunc(slices.Concat(p.used[1:], p.context), func(c column.Column) bool {
		return crossOverName.MatchString(c.Name) && varying(c, p.cells) == 0 && runs(c) > 1
	})
}

// isSequential reports whether a covariate, such as the time, runs on from each of an ID's cells to the next.
func (p partition) isSequential() bool {
	return slices.ContainsFunc(p.used[1:], func(c column.Column) bool {
		if c.Kind != column.Numeric || varying(c, p.cells) == 0 {
			return false
		}
		return !slices.ContainsFunc(p.ids, func(cells []int) bool {
			first := column.Pick(c.Numbers, p.cells[cells[0]])
			second := column.Pick(c.Numbers, p.cells[cells[1]])
			return math.Max(slices.Min(first), slices.Min(second)) <= math.Min(slices.Max(first), slices.Max(second))
		})
	})
}

func (p partition) warning() string {
	id := groupSpelling(p.group)
	nested := written(p.by.Name) + ":" + id
	return fmt.Sprintf("%s of %s are in more than one level of %s, and their responses do not look like one "+
		"subject's. If the IDs restart in each %[3]s, different subjects have been merged, leaving %[4]s of %[5]s: "+
		"write %[6]s in place of %[2]s, as in (1|%[6]s).",
		table.Count(len(p.ids), "value"), id, p.by.Name, table.Whole(len(p.group.Subjects)), table.Whole(len(p.cells)), nested)
}
