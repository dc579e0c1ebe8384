package design

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Design holds the model matrices by column, over the complete rows in the frame's order.
type Design struct {
	*Schema
	Rows       []int     // the position of each row in the frame, which frequency() repeats
	Dropped    int       // rows left out for a missing value
	Incomplete []string  // the columns that had one
	Response   *Response // nil for new data that lack it
	Offset     []float64 // zeros without offset(), and for a curve, which has any offset among its covariates
	X          []Column
	Groups     []Group
	Smooths    []Smooth
	Covariates [][]float64 // of the curve, then any doses; see [curve.Curve.Doses]
	DoseRows   []int       // the positions in the frame of the rows that doses() reads
	Times      []float64   // each row's under a [Serial] structure, or nil
	Stratum    []int       // each row's place in Strata, or nil

	data     *data
	regimens map[int][]regimen // by position in the frame, one for each of the dosings
}

// Schema is a formula bound to what was learnt from one data set.
type Schema struct {
	Formula  *formula.Formula
	Warnings []string
	Curve    *curve.Curve // nil if the model is linear
	Strata   []string     // the levels that each have their own σ
	Serial   *Serial      // nil if a subject's residuals are independent
	// OfFitted has each part's function of the row's mean, as a curve of one parameter, or nil.
	// It may be shorter than the parts.
	OfFitted []*curve.Curve
	// Finest is the index of the grouping factor whose levels are the subjects: the one that
	// a [Serial] structure runs within, or else the one with the most levels.
	Finest int

	derived    []*derived
	frequency  *frequency // nil without frequency()
	outcome    outcome
	offsets    []*expr
	covariates []*expr
	dosings    []*dosing
	dosed      *data // the whole frame that they were learnt from
	noise      noise
	variables  []*variable // nil where no term is left that uses one
	fixed      []recipe
	groupings  []*grouping
	smooths    []smoothTerm
}

// Learn builds the design of f from the columns that [Extract] gives.
func Learn(ctx context.Context, f *formula.Formula, columns []column.Column) (*Design, error) {
	return LearnFor(ctx, f, columns, AnyResponse)
}

// LearnFor is [Learn] for a family that needs a certain kind of response.
func LearnFor(ctx context.Context, f *formula.Formula, columns []column.Column, kind ResponseKind) (*Design, error) {
	f, err := readFor(f, columns, kind)
	if err != nil {
		return nil, err
	}
	whole, warnings := everyRow(columns)
	s := &Schema{Formula: f}
	l := &learner{source: f.Source, subject: subjectOf(f), warnings: slices.Concat(f.Warnings, warnings)}
	d, err := s.learnRows(l, whole)
	if err != nil {
		return nil, err
	}
	if f.Subject != nil {
		s.grouping(f.Subject)
	}
	l.data = d
	l.response = kind
	if err := s.learnVariables(l); err != nil {
		return nil, err
	}
	values, err := s.evaluate(d)
	if err != nil {
		return nil, err
	}
	if err := s.learnColumns(ctx, l, values); err != nil {
		return nil, err
	}
	design, err := s.apply(d, values, true)
	if err != nil {
		return nil, err
	}
	s.Finest = s.subjectsAmong(design.Groups)
	s.Warnings = l.warningsOf(design)
	return design, nil
}

// readFor returns the formula as it reads for some columns and a kind of response.
func readFor(f *formula.Formula, columns []column.Column, kind ResponseKind) (_ *formula.Formula, err error) {
	if slices.ContainsFunc(columns, func(c column.Column) bool { return c.Name == formula.Fitted }) {
		if f, err = f.WithFittedColumn(); err != nil {
			return nil, err
		}
	}
	if kind == OrdinalResponse {
		f = f.WithLevel() // for which the cut points stand in
	}
	return f, nil
}

// learnRows returns the observations among a whole frame's rows.
func (s *Schema) learnRows(l *learner, whole *data) (_ *data, err error) {
	f := s.Formula
	if err := s.learnDoseRows(l, whole); err != nil {
		return nil, err
	}
	if f.Frequency != nil {
		if s.frequency, err = l.frequency(f.Frequency, whole); err != nil {
			return nil, err
		}
		if err := s.frequency.weigh(whole); err != nil {
			return nil, err
		}
	}
	if err := s.learnDerived(l, f.Tree(), whole); err != nil {
		return nil, err
	}
	if f.IsOnce {
		if err := keepOneRow(f, whole); err != nil {
			return nil, err
		}
	}
	return whole.observations(needsOf(f, f.Tree()))
}

// warningsOf returns the warnings so far, and those about a design's grouping factors.
func (l *learner) warningsOf(d *Design) []string {
	for _, g := range d.groupings {
		for _, name := range g.by {
			l.checkLabels(name.Text, true)
		}
	}
	for _, g := range d.Groups {
		l.warnings = append(l.warnings, g.originWarning()...)
	}
	return slices.Concat(l.warnings, d.visitWarnings(), d.doseWarnings())
}

func (s *Schema) learnColumns(ctx context.Context, l *learner, values []evaluated) error {
	for k, part := range s.Formula.Parts {
		recipes, err := s.learnPredictor(ctx, l, part.Fixed, values)
		if err != nil {
			return err
		}
		s.fixed = append(s.fixed, s.inPart(recipes, k)...)
	}
	if err := cmp.Or(s.checkNames(), s.learnSmoothTerms(l, values), s.learnFitted(l)); err != nil {
		return err
	}
	if err := s.learnBars(ctx, l, values); err != nil {
		return err
	}
	if err := s.learnNoise(l); err != nil {
		return err
	}
	return s.learnCurve(l)
}

func (s *Schema) learnVariables(l *learner) (err error) {
	f := s.Formula
	if s.outcome, err = l.outcome(f); err != nil {
		return err
	}
	for _, n := range f.Offsets {
		offset, err := l.expr(n)
		if err != nil {
			return err
		}
		s.offsets = append(s.offsets, offset)
	}
	var used []int
	for _, part := range f.Parts {
		used = append(used, slices.Concat(part.Fixed.List...)...)
	}
	for _, bar := range f.Random {
		used = append(used, slices.Concat(bar.Terms.List...)...)
		if bar.Arm != nil {
			used = append(used, bar.Arm.Variable)
		}
	}
	s.variables = make([]*variable, len(f.Variables))
	for k, n := range f.Variables {
		if !slices.Contains(used, k) {
			continue
		}
		if n.String() == f.Response.String() {
			return f.Source.Errorf(n.At(), "the response cannot also be a predictor")
		}
		if s.variables[k], err = l.variable(n); err != nil {
			return err
		}
	}
	return nil
}

func (s *Schema) learnPredictor(
	ctx context.Context, l *learner, terms formula.Terms, values []evaluated,
) ([]recipe, error) {
	recipes, err := s.recipes(terms, len(l.data.rows))
	if err != nil {
		return nil, err
	}
	kept, aliased, err := dropAliased(ctx, recipes, values, len(l.data.rows))
	if aliased != nil {
		l.warn("Dropped as aliased (constant, empty or a combination of earlier columns): %s.",
			table.List(aliased))
	}
	return kept, err
}

func (s *Schema) evaluate(d *data) (values []evaluated, err error) {
	values = make([]evaluated, len(s.variables))
	for k, v := range s.variables {
		if v == nil {
			continue
		}
		if values[k], err = v.eval(d); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (s *Schema) apply(d *data, values []evaluated, observed bool) (*Design, error) {
	n := len(d.rows)
	out := &Design{Schema: s, data: d, Rows: d.rows, Dropped: d.dropped, Incomplete: d.incomplete,
		Offset: make([]float64, n), X: columns(s.fixed, values, n), Smooths: s.applySmooths(values, n)}
	for _, e := range s.offsets {
		offset, err := e.eval(d)
		if err != nil {
			return nil, err
		}
		floats.Add(out.Offset, offset)
	}
	for _, g := range s.groupings {
		group, err := g.apply(d, values)
		if err != nil {
			return nil, err
		}
		out.Groups = append(out.Groups, group)
	}
	for _, e := range s.covariates {
		values, err := e.eval(d)
		if err != nil {
			return nil, err
		}
		out.Covariates = append(out.Covariates, values)
	}
	if err := out.addDoses(); err != nil {
		return nil, err
	}
	if !observed {
		return out, nil
	}
	var err error
	out.Response, err = s.outcome.apply(d)
	if err := cmp.Or(err, out.addScales()); err != nil {
		return nil, err
	}
	return out, out.orderSubjects()
}

// Subject returns the grouping factor of the subjects, or one unnamed subject if there is none.
func (d *Design) Subject() Group {
	if len(d.Groups) > 0 {
		return d.Groups[d.Finest]
	}
	return d.First()
}

// First returns the first grouping factor, or one unnamed subject if there is none.
func (d *Design) First() Group {
	if len(d.Groups) > 0 {
		return d.Groups[0]
	}
	return Group{Subjects: []string{""}, Members: [][]int{allRows(len(d.Rows))}}
}
