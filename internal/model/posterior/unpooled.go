package posterior

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
)

// Unpooled returns the reported effects that maximise subject i's own likelihood at a point,
// or nil if their rows do not settle them.
func (m *Model) Unpooled(i int, p *parameter.Point) []float64 {
	s := newSubject(m)
	s.load(i, AllRows, p)
	if !s.findMode(nil) {
		return nil
	}
	if s.law = (law.Normal{Precision: 1e-13}); !s.findMode(slices.Clone(s.mode)) {
		return nil
	}
	for a := range m.Q {
		if s.root[a*m.Q+a] < 2e-3 {
			return nil
		}
	}
	p.Effects(s.b, s.mode)
	return s.b
}

// Means returns the mean of each of subject i's rows, given its reported effects, which are zero if nil.
func (m *Model) Means(i int, p *parameter.Point, b []float64) (means []float64) {
	rows, internal := m.NewPredictor(), make([]float64, m.Q)
	if b != nil {
		m.ToInternal(internal, b)
	}
	for row := m.Start[i]; row < m.Start[i+1]; row++ {
		mean, _, _ := p.Family.Mean(rows.Eta(row, p, internal))
		means = append(means, mean)
	}
	return means
}
