package posterior

import (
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
		if m.Outcomes != nil { // whose rows are seldom all alike
			key = linalg.AppendBits(key, float64(i))
		}
		for row := m.Start[i]; row < m.Start[i+1]; row++ {
			key = m.AppendRow(linalg.AppendBits(key, m.Y[row], m.N[row]), row)
		}
		k, ok := seen[string(key)]
		if !ok {
			k = len(p.members)
			seen[string(key)] = k
			p.members = append(p.members, i)
			p.counts = append(p.counts, 0)
		}
		p.counts[k]++
		p.of = append(p.of, k)
	}
	return p
}

// AppendRow appends to a key all that a row has but its response and size.
func (m *Model) AppendRow(key []byte, row int) []byte {
	key = linalg.AppendBits(key, m.Offset[row])
	return m.AppendKey(m.appendColumns(key, row), row)
}

// appendColumns appends a row's part in the linear predictors, apart from its offset.
func (m *Model) appendColumns(key []byte, row int) []byte {
	key = linalg.AppendBits(key, m.RowX(row)...)
	key = linalg.AppendBits(key, m.RowW(row)...)
	for _, f := range m.Others {
		key = linalg.AppendBits(key, float64(f.Level[row]))
		key = linalg.AppendBits(key, f.RowW(row)...)
	}
	return key
}

// Twin returns the place of subject i's record among the distinct ones.
func (p *Pool) Twin(i int) int { return p.of[i] }

// Distinct returns one subject for each distinct record.
func (p *Pool) Distinct() []int { return p.members }

// Counts returns how many subjects share each distinct record.
func (p *Pool) Counts() []float64 { return p.counts }
