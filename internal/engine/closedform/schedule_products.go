package closedform

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// scheduleProducts is the work space of a schedule. The identity is at the head of schedule.go.
type scheduleProducts struct {
	*schedule
	scales     residual.Scales
	loadings   []float64   // WL, by arm and visit
	precisions [][]float64 // P, by arm
	t, tm      [][]float64 // T and TM, by column

	whitened   crossProducts // made when first needed
	isWhitened bool          // the last add was its work

	// These are for one arm, or one absence, at a time.
	root, weights     []float64 // C and C⁻¹P[M, seen]
	square, other, in []float64
	row               []float64 // of T, for one visit missed
}

func (s *schedule) newProducts() crossProducts {
	squares := vec.Vectors(5, s.visits*s.visits)
	w := &scheduleProducts{
		schedule:   s,
		loadings:   linalg.Zeros(len(s.typical.Rows) * s.model.Q),
		precisions: vec.Vectors(len(s.arms), s.visits*s.visits),
		t:          vec.Vectors(s.width, s.missed),
		root:       squares[0],
		weights:    squares[1],
		square:     squares[2],
		other:      squares[3],
		in:         squares[4],
	}
	w.scales.Load(&s.model.Noise, s.typical)
	return w
}

func (w *scheduleProducts) add(sum []float64, p *parameter.Point) float64 {
	logDet, ok := w.invert(p)
	w.isWhitened = !ok
	if !ok {
		if w.whitened == nil {
			w.whitened = w.fallback().newProducts()
		}
		return w.whitened.add(sum, p)
	}
	for k, arm := range w.arms {
		linalg.PackLower(w.square, w.precisions[k], w.visits)
		vec.CombineOnto(sum, sum, w.square, 1, arm.sums)
		for _, a := range arm.absences {
			w.factor(a, w.precisions[k])
			logDet -= float64(len(a.subjects)) * linalg.LogDet(w.root, len(a.missed))
			w.fillT(a)
		}
	}
	vec.AddGram(sum, -1, w.t)
	return logDet
}

// loading returns the row of WL at a time.
func (w *scheduleProducts) loading(time int) []float64 {
	return w.loadings[time*w.model.Q:][:w.model.Q]
}

// serial returns the covariance of the residuals at a time and at a visit of the same arm.
func (w *scheduleProducts) serial(p *parameter.Point, time, visit int) float64 {
	other := time - time%w.visits + visit
	return p.Serial[time*w.visits+visit] / (w.scales.Inverse[time] * w.scales.Inverse[other])
}

// invert sets each arm's P, and returns −Σ count·log|Σ|/2. It reports whether every Σ is well conditioned.
func (w *scheduleProducts) invert(p *parameter.Point) (logDet float64, ok bool) {
	const mostInflation = 1e6 // of a visit's variance over that given the others; it multiplies the rounding
	n, covariance, variances := w.visits, w.square, w.other
	w.scales.Set(p.Sigmas)
	for time, row := range w.typical.Rows {
		linalg.MulTransVec(w.loading(time), p.L, w.model.RowW(row))
	}
	for k, arm := range w.arms {
		for a := range n {
			for b := range a + 1 {
				covariance[a*n+b] = w.serial(p, k*n+a, b) + linalg.Dot(w.loading(k*n+a), w.loading(k*n+b))
			}
			variances[a] = covariance[a*n+a]
		}
		if !linalg.Cholesky(covariance, n) {
			return 0, false
		}
		linalg.Inverse(w.precisions[k], covariance, n)
		for a, variance := range variances[:n] {
			if !(variance*w.precisions[k][a*n+a] < mostInflation) {
				return 0, false
			}
		}
		logDet -= float64(arm.count) * linalg.LogDet(covariance, n)
	}
	return logDet, true
}

// factor sets root and weights. P is well conditioned, so its part has a Cholesky factor.
func (w *scheduleProducts) factor(a *absence, precision []float64) {
	m, n := len(a.missed), len(a.seen)
	for k, visit := range a.missed {
		row := precision[visit*w.visits:]
		for j, other := range a.missed[:k+1] {
			w.root[k*m+j] = row[other]
		}
		for j, other := range a.seen {
			w.weights[k*n+j] = row[other]
		}
	}
	linalg.Cholesky(w.root, m)
	for k := range m {
		weights := w.weights[k*n:][:n]
		for j := range k {
			linalg.AddScaled(weights, -w.root[k*m+j], w.weights[j*n:])
		}
		floats.Scale(1/w.root[k*m+k], weights)
	}
}

// rowFor sizes the work vector for an absence.
func (w *scheduleProducts) rowFor(a *absence) []float64 {
	w.row = slices.Grow(w.row[:0], len(a.z[0]))[:len(a.z[0])]
	return w.row
}

// fillT follows factor, and sets an absence's rows of T.
func (w *scheduleProducts) fillT(a *absence) {
	count, row := len(a.subjects), w.rowFor(a)
	for k := range a.missed {
		vec.Combine(row, w.weights[k*len(a.seen):], 1, a.z)
		at := a.first + k*count
		if count == 1 { // a call of copy would cost more than all the rest
			vec.SetLane(w.t, at, row)
			continue
		}
		for j, column := range w.t {
			copy(column[at:at+count], row[j*count:])
		}
	}
}

// back uses Fisher's identity, as the EM algorithm does. Let G be the mean, given the visits seen, of the sum of the
// outer products of the residuals at all the visits. Then twice the gradient in Σ is PGP − count·P.
func (w *scheduleProducts) back(adjoint *parameter.Adjoint, m *moments, p *parameter.Point) {
	if w.isWhitened {
		w.whitened.back(adjoint, m, p)
		return
	}
	if w.tm == nil {
		w.tm = vec.Vectors(w.width, w.missed)
	}
	for j, column := range w.tm {
		vec.Combine(column, m.full[j*w.width:], 1, w.t)
	}
	n, inLogSDs := w.visits, make([]float64, len(w.typical.Rows))
	for k, arm := range w.arms {
		precision := w.precisions[k]
		w.seenProducts(arm, m)
		for _, a := range arm.absences {
			w.factor(a, precision)
			w.addMissedProducts(a)
		}
		linalg.MulSquare(w.square, w.in, precision, n)
		linalg.MulSquare(w.in, precision, w.square, n)
		linalg.AddScaled(w.in, -float64(arm.count), precision)
		w.backCovariance(adjoint, inLogSDs, k, p)
	}
	w.scales.Back(adjoint.LogSigmas, inLogSDs)
}

// seenProducts sets in to the part of G that comes from pairs of visits that were both seen.
func (w *scheduleProducts) seenProducts(arm *arm, m *moments) {
	n := w.visits
	for a := range n {
		for b := range a {
			w.in[a*n+b] = vec.Dot(m.doubled, arm.sums[packed(a)+b]) / 2
			w.in[b*n+a] = w.in[a*n+b]
		}
		w.in[a*n+a] = vec.Dot(m.doubled, arm.sums[packed(a)+a])
	}
}

// addMissedProducts follows factor, and adds an absence's other pairs. The missed residuals have the mean −C⁻ᵀT
// and the covariance (CC')⁻¹. So with F = TMZ' over the visits seen, their products with those are −C⁻ᵀF, and
// with one another C⁻ᵀ(F·weights' + count·I)C⁻¹.
func (w *scheduleProducts) addMissedProducts(a *absence) {
	m, n, count := len(a.missed), len(a.seen), len(a.subjects)
	f, among, row := w.square[:m*n], w.other[:m*m], w.rowFor(a)
	for k := range m {
		for j, column := range w.tm {
			copy(row[j*count:][:count], column[a.first+k*count:])
		}
		for j, z := range a.z {
			f[k*n+j] = vec.Dot(row, z)
		}
		linalg.MulVec(among[k*m:][:m], w.weights, f[k*n:][:n])
		among[k*m+k] += float64(count)
		linalg.SolveTrans(w.root, among[k*m:][:m])
	}
	solveTransRows(w.root, f, m)
	solveTransRows(w.root, among, m)
	for k, visit := range a.missed {
		for j, other := range a.seen {
			w.in[visit*w.visits+other] -= f[k*n+j]
			w.in[other*w.visits+visit] -= f[k*n+j]
		}
		for j, other := range a.missed {
			w.in[visit*w.visits+other] += among[k*m+j]
		}
	}
}

// solveTransRows overwrites a matrix X of m rows with L⁻ᵀX.
func solveTransRows(l, x []float64, m int) {
	n := len(x) / m
	for k := m - 1; k >= 0; k-- {
		row := x[k*n:][:n]
		floats.Scale(1/l[k*m+k], row)
		for j := range k {
			linalg.AddScaled(x[j*n:][:n], -l[k*m+j], row)
		}
	}
}

// backCovariance passes on twice the gradient in an arm's Σ, which in holds.
func (w *scheduleProducts) backCovariance(adjoint *parameter.Adjoint, inLogSDs []float64, arm int, p *parameter.Point) {
	n := w.visits
	for a := range n {
		time := arm*n + a
		for b, twice := range w.in[a*n:][:n] {
			other := arm*n + b
			inLogSDs[time] += twice * w.serial(p, time, b)
			if a != b {
				adjoint.Serial[time*n+b] += twice / 2 / (w.scales.Inverse[time] * w.scales.Inverse[other])
			}
			linalg.AddOuter(adjoint.L, twice, w.model.RowW(w.typical.Rows[time]), w.loading(other))
		}
	}
}
