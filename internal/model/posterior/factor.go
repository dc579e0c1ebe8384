package posterior

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Factor is a grouping factor, with its rows in the model's order.
type Factor struct {
	Group  int // its place in the design
	Q      int
	Levels int
	Level  []int     // by row
	W      []float64 // row-major

	fitted []int // each level's place among those that were fitted, or −1
	known  map[string]int
	at     int // where its effects start in a draw
}

// addFactor gives a factor other than the finest its place in a draw.
func (m *Model) addFactor(group int, g design.Group) {
	f := Factor{Group: group, Q: len(g.W), known: map[string]int{}, at: m.Layout.Size}
	for level, label := range g.Subjects {
		f.known[label] = level
	}
	m.Others, m.Layout.Size = append(m.Others, f), m.Layout.Size+f.Q*len(g.Subjects)
}

// place finds the level of some rows of a design.
func (f *Factor) place(g design.Group, rows []int) {
	levels := make([]int, len(rows))
	f.Levels, f.fitted = len(g.Subjects), make([]int, len(g.Subjects))
	for level, members := range g.Members {
		for _, row := range members {
			levels[row] = level
		}
		if at, ok := f.known[g.Subjects[level]]; ok {
			f.fitted[level] = at
		} else {
			f.fitted[level] = -1
		}
	}
	f.Level = column.Pick(levels, rows)
}

// IsNew reports whether a level was not fitted.
func (f Factor) IsNew(level int) bool { return f.fitted[level] < 0 }

// Effect returns the quantity that is one reported effect of a fitted level.
func (f Factor) Effect(level, k int) Quantity {
	return Quantity{Value: func(draw []float64) float64 { return draw[f.at+level*f.Q+k] }}
}

// Finest returns the subjects as a factor.
func (m *Model) Finest() Factor {
	f := Factor{Group: m.finest, Q: m.Q, Levels: m.Subjects(), W: m.W}
	for i := range m.Subjects() {
		f.Level = append(f.Level, slices.Repeat([]int{i}, m.Start[i+1]-m.Start[i])...)
	}
	return f
}

// Strangers returns the model as if none of the other factors' levels had been fitted.
func (m *Model) Strangers() *Model {
	out := *m
	out.Others = slices.Clone(m.Others)
	for k, f := range m.Others {
		out.Others[k].fitted = slices.Repeat([]int{-1}, f.Levels)
	}
	return &out
}

func (p *Point) drawStrangers(rng *random.Stream) {
	for k, f := range p.model.Others {
		for level := range f.Levels {
			if v := p.work[:f.Q]; f.IsNew(level) {
				rng.Normals(v)
				linalg.MulVec(p.Others[k][level*f.Q:][:f.Q], p.Roots[f.Group], v)
			}
		}
	}
}

// mapEffects multiplies each block of one level's effects by the matrix that pick finds.
func (m *Model) mapEffects(group int, dst, src []float64, pick func(*block) []float64) {
	for k := range m.groups[group] {
		b := &m.groups[group][k]
		linalg.MulVec(dst[b.start:][:b.size], pick(b), src[b.start:][:b.size])
	}
}

func toReported(b *block) []float64 { return b.toReported }
func toInternal(b *block) []float64 { return b.centring }

func (p *Point) reportOthers(draw []float64) {
	for k, f := range p.model.Others {
		for at := 0; at < len(p.Others[k]); at += f.Q {
			p.model.mapEffects(f.Group, draw[f.at+at:], p.Others[k][at:], toReported)
		}
	}
}

func (p *Point) restoreOthers(draw []float64) {
	for k, f := range p.model.Others {
		for level, at := range f.fitted {
			if at >= 0 {
				p.model.mapEffects(f.Group, p.Others[k][level*f.Q:], draw[f.at+at*f.Q:], toInternal)
			}
		}
	}
}
