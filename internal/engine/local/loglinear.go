package local

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// logLinear is a short cut for a [term.LogLinear] hazard. With
//
//	ℓ = log h₀ + η + Σ α_k·m_k,
//
// the predictors η and α are the same in all of a subject's rows, and so are some of W's columns. Those
// are worked out by lane. At new effects the rest takes one pass over each slab, which stays in the cache.
type logLinear struct {
	lanes.Outcome
	rows       term.LogLinear
	markers    int
	isSteady   []bool // by column of W: it is the same in all of a subject's rows
	withEvents []int  // the slabs in which some n is not zero

	level, marker []float64   // by place: log h₀ + Σ α·m at b = 0, and work space
	steady        [][]float64 // by lane: η at b = 0, and then each α
	// These are by lane: Σ n, Σ n·level, and Σ n·W for each column.
	events, eventLevel []float64
	eventW             [][]float64

	scaled             [][]float64 // by column of W and lane: b times the slope of ℓ in its predictor
	varying            []int       // the columns of W that are not steady
	shift, work, zeros []float64
}

// newLogLinear returns nil unless the short cut applies to some rows that have been loaded.
func newLogLinear(l lanes.Outcome, rows term.Rows) shortCut {
	linear, ok := rows.(term.LogLinear)
	if !ok {
		return nil
	}
	markers, work := l.Of.Term.Traits().Predictors/2, l.ByLane(5)
	s := &logLinear{
		Outcome: l, rows: linear, markers: markers,
		level: l.ByRow(1)[0], marker: l.ByRow(1)[0], steady: l.ByLane(1 + markers),
		events: work[0], eventLevel: work[1], eventW: l.ByLane(len(l.W)),
		scaled: l.ByLane(len(l.W)), shift: work[2], work: work[3], zeros: work[4],
	}
	_, end := l.Of.ColumnsOf(markers)
	if !s.isSteadyColumn(l.Offset) || slices.ContainsFunc(l.X[:end], func(x []float64) bool { return !s.isSteadyColumn(x) }) {
		return nil
	}
	n, _ := linear.Sizes()
	s.withEvents = s.slabsWith(n)
	l.Total(s.events, n)
	for a, w := range l.W {
		l.Gather(s.eventW[a], n, w)
		s.isSteady = append(s.isSteady, s.isSteadyColumn(w))
		if !s.isSteady[a] {
			s.varying = append(s.varying, a)
		}
	}
	return s
}

// isSteadyColumn reports whether each subject has one value of a column.
func (s *logLinear) isSteadyColumn(x []float64) bool {
	for k, end := range s.Slabs[1:] {
		if slab := x[s.Slabs[k]:end]; !slices.Equal(slab, x[:len(slab)]) {
			return false
		}
	}
	return true
}

// slabsWith lists the slabs in which some of a vector is not zero.
func (s *logLinear) slabsWith(x []float64) (slabs []int) {
	for k, end := range s.Slabs[1:] {
		if !isAll(x[s.Slabs[k]:end], 0) {
			slabs = append(slabs, k)
		}
	}
	return slabs
}

func (s *logLinear) move(o *outcome, _ *parameter.Point) float64 {
	seen, offset := s.Slabs[1], s.Offset // the subjects who have rows
	for k, steady := range s.steady {
		start, end := s.Of.ColumnsOf(k)
		vec.CombineOnto(steady[:seen], offset, o.coefficients[start:], 1, s.X[start:end])
		offset = nil
	}
	logBaseline, offsets := s.rows.Known()
	for k, alpha := range s.steady[1:] {
		start, end := s.Of.ColumnsOf(1 + s.markers + k)
		vec.CombineOnto(s.marker, offsets[k], o.coefficients[start:], 1, s.X[start:end])
		s.Spread(s.level, logBaseline, s.marker, alpha)
		logBaseline = s.level
	}
	n, _ := s.rows.Sizes()
	clear(s.eventLevel)
	for _, k := range s.withEvents {
		start, end := s.Slabs[k], s.Slabs[k+1]
		vec.MulAdd(s.eventLevel[:end-start], n[start:], s.level[start:])
	}
	vec.MulAdd(s.eventLevel, s.events, s.steady[0])
	return 0
}

func (s *logLinear) logs(dst []float64, b [][]float64) {
	s.linear(dst, b)
	for k, end := range s.Slabs[1:] {
		s.subMass(dst[:end-s.Slabs[k]], s.Slabs[k])
	}
}

// linear turns to some effects, and sets dst to each lane's Σ n·ℓ.
func (s *logLinear) linear(dst []float64, b [][]float64) {
	seen := s.Slabs[1]
	copy(dst, s.eventLevel)
	copy(s.shift, s.steady[0])
	for a, part := range s.Of.PartW {
		if part == 0 {
			copy(s.scaled[a], b[a])
		} else {
			vec.Mul(s.scaled[a], b[a], s.steady[part-s.markers])
		}
		vec.MulAdd(dst, s.eventW[a], s.scaled[a])
		if s.isSteady[a] {
			vec.MulAdd(s.shift[:seen], s.W[a], s.scaled[a])
		}
	}
}

// subMass takes weight·e^ℓ from dst, for the slab that starts at a place.
func (s *logLinear) subMass(dst []float64, start int) {
	_, weights := s.rows.Sizes()
	from, w, b := s.shift, s.zeros, s.zeros // the last product is left to the pass that takes the exponential
	for j, a := range s.varying {
		if j > 0 {
			vec.MulAddTo(s.work[:len(dst)], w, b, from)
			from = s.work
		}
		w, b = s.W[a][start:], s.scaled[a]
	}
	vec.SubExp(dst, weights[start:], s.level[start:], from, w, b)
}

// back sums the gradient in the level, which is that in ℓ, in the outcome's inBase.
func (s *logLinear) back(o *outcome, b [][]float64, weights []float64, _ *parameter.Adjoint) {
	s.linear(o.total, b)
	n, _ := s.rows.Sizes()
	inLog, inShift := o.inPhi[0], s.shift
	copy(inLog, n)
	for k, end := range s.Slabs[1:] {
		s.subMass(inLog[s.Slabs[k]:end], s.Slabs[k])
	}
	clear(inShift)
	s.Total(inShift, inLog)
	vec.Add(o.total, o.total, inShift)
	vec.Sub(o.total, o.total, s.events)
	s.Spread(o.inBase[0], o.inBase[0], inLog, weights)
	for a, part := range s.Of.PartW {
		inB := o.inB[a]
		clear(inB)
		if s.isSteady[a] {
			vec.Mul(inB[:s.Slabs[1]], s.W[a], inShift)
		} else {
			s.Gather(inB, s.W[a], inLog)
		}
		vec.Mul(inB, inB, weights)
		if part > 0 {
			vec.Mul(s.work, inB, b[a])
			s.steadyBack(o, part-s.markers, s.work)
			vec.Mul(inB, inB, s.steady[part-s.markers])
		}
	}
}

// steadyBack takes in a gradient in the k-th of the steady predictors.
func (s *logLinear) steadyBack(o *outcome, k int, inSteady []float64) {
	start, end := s.Of.ColumnsOf(k)
	for j := start; j < end; j++ {
		o.inCoefficients[j] += vec.Dot(inSteady[:s.Slabs[1]], s.X[j])
	}
}

func (s *logLinear) moveBack(o *outcome, adjoint *parameter.Adjoint) {
	inLevel, inSteady, sums := o.inBase[0], s.shift, s.work
	s.rows.BaselineBack(adjoint, inLevel)
	clear(inSteady)
	s.Total(inSteady, inLevel)
	s.steadyBack(o, 0, inSteady)
	_, offsets := s.rows.Known()
	for k, alpha := range s.steady[1:] {
		clear(inSteady)
		s.Gather(inSteady, inLevel, offsets[k])
		start, end := s.Of.ColumnsOf(1 + s.markers + k)
		for j := start; j < end; j++ {
			clear(sums)
			s.Gather(sums, inLevel, s.X[j])
			o.inCoefficients[j] += vec.Dot(sums, alpha)
			vec.AddScaled(inSteady, o.coefficients[j], sums)
		}
		s.steadyBack(o, 1+k, inSteady)
	}
}
