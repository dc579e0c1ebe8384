package frame

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/answer/audit"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	syntax "github.com/gibbous-go/gibbous/internal/language/formula"
)

// Design is a model's matrices, split by subject. Its methods return copies, and
// nil for a subject index that is out of range.
type Design struct {
	all   *design.Design
	group design.Group
}

// BuildOption changes how [Build] works.
type BuildOption func(*building)

type building struct {
	replay   bool
	original *Design
}

// Like builds new data with what was learnt for original: the same means and
// scales, levels and columns. The new data need not have the response.
func Like(original *Design) BuildOption {
	return func(b *building) { b.replay, b.original = true, original }
}

// Build applies a formula such as "y ~ treat*time + (1 + time | id)" to df. It
// leaves out rows that miss a value the formula uses, and aliased columns.
func Build(df dataframe.DataFrame, formula string, opts ...BuildOption) (*Design, error) {
	var b building
	for _, opt := range opts {
		if opt != nil {
			opt(&b)
		}
	}
	f, err := syntax.Parse(formula)
	if err != nil {
		return nil, err
	}
	all, err := b.build(df, f)
	if err != nil {
		return nil, err
	}
	return &Design{all, all.First()}, nil
}

func (b building) build(df dataframe.DataFrame, f *syntax.Formula) (*design.Design, error) {
	if !b.replay {
		columns, err := design.Extract(df, f)
		if err != nil {
			return nil, err
		}
		d, err := design.Learn(context.Background(), f, columns)
		if err != nil {
			return nil, audit.Explain(err, f, columns)
		}
		return d, nil
	}
	if b.original == nil || b.original.all == nil {
		return nil, errors.New("frame.Like needs a design that frame.Build made")
	}
	if learnt := b.original.all.Formula; learnt.String() != f.String() {
		return nil, fmt.Errorf("frame.Like needs the formula of the original design, %q", learnt.Source)
	}
	return b.original.all.Replay(df)
}

// Subjects returns the levels of the first grouping factor, numbers by value and
// text by bytes. Without a grouping factor there is one subject, named "".
func (d *Design) Subjects() []string { return slices.Clone(d.group.Subjects) }

// FixedNames returns the names of the columns of X.
func (d *Design) FixedNames() []string { return design.Names(d.all.X) }

// RandomNames returns the names of the columns of W.
func (d *Design) RandomNames() []string { return design.Names(d.group.W) }

// X returns subject i's fixed-effects matrix, or nil if it has no columns.
func (d *Design) X(i int) *mat.Dense { return d.matrix(d.all.X, i) }

// W returns subject i's random-effects matrix, or nil if it has no columns.
func (d *Design) W(i int) *mat.Dense { return d.matrix(d.group.W, i) }

// Y returns subject i's responses after any transform, with two labels coded 0
// and 1. It is nil for new data that have no response.
func (d *Design) Y(i int) []float64 {
	if d.all.Response == nil {
		return nil
	}
	return pick(d, d.all.Response.Values, i)
}

// Trials returns the values of trials() in subject i's rows, or nil without it.
func (d *Design) Trials(i int) []float64 {
	if d.all.Response == nil {
		return nil
	}
	return pick(d, d.all.Response.Trials, i)
}

// Offset returns the sum of the offsets in subject i's rows, zero if there are none.
func (d *Design) Offset(i int) []float64 { return pick(d, d.all.Offset, i) }

// Rows returns the indices in the frame, from 0, of subject i's rows.
func (d *Design) Rows(i int) []int { return pick(d, d.all.Rows, i) }

// Warnings returns what the user should know of the design, such as dropped columns.
func (d *Design) Warnings() []string { return slices.Clone(d.all.Warnings) }

func pick[T any](d *Design, values []T, i int) []T {
	if i < 0 || i >= len(d.group.Members) {
		return nil
	}
	return column.Pick(values, d.group.Members[i])
}

func (d *Design) matrix(columns []design.Column, i int) *mat.Dense {
	rows := len(d.Rows(i))
	if rows == 0 || len(columns) == 0 {
		return nil
	}
	m := mat.NewDense(rows, len(columns), nil)
	for j, c := range columns {
		m.SetCol(j, pick(d, c.Values, i))
	}
	return m
}
