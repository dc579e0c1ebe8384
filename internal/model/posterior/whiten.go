package posterior

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// whitener sums Z'V⁻¹Z when the residuals have several scales or are serially correlated. It turns
// the rows of [W Z] into ones with independent standard errors, and then by Woodbury's identity
//
//	Z'V⁻¹Z = Z'Z − T'T,   T = C⁻¹(WL)'Z,   CC' = I + (WL)'(WL).
type whitener struct {
	*Gaussian
	lanes                *Lanes
	raw, white           [][]float64 // the columns of WL, then of Z
	gaps                 []float64   // since the row before; infinite in the first slab
	scale, carried, work []float64
	k, t                 vec.Matrix
	logs                 []float64
	column               [][]float64
}

func newWhitener(g *Gaussian) *whitener {
	l, m := g.data.lanes, g.data.model
	rows := l.byRow(5)
	w := &whitener{Gaussian: g, lanes: l, white: l.byRow(m.Q + m.P + 1), gaps: rows[0], scale: rows[1], carried: rows[2], work: rows[3],
		k: l.matrix(m.Q, m.Q), t: l.matrix(m.P+1, m.Q), logs: l.byLane(1)[0], column: make([][]float64, m.P+1)}
	vec.Sub(rows[4], l.y, l.offset)
	for j, x := range l.x {
		vec.AddScaled(rows[4], -g.data.origin[j], x)
	}
	w.raw = slices.Concat(l.byRow(m.Q), l.x, rows[4:])
	for at, row := range l.rows {
		if w.gaps[at] = math.Inf(1); m.Times != nil && at >= l.slabs[1] {
			w.gaps[at] = m.Times[row] - m.Times[row-1]
		}
	}
	return w
}

func (w *whitener) add() float64 {
	l, q := w.lanes, len(w.k)
	for a := range q {
		vec.Combine(w.raw[a], w.trial.L[a*q+a:], q, l.w[a:])
	}
	logDet := w.whiten()
	if vec.AddGram(w.sum, 1, w.white[q:]); q == 0 {
		return logDet
	}
	for a, row := range w.k {
		for c, entry := range row[:a+1] {
			if clear(entry); c == a {
				copy(entry, l.ones)
			}
			l.gather(entry, w.white[a], w.white[c])
		}
	}
	w.k.Cholesky(l.ones)
	for j, t := range w.t {
		for a := range t {
			clear(t[a])
			l.gather(t[a], w.white[a], w.white[q+j])
		}
		w.k.Solve(t)
	}
	for a := range q {
		vec.AddGram(w.sum, -1, w.t.Column(w.column, a))
	}
	w.k.LogInverseDet(w.logs)
	return logDet - vec.Sum(w.logs)
}

// whiten divides each row by its σ, takes away what the one before predicts of it, and
// scales what is left. It returns half the log determinant of the residuals' covariance.
func (w *whitener) whiten() (logDet float64) {
	l := w.lanes
	vec.Sqrt(w.scale, l.sizes(w.work, w.trial.Point))
	for j, column := range w.raw {
		vec.Mul(w.white[j], column, w.scale)
	}
	if l.model.Times != nil {
		vec.Affine(w.carried, -w.trial.Serial[0], w.gaps, 0)
		vec.Exp(w.carried, w.carried)
		copy(w.work, l.n) // ones
		vec.MulSub(w.work, w.carried, w.carried)
		vec.Sqrt(w.work, w.work)
		vec.Div(w.work, l.n, w.work)
		vec.Mul(w.scale, w.scale, w.work)
		for _, column := range w.white {
			for k := len(l.slabs) - 2; k > 0; k-- {
				vec.MulSub(column[l.slabs[k]:l.slabs[k+1]], w.carried[l.slabs[k]:], column[l.slabs[k-1]:])
			}
			vec.Mul(column, column, w.work)
		}
	}
	vec.Log(w.scale, w.scale)
	return -vec.Sum(w.scale)
}
