// Package joint is the normal distribution, under a stand-in, of the global effects: those of every grouping factor but
// the subjects', and then β. The subjects' own effects are integrated out.
//
// That is the blocked Cholesky factor of lme4 and MixedModels.jl. The effects are ordered by connected
// set, so that nested factors leave it sparse. The bridge draws from it, and the local engine standardises by it.
package joint

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Layout gives each global effect a position, and finds which of them a subject's rows tie together.
type Layout struct {
	lanes    *lanes.Lanes
	position [][]int // by other factor and level, of its first effect
	first    []int   // the first column that is not zero, in each row of the precision
	touched  [][]int // the positions in each lane's rows, in rising order
}

// NewLayout lays out the model of some lanes that pool no subjects.
func NewLayout(l *lanes.Lanes) *Layout {
	j := &Layout{lanes: l, touched: make([][]int, l.Len())}
	j.order()
	j.first = append(j.first, make([]int, l.Model.P)...)
	var row []entry
	for at, lane := range l.Sequence.Subject {
		row = j.entries(row[:0], at)
		for _, e := range row {
			if e.position < j.effects() || at < l.Len() { // the columns of X need only be listed once
				j.touched[lane] = append(j.touched[lane], e.position)
			}
		}
	}
	for lane, positions := range j.touched {
		slices.Sort(positions)
		j.touched[lane] = slices.Clone(slices.Compact(positions))
		for _, k := range j.touched[lane] {
			j.first[k] = min(j.first[k], positions[0])
		}
	}
	if j.isDense() {
		clear(j.first)
	}
	return j
}

// order places the levels set by set, and within a set the factors with most levels first.
func (j *Layout) order() {
	l := j.lanes
	subjects := lanes.Factor{Levels: l.Len(), Level: l.Sequence.Subject}
	sets, _ := lanes.Connect(append([]lanes.Factor{subjects}, l.Others...)...)
	type member struct{ factor, level int }
	var members []member
	for k, f := range l.Others {
		j.position = append(j.position, make([]int, f.Levels))
		for level := range f.Levels {
			members = append(members, member{k, level})
		}
	}
	slices.SortStableFunc(members, func(a, b member) int {
		return cmp.Or(sets[1+a.factor][a.level]-sets[1+b.factor][b.level], l.Others[b.factor].Levels-l.Others[a.factor].Levels)
	})
	for _, m := range members {
		j.position[m.factor][m.level] = len(j.first)
		j.first = append(j.first, slices.Repeat([]int{len(j.first)}, l.Others[m.factor].Q)...)
	}
}

// effects returns the number of positions before β's.
func (j *Layout) effects() int { return len(j.first) - j.lanes.Model.P }

// Cost returns the multiplications in one factoring, at most.
func (j *Layout) Cost() float64 { return linalg.SkylineCost(j.first) }

// Work returns the cost of [Normal.Factor], in passes over a row.
func (j *Layout) Work() float64 {
	const byRows, byBlocks, oneByOne = 0.03, 0.005, 0.05 // a multiplication's, as the vector code takes it
	elimination, each := 0, oneByOne
	if j.isDense() {
		each = byBlocks
	}
	for _, positions := range j.touched {
		elimination += j.lanes.Model.Q * len(positions) * (len(positions) + 1) / 2
	}
	return byRows*j.Cost() + each*float64(elimination)
}

// Check refuses a layout whose factor would take over half a minute, and says what needs it.
func (j *Layout) Check(need string) error {
	const limit = 3e10 // multiplications
	if j.Cost() > limit {
		return fmt.Errorf("%s needs a dense factor for the %d crossed effects beside the subjects', "+
			"which is too large; the limit is about 5,500", need, j.effects())
	}
	return nil
}

// entry is a value in one row of the global effects' columns.
type entry struct {
	position, predictor int
	value               float64
}

// entries appends those of the row at a place.
func (j *Layout) entries(row []entry, at int) []entry {
	l := j.lanes
	for k, f := range l.Others {
		for a, w := range f.W {
			row = append(row, entry{j.position[k][f.Level[at]] + a, f.Part[a], w[at]})
		}
	}
	for k, x := range l.X {
		row = append(row, entry{j.effects() + k, l.Model.PartX[k], x[at]})
	}
	return row
}

// Sums are the cross-products under one stand-in, with Z the global effects' columns and H its curvature.
// They do not depend on θ, and are read-only.
type Sums struct {
	*Layout
	zz    *linalg.Skyline // Z'HZ
	score []float64       // for the global effects, where all effects are zero

	// These are by lane.
	information vec.Matrix  // W'HW
	pull        [][]float64 // the score for b there
	wz          [][]float64 // W'HZ, in the lane's touched positions, position by position
	prior       []float64   // the precision of v; nil is one

	dense vec.Matrix // W'HZ as [Sums.spread] has it; nil unless the layout is dense
}

// Sum works them out, for a stand-in on the lanes' places.
func (j *Layout) Sum(standIn *term.StandIn, prior []float64) *Sums {
	l, q := j.lanes, j.lanes.Model.Q
	s := &Sums{Layout: j, zz: linalg.NewSkyline(j.first), score: make([]float64, len(j.first)), pull: l.ByLane(q), prior: prior}
	for _, positions := range j.touched {
		s.wz = append(s.wz, make([]float64, len(positions)*q))
	}
	score := standIn.ScoreAtOffset(l.Offset)
	l.SumRows(s.pull, score)
	weighted := l.WeighW(standIn)
	s.information = l.Information(weighted)
	var row, earlier []entry
	for at, lane := range l.Sequence.Subject {
		row = j.entries(row[:0], at)
		for _, e := range row {
			s.score[e.position] += e.value * score[e.predictor][at]
			wz := s.wz[lane][sort.SearchInts(j.touched[lane], e.position)*q:]
			for a := range q {
				wz[a] += e.value * weighted[a][e.predictor][at]
			}
		}
		s.couple(row, row, standIn.Curvature[0], at, false)
		for lag := 1; lag < len(standIn.Curvature) && l.Sequence.Before(at, lag) != residual.None; lag++ {
			earlier = j.entries(earlier[:0], l.Sequence.Before(at, lag))
			s.couple(row, earlier, standIn.Curvature[lag], at, true)
		}
	}
	if j.isDense() {
		s.dense = s.spread()
	}
	return s
}

// couple adds to Z'HZ the part of one block of H, and if asked that of its mirror image.
func (s *Sums) couple(row, other []entry, band vec.Matrix, at int, mirrored bool) {
	for _, e := range row {
		for _, f := range other {
			product := e.value * band[e.predictor][f.predictor][at] * f.value
			if f.position <= e.position {
				line, first := s.zz.Row(e.position)
				line[f.position-first] += product
			}
			if mirrored && e.position <= f.position {
				line, first := s.zz.Row(f.position)
				line[e.position-first] += product
			}
		}
	}
}

// SubjectInformation returns tr(L'·W'HW·L) summed over the subjects, which grows as their effects come to matter.
func (s *Sums) SubjectInformation(l []float64) (trace float64) {
	q := len(s.information)
	for a, row := range s.information {
		for c, entry := range row {
			trace += vec.Sum(entry) * linalg.Dot(l[a*q:(a+1)*q], l[c*q:])
		}
	}
	return trace
}
