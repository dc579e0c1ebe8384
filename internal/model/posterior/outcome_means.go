package posterior

import (
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/term"
)

// OutcomeMeans works out the means of an outcome's rows, for one goroutine. The outcome must not follow markers.
type OutcomeMeans struct {
	outcome           *Outcome
	toResponse        term.Map
	coefficients, phi []float64
}

// NewMeans returns the work space.
func (o *Outcome) NewMeans() *OutcomeMeans {
	return &OutcomeMeans{
		outcome:      o,
		toResponse:   o.Term.NewMap(&o.Data),
		coefficients: make([]float64, len(o.PartX)),
		phi:          make([]float64, o.Term.Traits().Predictors),
	}
}

// At sets dst to the mean of each row, all of which have the internal effects b.
func (m *OutcomeMeans) At(dst []float64, p *parameter.Point, b []float64) {
	o := m.outcome
	o.Coefficients(m.coefficients, p)
	for row := range dst {
		clear(m.phi)
		m.phi[0] = o.Offset[row]
		for j, x := range o.RowX(row) {
			m.phi[o.PartX[j]] += x * m.coefficients[j]
		}
		for a, w := range o.RowW(row) {
			m.phi[o.PartW[a]] += w * b[o.Effects[a]]
		}
		dst[row] = m.toResponse.Response(row, m.phi, p.Outcome(o.Index)).Mean()
	}
}
