package posterior

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// backWork holds the gradient of a field's log density, as it runs backwards through η, then
// b = Lv, then v = m + C⁻ᵀu, then m = H⁻¹L'·pull and H = CC' = I + L'(W'HW)L.
type backWork struct {
	inBase         [][]float64
	inL, above     []float64
	inB, inU, sumU [][]float64
	inH            vec.Matrix
	adjoint        *parameter.Adjoint
}

// beginGradient clears the sums, making room for them the first time.
func (f *field) beginGradient() {
	l, q, w := f.lanes, len(f.v), &f.back
	if w.inBase == nil {
		adjoint := l.model.NewAdjoint()
		*w = backWork{l.byRow(len(f.phi)), adjoint.L, linalg.Zeros(l.model.Dim() - l.model.Extras()), l.byLane(q), l.byLane(q), l.byLane(q), l.matrix(q, q), adjoint}
	}
	clear(w.inL)
	for _, inBase := range w.inBase {
		clear(inBase)
	}
	for a, row := range w.inH {
		clear(w.sumU[a])
		for _, entry := range row {
			clear(entry)
		}
	}
}

// backward adds the gradient at the last prediction, which was at u, with a weight for each
// lane unless that is nil. It leaves the gradient in u in inU.
func (f *field) backward(u [][]float64, weights []float64) {
	l, s, q, w := f.lanes, f.trial, len(u), &f.back
	likelihood.Scores(s.Family, f.terms, f.work, l.y, s.n, f.eta)
	if weights != nil {
		l.scale(f.terms, weights)
	}
	for k, inBase := range w.inBase {
		score := f.terms
		if f.curve != nil {
			score = f.slopes[k]
			vec.Mul(score, score, f.terms)
		}
		vec.Add(inBase, inBase, score)
		for a, part := range l.model.partW {
			if part == k {
				clear(w.inB[a])
				l.gather(w.inB[a], score, l.w[a])
			}
		}
	}
	f.lawGradient(weights)
	for a := range q {
		for c := 0; c <= a; c++ {
			w.inL[a*q+c] += vec.Dot(w.inB[a], f.v[c])
			vec.AddScaled(w.inU[c], s.L[a*q+c], w.inB[a])
		}
	}
	s.root.Solve(w.inU)
	for a := range q {
		vec.Add(w.sumU[a], w.sumU[a], w.inU[a])
		for c := 0; c <= a; c++ {
			vec.MulAdd(w.inH[a][c], u[a], w.inU[c])
		}
	}
}

func (f *field) lawGradient(weights []float64) {
	s, inV := f.trial, f.back.inU
	for lane := 0; s.Law != law.Standard && lane < len(f.lanes.counts); lane++ {
		s.Law.Newton(f.pull[:len(inV)], nil, pick(f.one, f.v, lane))
		put(inV, lane, f.pull)
	}
	for a, v := range f.v {
		if s.Law == law.Standard {
			vec.Affine(inV[a], -1, v, 0)
		}
		if weights != nil {
			vec.Mul(inV[a], inV[a], weights)
		}
	}
}

// endGradient sets the gradient in β and D.
func (f *field) endGradient(theta, grad []float64) {
	l, s, q, w := f.lanes, f.trial, len(f.v), &f.back
	s.root.SolveTrans(w.sumU) // H⁻¹ times the gradient in v
	f.throughCholesky()
	for j, x := range l.x {
		grad[j] = vec.Dot(x, w.inBase[l.model.partX[j]])
	}
	for a, inPull := range w.inB {
		for c := 0; c <= a; c++ {
			w.inL[a*q+c] += vec.Dot(s.pull[a], w.sumU[c])
			for j := range q {
				w.inL[a*q+c] -= vec.Dot(s.weighted[j][a], w.inH[j][c])
			}
		}
		if vec.Combine(inPull, s.L[a*q:], 1, w.sumU[:a+1]); f.sites.growth != nil {
			vec.Mul(inPull, inPull, s.scale)
		}
		for j, wx := range f.sites.wx[a] {
			grad[j] += vec.Dot(wx, inPull)
		}
	}
	copy(w.adjoint.Beta, grad)
	s.Back(theta, w.adjoint, grad)
}

// throughCholesky turns inH from the lower triangle S of u·inU' into minus twice the gradient in H.
// What reaches it by way of C⁻ᵀu and −log|C| is C⁻ᵀ(I + S)C⁻¹, with S made symmetric (Murray 2016).
func (f *field) throughCholesky() {
	s, h, pulled := f.trial, f.back.inH, f.back.sumU
	for a := range h {
		vec.Add(h[a][a], h[a][a], f.lanes.counts)
		for c := range a {
			copy(h[c][a], h[a][c])
		}
	}
	s.root.Sandwich(h)
	for a := range h {
		for c := range h {
			vec.MulAdd(h[a][c], pulled[a], s.mean[c])
			vec.MulAdd(h[a][c], s.mean[a], pulled[c])
		}
	}
}

// gradient evaluates a density at x and, unless it overflows, runs back through it. The
// extras are few and reach everywhere, so their gradient is by forward differences.
func (f *field) gradient(x, grad []float64, eval func(x []float64, slopes bool) float64, back func()) float64 {
	const step = 1e-6
	first := f.lanes.model.Extras()
	f.beginGradient()
	for e := range f.back.above {
		saved := x[first+e]
		x[first+e] += step
		f.back.above[e], x[first+e] = eval(x, false), saved
	}
	value := eval(x, true)
	if math.IsInf(value, -1) {
		clear(grad)
		return value
	}
	back()
	f.endGradient(x, grad)
	for e, above := range f.back.above {
		grad[first+e] = (above - value) / step
	}
	return value
}
