package posterior

import (
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Pool lists one subject for each distinct record, with how many share it.
type Pool struct {
	model   *Model
	members []int
	counts  []float64
	of      []int // each subject's place in members
}

// NewPool finds the distinct subjects.
func NewPool(m *Model) *Pool {
	p, seen := &Pool{model: m}, map[string]int{}
	var key []byte
	for i := range m.Subjects() {
		key = key[:0]
		for row := m.Start[i]; row < m.Start[i+1]; row++ {
			key = m.AppendRow(linalg.AppendBits(key, m.Y[row], m.N[row]), row)
		}
		k, ok := seen[string(key)]
		if !ok {
			k = len(p.members)
			seen[string(key)], p.members, p.counts = k, append(p.members, i), append(p.counts, 0)
		}
		p.counts[k]++
		p.of = append(p.of, k)
	}
	return p
}

// AppendRow appends to a key all that a row has but its response and size.
func (m *Model) AppendRow(key []byte, row int) []byte {
	key = linalg.AppendBits(linalg.AppendBits(linalg.AppendBits(key, m.Offset[row]), m.x(row)...), m.w(row)...)
	if m.Curve != nil {
		key = linalg.AppendBits(key, m.Covariates(row)...)
	}
	if m.Stratum != nil {
		key = linalg.AppendBits(key, float64(m.Stratum[row]))
	}
	if m.Times != nil {
		key = linalg.AppendBits(key, m.Times[row])
	}
	for _, f := range m.Others {
		key = linalg.AppendBits(linalg.AppendBits(key, float64(f.Level[row])), f.W[row*f.Q:][:f.Q]...)
	}
	return key
}

// Twin returns the place of subject i's record among the distinct ones.
func (p *Pool) Twin(i int) int { return p.of[i] }

// Distinct returns one subject for each distinct record.
func (p *Pool) Distinct() []int { return p.members }

// merged returns the model with each subject's rows that share x and w as one, where that changes the
// likelihood only by a constant: Poisson counts add whatever their offsets, and binomial ones if those agree.
func (m *Model) merged() *Model {
	counts := m.scales.Family.Support == likelihood.Counts
	if m.familyDim() > 0 || !counts && m.scales.Family.Support != likelihood.Successes {
		return m
	}
	out, room := *m, func(x []float64) []float64 { return make([]float64, 0, len(x)) }
	out.Start, out.Y, out.N, out.Offset, out.X, out.W = []int{0}, room(m.Y), room(m.N), room(m.Offset), room(m.X), room(m.W)
	seen := map[string]int{}
	var key []byte
	for i := range m.Subjects() {
		clear(seen)
		for row := m.Start[i]; row < m.Start[i+1]; row++ {
			if key = m.AppendRow(key[:0], row); counts {
				clear(key[:8]) // the offset
			}
			at, ok := seen[string(key)]
			switch {
			case !ok:
				seen[string(key)] = len(out.Y)
				out.Y, out.N, out.Offset = append(out.Y, m.Y[row]), append(out.N, m.N[row]), append(out.Offset, m.Offset[row])
				out.X, out.W = append(out.X, m.x(row)...), append(out.W, m.w(row)...)
			case counts:
				out.Y[at], out.Offset[at] = out.Y[at]+m.Y[row], linalg.LogAdd(out.Offset[at], m.Offset[row])
			default:
				out.Y[at], out.N[at] = out.Y[at]+m.Y[row], out.N[at]+m.N[row]
			}
		}
		out.Start = append(out.Start, len(out.Y))
	}
	return &out
}
