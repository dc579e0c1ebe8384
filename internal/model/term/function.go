package term

import (
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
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

// sloped is a function that can also give those derivatives of its last value.
type sloped interface {
	function
	slopes(dst []float64)
}

// rowByRow is the batch of a function that has no vector form.
type rowByRow struct {
	function sloped
	rows     []int
	all, one []float64
}

func (b *rowByRow) load(rows *residual.Sequence) {
	b.rows = rows.Rows
	rows.Fit(&b.all)
}

func (b *rowByRow) values(slopes, phi [][]float64, p *parameter.Point) []float64 {
	b.one = zeros(b.one, max(len(phi), len(slopes)))
	for at, row := range b.rows {
		b.all[at] = b.function.value(row, vec.Lane(b.one, phi, at), p)
		if slopes != nil {
			b.function.slopes(b.one)
			vec.SetLane(slopes, at, b.one)
		}
	}
	return b.all
}
