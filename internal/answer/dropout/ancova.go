package dropout

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

const (
	negligible = 1e-8 // the relative size below which a singular value, or a contrast, is rounding error
	estimable  = 1e-6 // the share of a contrast that rounding may leave outside the span of the rows
)

// ancova is the least-squares regression of the completed visit on the model's own columns at that visit.
type ancova struct {
	basis     [][]float64 // orthonormal, of those columns
	leverages []float64
	// weights has, for each comparison, the a for which its estimate is a'y.
	weights [][]float64
}

func newANCOVA(t *trial) (*ancova, error) {
	x, err := t.columnsAtVisit(func(s *subject) int { return s.arm }, nil)
	if err != nil {
		return nil, err
	}
	var svd mat.SVD
	if !svd.Factorize(x, mat.SVDThin) {
		return nil, errors.New("the covariates at the visit cannot be factorised")
	}
	rank := svd.Rank(negligible)
	if rank >= len(t.subjects) {
		return nil, fmt.Errorf("at %s the model has as many coefficients as subjects", t.visitName(t.visit))
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	a := &ancova{leverages: make([]float64, len(t.subjects))}
	for k := range rank {
		a.basis = append(a.basis, mat.Col(nil, k, &u))
		for i, value := range a.basis[k] {
			a.leverages[i] += value * value
		}
	}
	for _, arm := range t.compared[1:] {
		c, err := t.contrastOfColumns(arm)
		if err != nil {
			return nil, err
		}
		// With X = USV', the weights are US⁻¹V'c. Whatever of c lies outside V cannot be estimated.
		weights := make([]float64, len(t.subjects))
		size := linalg.Norm(c)
		for k, singular := range svd.Values(nil)[:rank] {
			direction := mat.Col(nil, k, &v)
			along := floats.Dot(direction, c)
			floats.AddScaled(weights, along/singular, a.basis[k])
			floats.AddScaled(c, -along, direction)
		}
		if size < negligible || linalg.Norm(c) > size*estimable {
			return nil, fmt.Errorf("at %s the model has no difference between %s = %s and %s that this visit alone can estimate",
				t.visitName(t.visit), t.contrast.Of, t.arms[arm].label, t.arms[t.compared[0]].label)
		}
		a.weights = append(a.weights, weights)
	}
	return a, nil
}

// contrastOfColumns returns the mean difference in the columns between an arm and the reference.
func (t *trial) contrastOfColumns(arm int) ([]float64, error) {
	x, err := t.columnsAtVisit(func(*subject) int { return arm }, t.fixed)
	if err != nil {
		return nil, err
	}
	reference, err := t.columnsAtVisit(func(*subject) int { return t.compared[0] }, t.fixed)
	if err != nil {
		return nil, err
	}
	x.Sub(x, reference)
	n, p := x.Dims()
	c := make([]float64, p)
	for i := range n {
		floats.AddScaled(c, 1/float64(n), x.RawRowView(i))
	}
	return c, nil
}

// columnsAtVisit returns the mean's columns, with a row for each subject as if in some arm.
func (t *trial) columnsAtVisit(armOf func(*subject) int, settings []design.Setting) (*mat.Dense, error) {
	cells := make([]cell, len(t.subjects))
	for i := range t.subjects {
		s := &t.subjects[i]
		cells[i] = cell{subject: s, visit: t.visit, arm: armOf(s)}
	}
	m, rows, err := t.modelOf(cells, settings)
	if err != nil {
		return nil, err
	}
	_, width := m.ColumnsOf(0)
	if width == 0 {
		return nil, errors.New("the mean has no coefficients, so it has no difference between arms")
	}
	x := mat.NewDense(len(rows), width, nil)
	for i, row := range rows {
		x.SetRow(i, m.RowX(row)[:width])
	}
	return x, nil
}

// residuals sets dst to those of y.
func (a *ancova) residuals(dst, y []float64) {
	copy(dst, y)
	for _, direction := range a.basis {
		floats.AddScaled(dst, -floats.Dot(direction, y), direction)
	}
}
