package gibbs

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Centring writes some columns of X as W_i A_i, so that the effects can be given
// the mean A_i η, where η is those columns' coefficients (Gelfand, Sahu and Carlin
// 1995). Each column of A_i has one entry.
type Centring struct {
	Columns []int
	Effects []int     // the row of each column's entry
	Entries []float64 // by subject, then column
}

// Centring finds the columns of X that are a column of W, and with products also
// those that are one times covariates that do not vary within a subject: in
// arm*t + (t | id), arm belongs to the intercept and arm:t to the slope.
func (m *Model) Centring(products bool) *Centring {
	c := new(Centring)
	w := m.design.Subject().W
	var entries [][]float64
	for j, x := range m.design.X {
		for k := len(w) - 1; k >= 0; k-- { // the highest term within x's first
			if !x.Term.Contains(w[k].Term) || !products && x.Name != w[k].Name {
				continue
			}
			if multiples := m.multiples(j, k, x.Name == w[k].Name); multiples != nil {
				c.Columns, c.Effects, entries = append(c.Columns, j), append(c.Effects, k), append(entries, multiples)
				break
			}
		}
	}
	for i := range m.Subjects() {
		for _, multiples := range entries {
			c.Entries = append(c.Entries, multiples[i])
		}
	}
	return c
}

// multiples returns each subject's ratio of column j of X to column k of W, or nil
// if that varies within a subject. Where both are zero, any ratio serves.
func (m *Model) multiples(j, k int, same bool) []float64 {
	if same {
		return slices.Repeat([]float64{1}, m.Subjects())
	}
	ratios := make([]float64, m.Subjects())
	for i := range ratios {
		for row := m.Start[i]; row < m.Start[i+1]; row++ {
			if w := m.RowW(row)[k]; w != 0 {
				ratios[i] = m.RowX(row)[j] / w
			}
		}
		for row := m.Start[i]; row < m.Start[i+1]; row++ {
			if x := m.RowX(row)[j]; math.Abs(x-ratios[i]*m.RowW(row)[k]) > 1e-14*math.Abs(x) || x == 0 && ratios[i]*m.RowW(row)[k] != 0 {
				return nil
			}
		}
	}
	return ratios
}

// Subject returns the entries of A_i.
func (c *Centring) Subject(i int) []float64 {
	return c.Entries[i*len(c.Columns) : (i+1)*len(c.Columns)]
}

// ConditionEta solves η | D and the centred effects: its precision is the prior's
// plus Σ A_i'D⁻¹A_i (Chib, Greenberg and Winkelmann 1998, eq. 5).
func (s *State) ConditionEta(c *Centring, eta *Normal) bool {
	eta.FromPrior(s)
	for i := range s.Subjects() {
		entries := c.Subject(i)
		for a, k := range c.Effects {
			row := s.DInverse[k*s.Q : (k+1)*s.Q]
			eta.Score[a] += entries[a] * linalg.Dot(row, s.Effect(i))
			for b := 0; b <= a; b++ {
				eta.Precision[a*len(entries)+b] += entries[a] * row[c.Effects[b]] * entries[b]
			}
		}
	}
	return eta.Solve(s)
}

// DrawEta draws η, leaving each centred effect A_i η + b_i where it is.
func (s *State) DrawEta(c *Centring, eta *Normal) {
	if len(c.Columns) == 0 || !s.Free(Eta) || !s.ConditionEta(c, eta) {
		return
	}
	eta.Draw(s.Beta, s.Rng)
	for i := range s.Subjects() {
		for a, entry := range c.Subject(i) {
			s.Effect(i)[c.Effects[a]] -= entry * eta.Change[a]
		}
	}
}
