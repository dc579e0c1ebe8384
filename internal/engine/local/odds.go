package local

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// odds is a short cut for 0/1 rows with a logit link and only a random intercept. A row's odds are then
// its own, which θ fixes, times its subject's, and Σ log(1 + odds) is the log of a product. So
// a subject's likelihood at a new intercept takes one exp and one log, however many rows there are.
type odds struct {
	lanes  *lanes.Lanes
	y      []float64
	offset []float64 // nil if it is all zero

	// These are by lane: Σ y, Σ y·offset and Σ y·x, and then work space.
	events, yOffset    []float64
	yx                 [][]float64
	b, factor, product []float64
}

// fixedOdds is the part that depends on θ alone.
type fixedOdds struct {
	rows   []float64
	linear []float64 // each lane's Σ y·η without its intercept
}

// HasOdds reports whether the short cut applies.
func HasOdds(l *lanes.Lanes) bool {
	m := l.Model
	return m.Term.Traits().Logit && m.Q == 1 && len(m.Others) == 0 && isAll(m.N, 1) && isAll(m.W, m.W[0])
}

func isAll(x []float64, value float64) bool {
	return !slices.ContainsFunc(x, func(y float64) bool { return y != value })
}

// newOdds returns nil unless the short cut applies. Only newFixed takes nil.
func newOdds(l *lanes.Lanes) *odds {
	if !HasOdds(l) {
		return nil
	}
	work := l.ByLane(5)
	o := &odds{lanes: l, events: work[0], yOffset: work[1], b: work[2], factor: work[3], product: work[4]}
	o.y = column.Pick(l.Model.Y, l.Sequence.Rows)
	l.Total(o.events, o.y)
	if l.IsSparse() {
		return o
	}
	o.yx = l.ByLane(len(l.X))
	l.Gather(o.yOffset, o.y, l.Offset)
	for j, x := range l.X {
		l.Gather(o.yx[j], o.y, x)
	}
	if !isAll(l.Offset, 0) {
		o.offset = l.Offset
	}
	return o
}

func (o *odds) newFixed() fixedOdds {
	if o == nil {
		return fixedOdds{}
	}
	return fixedOdds{rows: o.lanes.ByRow(1)[0], linear: o.lanes.ByLane(1)[0]}
}

// fixAt moves to some η without the intercepts.
func (o *odds) fixAt(fixed *fixedOdds, eta []float64) {
	vec.Exp(fixed.rows, eta)
	clear(fixed.linear)
	o.lanes.Gather(fixed.linear, o.y, eta)
}

// fix is fixAt in one pass, for lanes that are not sparse.
func (o *odds) fix(fixed *fixedOdds, beta []float64) {
	vec.ExpCombine(fixed.rows, o.offset, beta, o.lanes.X)
	vec.CombineOnto(fixed.linear, o.yOffset, beta, 1, o.yx)
}

// add adds each lane's log likelihood at the effects sd·v to dst, unless the product overflows.
func (o *odds) add(dst []float64, sd float64, v []float64, fixed *fixedOdds) (ok bool) {
	l := o.lanes
	vec.Affine(o.b, sd*l.W[0][0], v, 0)
	vec.Exp(o.factor, o.b)
	vec.Fill(o.product, 1)
	for k, end := range l.Slabs[1:] {
		start := l.Slabs[k]
		vec.Compound(o.product[:end-start], fixed.rows[start:], o.factor)
	}
	if !(vec.Sum(o.product) < math.MaxFloat64) {
		return false
	}
	vec.Log(o.product, o.product)
	vec.Sub(dst, dst, o.product)
	vec.Add(dst, dst, fixed.linear)
	vec.MulAdd(dst, o.events, o.b)
	return true
}
