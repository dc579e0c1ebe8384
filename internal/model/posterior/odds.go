package posterior

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// odds is a short cut for 0/1 rows with a logit link and only a random intercept. A row's odds are then
// its own, which θ fixes, times its subject's, and Σ log(1 + odds) is the log of a product. So
// a subject's likelihood at a new intercept takes one exp and one log, however many rows there are.
type odds struct {
	lanes                   *Lanes
	events, factor, product []float64 // by lane
	// Each lane's Σ y·offset and Σ y·x.
	yOffset []float64
	yx      [][]float64
	offset  []float64 // nil if it is all zero
}

// fixedOdds is the part that depends on θ alone.
type fixedOdds struct {
	rows   []float64
	linear []float64 // each lane's Σ y·η without its intercept
}

// HasOdds reports whether the model is of that kind.
func (l *Lanes) HasOdds() bool {
	return l.model.Q == 1 && likelihood.IsLogit(l.model.Family) && !varies(l.n, 1) && !varies(l.w[0], l.w[0][0])
}

func varies(x []float64, from float64) bool {
	return slices.ContainsFunc(x, func(y float64) bool { return y != from })
}

func newOdds(l *Lanes) *odds {
	if !l.HasOdds() {
		return nil
	}
	work := l.byLane(4)
	o := &odds{lanes: l, events: work[0], factor: work[1], product: work[2], yOffset: work[3], yx: l.byLane(len(l.x))}
	l.total(o.events, l.y)
	l.gather(o.yOffset, l.y, l.offset)
	for j, x := range l.x {
		l.gather(o.yx[j], l.y, x)
	}
	if varies(l.offset, 0) {
		o.offset = l.offset
	}
	return o
}

func (o *odds) fix(fixed *fixedOdds, beta []float64) {
	vec.ExpCombine(fixed.rows, o.offset, beta, o.lanes.x)
	vec.CombineOnto(fixed.linear, o.yOffset, beta, 1, o.yx)
}

// add adds each lane's log likelihood at the intercepts b to dst, unless the product overflows.
func (o *odds) add(dst, b []float64, fixed *fixedOdds) (ok bool) {
	vec.Exp(o.factor, b)
	copy(o.product, o.lanes.ones)
	for k, end := range o.lanes.slabs[1:] {
		start := o.lanes.slabs[k]
		vec.Compound(o.product[:end-start], fixed.rows[start:], o.factor)
	}
	if !(vec.Sum(o.product) < math.MaxFloat64) {
		return false
	}
	vec.Log(o.product, o.product)
	vec.Sub(dst, dst, o.product)
	vec.Add(dst, dst, fixed.linear)
	vec.MulAdd(dst, o.events, b)
	return true
}
