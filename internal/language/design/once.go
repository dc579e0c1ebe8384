package design

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// keepOneRow sets aside all of each subject's rows in a whole frame but one: the first that has all the formula's
// columns, if any has. It refuses a subject whose rows disagree.
func keepOneRow(f *formula.Formula, whole *data) error {
	named, subjects, err := whole.subjects(f.Subject)
	if err != nil {
		return err
	}
	for _, name := range f.OwnColumns() {
		if varying := named.variation(subjects, name.Text); varying != "" {
			return fmt.Errorf("%s; an event's columns must be the same in all of a subject's rows, which are those of one %s",
				varying, groupingName(f.Subject))
		}
	}
	isComplete := make([]bool, len(named.rows))
	for _, at := range named.having(needsOf(f, f.Tree())) {
		isComplete[at] = true
	}
	for _, members := range subjects.Members {
		kept := max(0, slices.IndexFunc(members, func(at int) bool { return isComplete[at] }))
		for k, at := range members {
			whole.aside[named.rows[at]] = k != kept
		}
	}
	return nil
}

// subjects returns the rows of a whole frame that say whose they are, and their subjects.
func (d *data) subjects(by []*formula.Name) (*data, Group, error) {
	var names []string
	for _, name := range by {
		names = append(names, name.Text)
	}
	named, err := d.complete(names)
	if err != nil {
		return nil, Group{}, err
	}
	g, err := groupBy(named, by)
	return named, g, err
}

// variation describes the first subject within whom a column has two values. It is "" if there is none.
func (d *data) variation(subjects Group, name string) string {
	c := d.columns[name]
	for i, members := range subjects.Members {
		present := c.Present(members)
		for _, at := range present {
			if !isSame(c, at, present[0]) {
				return fmt.Sprintf("subject %q has %s = %s in row %d, and %s in row %d",
					subjects.Subjects[i], name, c.Label(present[0]), d.row(present[0]), c.Label(at), d.row(at))
			}
		}
	}
	return ""
}

func isSame(c column.Column, i, j int) bool {
	if c.Text != nil {
		return c.Text[i] == c.Text[j]
	}
	return c.Numbers[i] == c.Numbers[j]
}
