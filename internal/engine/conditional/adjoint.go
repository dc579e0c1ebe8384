package conditional

import "github.com/gibbous-go/gibbous/internal/numeric/vec"

// Adjoint is the reverse pass of [Normal.Place], together with the gradient of its Jacobian −log|C|.
// It runs back through v = mean + C⁻ᵀu, then mean = H⁻¹L'·pull, then H = CC' = I + L'·information·L.
type Adjoint struct {
	// Pull is the gradient in the pull, once the pass has ended.
	Pull [][]float64

	inMean [][]float64 // C⁻¹ times the gradient in the mean, and at the end H⁻¹ times it
	inH    vec.Matrix  // the lower triangle of Σ u·inU', and at the end minus twice the gradient in H
	work   []float64
	column [][]float64
}

// NewAdjoint returns the work space, for q effects in so many lanes.
func NewAdjoint(q, lanes int) *Adjoint {
	return &Adjoint{
		Pull:   vec.Vectors(q, lanes),
		inMean: vec.Vectors(q, lanes),
		inH:    vec.NewMatrix(q, q, lanes),
		work:   make([]float64, lanes),
		column: make([][]float64, q),
	}
}

// Begin clears the sums.
func (a *Adjoint) Begin() {
	vec.Clear(a.inMean)
	for _, row := range a.inH {
		vec.Clear(row)
	}
}

// Add takes in the gradient at the v that one u stands for, and overwrites it with the gradient in u.
func (a *Adjoint) Add(n *Normal, gradient, u [][]float64) {
	n.Root.Solve(gradient)
	for i, inU := range gradient {
		vec.Add(a.inMean[i], a.inMean[i], inU)
		for j := range i + 1 {
			vec.MulAdd(a.inH[i][j], u[i], gradient[j])
		}
	}
}

// End adds to the gradient in L, and sets that in the pull. Each lane's Jacobian counts so many times; nil is once.
func (a *Adjoint) End(inL []float64, n *Normal, pull [][]float64, counts []float64) {
	q := len(pull)
	if counts == nil {
		counts = n.ones
	}
	n.Root.SolveTrans(a.inMean)
	a.throughCholesky(n, counts)
	for i := range q {
		weighted := n.weighted.Column(a.column, i)
		for j := range i + 1 {
			vec.ProductsOnto(a.work, nil, weighted, a.inH[j]) // which is symmetric
			inL[i*q+j] += vec.Dot(pull[i], a.inMean[j]) - vec.Sum(a.work)
		}
	}
	Scale(a.Pull, n.l, a.inMean)
}

// throughCholesky completes inH. With S the symmetric matrix whose lower triangle it holds, what reaches
// H by way of C⁻ᵀu and −log|C| is C⁻ᵀ(I + S)C⁻¹ (Murray 2016). The mean adds the rest.
func (a *Adjoint) throughCholesky(n *Normal, counts []float64) {
	h := a.inH
	for i := range h {
		vec.Add(h[i][i], h[i][i], counts)
		for j := range i {
			copy(h[j][i], h[i][j])
		}
	}
	n.Root.Sandwich(h)
	for i := range h {
		for j := range i + 1 {
			vec.MulAdd(h[i][j], a.inMean[i], n.Mean[j])
			vec.MulAdd(h[i][j], n.Mean[i], a.inMean[j])
			copy(h[j][i], h[i][j])
		}
	}
}

// LogScale sets dst, after [Adjoint.End], to each lane's derivative in the log of a factor on both its information and its pull.
func (a *Adjoint) LogScale(dst []float64, n *Normal, pull [][]float64) {
	q := len(pull)
	clear(dst)
	for i := range q {
		for j := range i + 1 {
			vec.Combine(a.work, n.l[i*q+i:], q, n.weighted[j][i:]) // an entry of L'·information·L
			if j == i {                                            // the others stand for their mirror images too
				vec.Affine(a.work, 0.5, a.work, 0)
			}
			vec.MulSub(dst, a.work, a.inH[i][j])
		}
	}
	vec.ProductsOnto(dst, dst, a.Pull, pull)
}

// Information sets dst, after [Adjoint.End], to the gradient in each entry of the information, which is −L·inH·L'/2.
// It overwrites the gradient in H.
func (a *Adjoint) Information(dst vec.Matrix, n *Normal) {
	for j, row := range a.inH {
		Scale(dst[j], n.l, row)
	}
	for i, row := range a.inH {
		for j, entry := range row {
			vec.Affine(entry, -0.5, dst[j][i], 0)
		}
	}
	for i, row := range a.inH {
		Scale(dst[i], n.l, row)
	}
}
