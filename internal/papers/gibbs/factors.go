package gibbs

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// With nested or crossed grouping factors, the effects of one factor given those of the
// rest follow a model with that factor alone, whose offset holds the others. So each
// factor has a [Model] and a [State] of its own, in which its levels are the subjects,
// and the steps for one factor serve them all. The states share β.

// addFactors gives the model, which is the finest factor's, one for each of the others.
func (m *Model) addFactors(blocks []priors.Block) error {
	for k, g := range m.design.Groups {
		factor := m
		if k != m.design.Finest {
			factor = m.regrouped(g)
		}
		if err := factor.addBlocks(g, blocks); err != nil {
			return err
		}
		m.factors = append(m.factors, factor)
		blocks = blocks[len(g.Blocks):]
	}
	return nil
}

// regrouped returns the model with the levels of another factor as its subjects.
func (m *Model) regrouped(g design.Group) *Model {
	factor := &Model{
		Posterior: m.Posterior,
		Family:    m.Family,
		P:         m.P,
		Q:         len(g.W),
		Start:     []int{0},
		X:         g.BySubject(design.Values(m.design.X)...),
		W:         g.BySubject(design.Values(g.W)...),
	}
	place := make([]int, len(m.Y)) // of each row of the design in m
	for at, row := range slices.Concat(m.design.Subject().Members...) {
		place[row] = at
	}
	for _, rows := range g.Members {
		factor.places = append(factor.places, column.Pick(place, rows)...)
		factor.Start = append(factor.Start, len(factor.places))
	}
	return factor
}

// place returns where one of this factor's rows stands among the finest factor's.
func (m *Model) place(row int) int {
	if m.places == nil {
		return row
	}
	return m.places[row]
}

// addFactorStates fills in Factors. Each of the others takes a copy of the responses in its own order.
func (s *State) addFactorStates() {
	for _, m := range s.factors {
		if m == s.Model {
			s.Factors = append(s.Factors, s)
			continue
		}
		own := *m
		own.Y = column.Pick(s.Y, m.places)
		own.N = column.Pick(s.N, m.places)
		own.Offset = column.Pick(s.Offset, m.places)
		other := own.blankState(s.Rng)
		other.Beta = s.Beta
		other.Family = s.Family
		other.failure = s.failure
		s.Factors = append(s.Factors, other)
		s.others = append(s.others, other)
	}
	if s.others != nil {
		s.Offset = slices.Clone(s.Offset)
		s.offsets = linalg.Zeros(len(s.Y))
	}
}

// Condition readies one of the Factors for an update of its effects, by adding
// the present effects of all the others to its offset.
func (s *State) Condition(factor *State) {
	if s.others == nil {
		return
	}
	copy(s.offsets, s.Model.Offset)
	for _, other := range s.Factors {
		if other != factor {
			other.addEffects(s.offsets)
		}
	}
	for row := range factor.Offset {
		factor.Offset[row] = s.offsets[factor.place(row)]
	}
}

// addEffects adds each row's w′b to a vector in the finest factor's order.
func (s *State) addEffects(sums []float64) {
	for i := range s.Subjects() {
		for row := s.Start[i]; row < s.Start[i+1]; row++ {
			sums[s.place(row)] += linalg.Dot(s.Effect(i), s.RowW(row))
		}
	}
}
