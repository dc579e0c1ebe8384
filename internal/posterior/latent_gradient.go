package posterior

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/linalg"
)

// backWork is the scratch space of Latent.differentiate.
type backWork struct{ inL, inB, inPull, a, inH, product []float64 }

func newBackWork(q int) backWork {
	return backWork{linalg.Zeros(q * q), linalg.Zeros(q), linalg.Zeros(q), linalg.Zeros(q), linalg.Zeros(q * q), linalg.Zeros(q * q)}
}

// Gradient implements [Smooth].
func (d *Latent) Gradient(x, grad []float64) float64 {
	clear(grad)
	clear(d.back.inL)
	value := d.eval(x, grad)
	if !math.IsInf(value, -1) {
		d.trial.pullBack(x, grad, d.back.inL, 0)
	}
	return value
}

// differentiate runs backwards through the subject just evaluated: η, then b = Lv,
// then v = m + C⁻ᵀu, then m = H⁻¹L'·pull and H = CC' = I + L'(W'HW)L.
func (d *Latent) differentiate(i int, x, grad []float64) {
	m, s, w := d.sites.model, d.trial, &d.back
	q, inBeta := m.Q, grad[:m.P]
	clear(w.inB)
	for row := m.Start[i]; row < m.Start[i+1]; row++ {
		score, _ := m.Family.Derivatives(m.Y[row], m.N[row], d.eta[row-m.Start[i]])
		linalg.AddScaled(inBeta, score, m.x(row))
		linalg.AddScaled(w.inB, score, m.w(row))
	}
	linalg.AddOuter(w.inL, 1, w.inB, d.v)

	mean, root := s.conditional(i, q)
	inU := d.latents(grad, i)
	linalg.MulTransVec(inU, s.L, w.inB)
	linalg.AddScaled(inU, -1, d.v)
	linalg.Solve(root, inU)

	copy(w.a, inU)
	linalg.SolveTrans(root, w.a) // H⁻¹ times the gradient in v
	linalg.AddOuter(w.inL, 1, d.pull, w.a)
	linalg.MulVec(w.inPull, s.L, w.a)
	for k, slope := range w.inPull {
		linalg.AddScaled(inBeta, -slope, d.sites.wx[(i*q+k)*m.P:])
	}

	throughCholesky(w.inH, root, d.latents(x, i), inU)
	linalg.AddOuter(w.inH, 1, w.a, mean)
	linalg.AddOuter(w.inH, 1, mean, w.a)
	linalg.MulSquare(w.product, d.weighted, w.inH, q)
	linalg.AddScaled(w.inL, -1, w.product)
}

// throughCholesky sets dst to minus twice the gradient in H that reaches it by way
// of C⁻ᵀu and −log|C|. That is C⁻ᵀ(I + S)C⁻¹, where S is the symmetric matrix
// with the lower triangle of u·inU' (Murray 2016).
func throughCholesky(dst, root, u, inU []float64) {
	q := len(u)
	for a := range q {
		for b := range q {
			dst[a*q+b] = u[max(a, b)] * inU[min(a, b)]
		}
		dst[a*q+a]++
	}
	for range 2 {
		for a := range q {
			linalg.SolveTrans(root, dst[a*q:(a+1)*q])
		}
		for a := range q {
			for b := range a {
				dst[a*q+b], dst[b*q+a] = dst[b*q+a], dst[a*q+b]
			}
		}
	}
}
