package curve

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Hold keeps a parameter at zero while the others are fitted, because it could stand in for another, its
// alias. It is then measured with that one fixed.
func (p *Pooled) Hold(parameter, alias int) {
	p.held = append(p.held, parameter)
	p.aliased = append(p.aliased, alias)
}

// information returns J'WJ at a fit, with each held parameter free in place of its alias.
func (p *Pooled) information(x []float64) []float64 {
	f := p.newFitter()
	f.held = p.aliased
	normal := make([]float64, len(x)*len(x))
	f.deviance(x, normal, make([]float64, len(x)))
	return normal
}

// Aliases returns the free parameters that between them can do whatever the given one does to the
// curve, or nil if they cannot. That may happen by chance at one point, so it must at several.
func (p *Pooled) Aliases(parameter int) (aliases []int) {
	const points = 8
	tried := 0
	for _, x := range p.candidates(nil) {
		jacobian, finite := p.jacobian(x)
		if !finite {
			continue
		}
		found := p.spanning(jacobian, parameter)
		if found == nil {
			return nil
		}
		aliases = append(aliases, found...)
		tried++
		if tried == points {
			break
		}
	}
	slices.Sort(aliases)
	return slices.Compact(aliases)
}

// jacobian returns the curve's derivatives by parameter and row.
func (p *Pooled) jacobian(x []float64) (columns [][]float64, finite bool) {
	columns = make([][]float64, len(x))
	for row := range p.Response.rows() {
		total := p.value(x, row)
		p.evaluator.Gradient(p.slopes)
		for k, slope := range p.slopes {
			columns[k] = append(columns[k], slope)
			total += slope * slope
		}
		if math.IsNaN(total) || math.IsInf(total, 0) {
			return nil, false
		}
	}
	return columns, true
}

// spanning returns the free columns of which the target is a combination, or nil.
func (p *Pooled) spanning(columns [][]float64, target int) (needed []int) {
	const rounding = 1e-8 // relative to a column's length
	var basis linalg.Basis
	var members []int
	for k, column := range columns {
		if k != target && !slices.Contains(p.held, k) && basis.Add(column, rounding*linalg.Norm(column)) {
			members = append(members, k)
		}
	}
	tolerance := rounding * linalg.Norm(columns[target])
	coordinates, residual := basis.Project(columns[target])
	if linalg.Norm(residual) > tolerance {
		return nil
	}
	for at, coefficient := range basis.Coefficients(coordinates) {
		if math.Abs(coefficient)*linalg.Norm(columns[members[at]]) > tolerance {
			needed = append(needed, members[at])
		}
	}
	return needed
}
