package design

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/language/smooth"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Smooth is the penalised part of a term s(t), as a mixed model: a group with one level, whose effects are
// independent and share one standard deviation. The straight line that the penalty leaves free is a column of X.
type Smooth struct {
	// The group's name is such as s(t) or s(t):arm[A]. Its W is the basis, and it has one block.
	Group
	SD       string // the name of its standard deviation, such as sds(t) or sds(t):arm[A]
	Line     int    // the column of X that is its straight line, or −1 if that was aliased
	Variable string // its argument, as the formula has it
	// By and Level say which rows it applies to. Both are empty if that is all of them.
	By, Level string
	Basis     *smooth.Basis
	Values    []float64 // its argument in every row of the design, whatever the level
}

// smoother is the learnt form of a term s(x, k, by).
type smoother struct {
	x     formula.Node
	by    *variable       // nil if one smooth serves every row
	bases []*smooth.Basis // one for each of by's levels
}

func (l *learner) learnSmooth(v *variable, call *formula.Call) (err error) {
	a := l.bind(call, "x", "k", "by")
	k := a.count("k", smooth.LeastK, smooth.MostK, 0)
	if second := a.given["k"]; second != nil && len(formula.Names(second)) > 0 {
		return l.source.Errorf(second.At(), "a smooth has one variable; for one in each level of a factor, write by = %s",
			second)
	}
	if a.err != nil {
		return a.err
	}
	m := &smoother{x: a.given["x"]}
	v.smoother = m
	v.name = "s(" + m.x.String() + ")"
	if v.value, err = l.expr(m.x); err != nil {
		return err
	}
	if by := a.given["by"]; by != nil {
		if m.by, err = l.smoothsFactor(by); err != nil {
			return err
		}
	}
	x, err := v.value.eval(l.data)
	if err != nil {
		return err
	}
	levels, err := m.rowsByLevel(l.data)
	if err != nil {
		return err
	}
	for level, rows := range levels {
		b, err := smooth.Learn(column.Pick(x, rows), k)
		if err != nil {
			return l.source.Errorf(call.Span, "%s%s: %v", v.name, m.suffix(level), err)
		}
		m.bases = append(m.bases, b)
	}
	if size := m.bases[0].Size() * len(m.bases); size*len(x) > MaxCells {
		return l.source.Errorf(call.Span, "this has %d columns of %d rows; the limit is %d cells", size, len(x), MaxCells)
	}
	return nil
}

// smoothsFactor learns the argument by, whose levels each have a smooth.
func (l *learner) smoothsFactor(n formula.Node) (*variable, error) {
	v, err := l.factor(n)
	if err != nil {
		return nil, err
	}
	if c, _ := v.column(l.data); c.Kind == column.Numeric && categorised(n) == n {
		l.warn("%s is a number, and each of its %d values gets its own smooth; it does not multiply one smooth, as in mgcv. "+
			"Write by = factor(%[1]s) to confirm this.", n, len(v.levels))
	}
	v.name = factorName(n)
	return v, l.checkArmCount(n, v.levels)
}

// rowsByLevel returns the rows of each smooth.
func (m *smoother) rowsByLevel(d *data) ([][]int, error) {
	if m.by == nil {
		return [][]int{allRows(len(d.rows))}, nil
	}
	by, err := m.by.eval(d)
	if err != nil {
		return nil, err
	}
	rows := make([][]int, len(m.by.levels))
	for level := range rows {
		rows[level] = rowsOfLevel(by.codes, level)
	}
	return rows, nil
}

func (m *smoother) suffix(level int) string {
	if m.by == nil {
		return ""
	}
	return ":" + m.by.name + "[" + m.by.levels[level] + "]"
}

// eval returns each smooth's straight line and penalised columns, which are zero outside its own rows.
func (m *smoother) eval(d *data, x []float64) (out evaluated, err error) {
	levels, err := m.rowsByLevel(d)
	if err != nil {
		return out, err
	}
	out.argument = x
	for level, rows := range levels {
		line, wiggles := m.bases[level].Columns(column.Pick(x, rows))
		fill := func(values []float64) []float64 { return spread(append([]float64{}, values...), rows, len(x), 0) }
		for j := range wiggles {
			wiggles[j] = fill(wiggles[j])
		}
		out.numbers = append(out.numbers, fill(line))
		out.penalised = append(out.penalised, wiggles)
	}
	return out, nil
}

// smoothTerm is a smooth's place in the formula.
type smoothTerm struct{ part, variable int }

// learnSmoothTerms lists the smooths of every part, and checks them against its other terms.
func (s *Schema) learnSmoothTerms(l *learner, values []evaluated) error {
	for k, part := range s.Formula.Parts {
		var names []string
		for _, term := range part.Fixed.List {
			v := s.variables[term[0]]
			if v.smoother == nil {
				continue
			}
			name := v.name + v.smoother.suffix(0)
			if slices.Contains(names, name) {
				return l.source.Errorf(v.node.At(), "the formula already has this smooth")
			}
			names = append(names, name)
			s.smooths = append(s.smooths, smoothTerm{k, term[0]})
			s.checkSmoothLevels(l, v, k, values)
		}
	}
	return nil
}

// checkSmoothLevels warns if the levels that each have a smooth, which is centred, cannot also differ in their means.
func (s *Schema) checkSmoothLevels(l *learner, v *variable, part int, values []evaluated) {
	by := v.smoother.by
	if by == nil {
		return
	}
	const tolerance = 1e-7 // of a column's length, as for aliasing
	n := len(l.data.rows)
	var span linalg.Basis
	for _, r := range s.fixed {
		if r.part == part {
			x := r.column(values, n).Values
			span.Add(x, tolerance*linalg.Norm(x))
		}
	}
	levels, _ := v.smoother.rowsByLevel(l.data) // it was learnt from these rows
	for _, rows := range levels {
		indicator := spread(constant(len(rows), 1), rows, n, 0)
		if span.Add(indicator, tolerance*linalg.Norm(indicator)) {
			l.warn("Each smooth of %s is centred, so the levels of %s cannot differ in their means. Add %s to the formula too.",
				v.node, by.name, by.node)
			return
		}
	}
}

// applySmooths returns the smooths over n rows.
func (s *Schema) applySmooths(values []evaluated, n int) (smooths []Smooth) {
	for _, t := range s.smooths {
		v := s.variables[t.variable]
		prefix := s.Formula.Prefix
		if name := s.Formula.Parts[t.part].Name; name != "" {
			prefix += name + ":"
		}
		for level, wiggles := range values[t.variable].penalised {
			name := v.name + v.smoother.suffix(level)
			out := Smooth{SD: prefix + "sd" + name, Variable: v.smoother.x.String()}
			out.Basis = v.smoother.bases[level]
			out.Values = values[t.variable].argument
			out.Group = Group{
				Name: prefix + name, Subjects: []string{""}, Members: [][]int{allRows(n)}, Blocks: []Block{{End: len(wiggles)}},
			}
			for j, wiggle := range wiggles {
				c := Column{Name: fmt.Sprintf("%s[%d]", out.Name, j+1), Term: formula.Term{t.variable}, Values: wiggle, Part: t.part}
				out.W = append(out.W, c)
			}
			out.Line = slices.IndexFunc(s.fixed, func(r recipe) bool {
				return r.part == t.part && slices.Equal(r.term, formula.Term{t.variable}) && r.choices[0].index == level
			})
			if by := v.smoother.by; by != nil {
				out.By = by.name
				out.Level = by.levels[level]
			}
			smooths = append(smooths, out)
		}
	}
	return smooths
}
