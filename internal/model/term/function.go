package term

import (
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
)

// function works out a derived predictor in one row, from the predictors that it reads. It serves one goroutine.
type function interface {
	value(row int, phi []float64, p *parameter.Point) float64
}

// batch does so for many rows.
type batch interface {
	load(*residual.Sequence)
	// values holds until the next call. Unless slopes is nil, it sets the derivatives in each predictor
	// that it reads, and then in each log σ.
	values(slopes, phi [][]float64, p *parameter.Point) []float64
}
