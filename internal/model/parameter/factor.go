package parameter

import (
	"github.com/gibbous-go/gibbous/internal/language/design"
)

// diagonal is one diagonal block of the covariance of a factor's effects. It writes its share of a point's Roots.
// Each slice of effects is all of one level's, and the block touches only its own.
type diagonal interface {
	block
	// width returns the number of its effects.
	width() int
	// reportEffects turns internal effects into reported ones.
	reportEffects(reported, internal []float64)
	// restoreEffects is the inverse of reportEffects.
	restoreEffects(internal, reported []float64)
	// internalColumns returns its share of the factor's W, in internal coordinates.
	internalColumns(w []design.Column) [][]float64
	// colour sets effects to Lz, where L is the Cholesky factor that a draw has.
	colour(effects, z, draw []float64)
}

// factorCovariance is that of the effects of a grouping factor, or of a smooth's coefficients.
type factorCovariance []diagonal

func (d factorCovariance) order() (q int) {
	for _, b := range d {
		q += b.width()
	}
	return q
}

func (d factorCovariance) reportEffects(reported, internal []float64) {
	for _, b := range d {
		b.reportEffects(reported, internal)
	}
}

func (d factorCovariance) restoreEffects(internal, reported []float64) {
	for _, b := range d {
		b.restoreEffects(internal, reported)
	}
}

func (d factorCovariance) colour(effects, z, draw []float64) {
	for _, b := range d {
		b.colour(effects, z, draw)
	}
}

// ToReported turns one subject's internal effects into reported ones.
func (s *Space) ToReported(reported, internal []float64) {
	s.groups[s.subjects].reportEffects(reported, internal)
}

// ToInternal is the inverse of ToReported.
func (s *Space) ToInternal(internal, reported []float64) {
	s.groups[s.subjects].restoreEffects(internal, reported)
}

// InternalW returns a factor's columns of W, for any rows, in internal coordinates.
func (s *Space) InternalW(group int, w []design.Column) (columns [][]float64) {
	for _, b := range s.groups[group] {
		columns = append(columns, b.internalColumns(w)...)
	}
	return columns
}
