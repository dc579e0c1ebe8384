package dropout

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// covariate is a column that a row needs to be predicted. If the data show it to be fixed for each subject, as
// a baseline is, or for each visit, as a time is, then it is known at a visit that was missed.
type covariate struct {
	column.Column
	ofSubject, ofVisit bool
}

func (r *roster) classifyCovariates() {
	f := r.fit.Design.Formula
	for _, c := range r.columns {
		if slices.Contains(namesIn(f.Response), c.Name) && !slices.Contains(f.CovariateNames(), c.Name) {
			continue
		}
		varies := func(rows []int) bool {
			_, differing := c.Sole(rows)
			return differing != none
		}
		ofVisit := varies(r.fit.Design.Rows) && !slices.ContainsFunc(r.visitRows, varies)
		ofSubject := !ofVisit && !slices.ContainsFunc(r.subjects, func(s subject) bool { return varies(s.rows) })
		r.covariates = append(r.covariates, covariate{Column: c, ofSubject: ofSubject, ofVisit: ofVisit})
	}
}

// covariate finds one that the formula has.
func (r *roster) covariate(name string) covariate {
	return r.covariates[slices.IndexFunc(r.covariates, func(c covariate) bool { return c.Name == name })]
}

// dropIncomplete leaves out the subjects who lack a covariate altogether, as the fit did, and warns of them.
func (r *roster) dropIncomplete() (warnings []string) {
	var names, lacking []string
	r.subjects = slices.DeleteFunc(r.subjects, func(s subject) bool {
		k := slices.IndexFunc(r.covariates, func(c covariate) bool { return c.ofSubject && len(c.Present(s.rows)) == 0 })
		if k >= 0 {
			names = append(names, s.name)
			lacking = column.Union(lacking, []string{r.covariates[k].Name})
		}
		return k >= 0
	})
	if names == nil {
		return nil
	}
	return []string{fmt.Sprintf("This leaves out %s missing %s, as the fit does: %s.",
		table.Count(len(names), "subject"), table.List(lacking), table.List(names))}
}

// source returns a row that holds a subject's covariate at a visit.
func (r *roster) source(c covariate, s *subject, visit int) (int, error) {
	switch row := s.rowAt[visit]; {
	case row != none && !c.Missing(row):
		return row, nil
	case c.ofSubject:
		row, _ = c.Sole(s.rows)
		return row, nil
	case c.ofVisit:
		return r.visitRows[visit][0], nil
	}
	return none, fmt.Errorf("subject %q has no %s at %s, and it cannot be carried there, since it varies both within "+
		"subjects and within visits; give each missed visit a row with %[2]s and a missing response, or leave %[2]s out of the model",
		s.name, c.Name, r.visitName(visit))
}

// armSources returns a row that holds a covariate in each arm, or nil unless it changes with a subject's arm. That of
// Contrast.Of does, and so does one that only names the same arms in the structure, as in us(visit | arm/id).
func (t *trial) armSources(c covariate) (sources []int) {
	f := t.fit.Design.Formula
	isInStructure := f.Visits.Arm != nil && slices.Contains(namesIn(f.Visits.Arm), c.Name)
	if c.Name != t.contrast.Of && (!isInStructure || slices.Contains(f.CovariateNames(), c.Name)) {
		return nil
	}
	for _, a := range t.arms {
		row, differing := c.Sole(a.rows)
		if row == none || differing != none {
			return nil
		}
		sources = append(sources, row)
	}
	return sources
}

// cell is a subject at a visit, as if in some arm.
type cell struct {
	subject    *subject
	visit, arm int
}

// modelOf returns the fitted model at some cells, with any other columns set, and each cell's row of it.
func (t *trial) modelOf(cells []cell, settings []design.Setting) (m *posterior.Model, rows []int, err error) {
	inputs := t.fit.Design.Inputs(t.rows, settings...)
	var columns []column.Column
	sources := make([]int, len(cells))
	for _, c := range t.covariates {
		byArm := t.armSources(c)
		for k, at := range cells {
			if byArm != nil {
				sources[k] = byArm[at.arm]
			} else if sources[k], err = t.source(c, at.subject, at.visit); err != nil {
				return nil, nil, err
			}
		}
		input := inputs[slices.IndexFunc(inputs, func(input column.Column) bool { return input.Name == c.Name })]
		columns = append(columns, input.Rows(sources))
	}
	d, err := t.fit.Design.Predictors(column.Frame(columns), design.Wanted{Subjects: true, Scales: true})
	if err != nil {
		return nil, nil, fmt.Errorf("the missed visits cannot be imputed: %w", err)
	}
	if d.Dropped > 0 {
		return nil, nil, fmt.Errorf("the missed visits cannot be imputed without %s", table.List(d.Incomplete))
	}
	rows = make([]int, len(cells))
	for row, k := range slices.Concat(d.Subject().Members...) {
		rows[k] = row
	}
	return t.fit.Posterior.With(d, d.Subject()), rows, nil
}
