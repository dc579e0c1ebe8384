package posterior

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/likelihood"
	"github.com/gibbous-go/gibbous/internal/vec"
)

// odds is a short cut for 0/1 rows with a logit link and only a random intercept. A row's odds are then
// its own, which θ fixes, times its subject's, and Σ log(1 + odds) is the log of a product. So
// a subject's likelihood at a new intercept takes one exp and one log, however many rows there are.
type odds struct {
	lanes                   *Lanes
	events, factor, product []float64 // by lane
}

// fixedOdds is the part that depends on θ alone.
type fixedOdds struct {
	rows   []float64
	linear []float64 // each lane's Σ y·η without its intercept
}

// HasOdds reports whether the model is of that kind.
func (l *Lanes) HasOdds() bool {
	varies := func(x []float64, from float64) bool {
		return slices.ContainsFunc(x, func(y float64) bool { return y != from })
	}
	return l.model.Q == 1 && likelihood.IsLogit(l.model.Family) && !varies(l.n, 1) && !varies(l.w[0], l.w[0][0])
}

func newOdds(l *Lanes) *odds {
	if !l.HasOdds() {
		return nil
	}
	work := l.byLane(3)
	l.total(work[0], l.y)
	return &odds{l, work[0], work[1], work[2]}
}

func (o *odds) fix(fixed *fixedOdds, base []float64) {
	vec.Exp(fixed.rows, base)
	clear(fixed.linear)
	o.lanes.gather(fixed.linear, o.lanes.y, base)
}

// add adds each lane's log likelihood at the intercepts b to dst, unless the product overflows. It overwrites work.
func (o *odds) add(dst, work, b []float64, fixed *fixedOdds) (ok bool) {
	vec.Exp(o.factor, b)
	copy(o.product, o.lanes.ones)
	for k, end := range o.lanes.slabs[1:] {
		start := o.lanes.slabs[k]
		vec.Mul(work[:end-start], fixed.rows[start:], o.factor)
		vec.MulAdd(o.product[:end-start], o.product, work)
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
