package nuts

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// The metric is estimated as nutpie's is. Under a standard normal the gradient g is −z, so the metric
// minimises the Fisher divergence E|z + g|². Its covariance Σ then solves Σ Cov(g) Σ = Cov(z). For a
// normal target that is exact as soon as the draws span the space, however they are correlated.

const (
	// fewestDraws is the least that a metric is estimated from.
	fewestDraws = 20
	// priorDraws is the weight of the last metric, in draws. It decides the directions that the draws do not span.
	priorDraws = 2
	// mostDirections bounds the rank of the correction, each unit of which costs four passes over the state a step.
	mostDirections = 24
	// leastStretch is the factor by which a direction's scale must be wrong to be worth that cost.
	leastStretch = 1.5
)

// sample holds positions, and the gradient at each.
type sample struct{ positions, gradients [][]float64 }

// refit returns a metric of the same form that suits a sample.
func (m *metric) refit(s sample) *metric {
	if len(s.positions) < fewestDraws {
		return m
	}
	blocks := m.blocks()
	white := s.whitened(blocks)
	if len(m.scales) == 0 {
		return blocks.rescaled(white)
	}
	// One stiff direction inflates the gradient of every coordinate that it touches,
	// so the blocks are estimated with such directions taken out.
	directions, _ := white.worstDirections()
	for _, v := range slices.Concat(white.positions, white.gradients) {
		projectOut(v, directions)
	}
	next := blocks.rescaled(white)
	next.directions, next.stretches = s.whitened(next).worstDirections()
	return next
}

// whitened returns a centred copy of the sample, in the coordinates of a metric that has no low-rank factor.
func (s sample) whitened(m *metric) sample {
	n := len(s.positions)
	white := sample{positions: vec.Vectors(n, m.size()), gradients: vec.Vectors(n, m.size())}
	for t := range n {
		m.whitenPosition(white.positions[t], s.positions[t])
		m.whitenGradient(white.gradients[t], s.gradients[t])
	}
	centre(white.positions)
	centre(white.gradients)
	return white
}

func centre(vectors [][]float64) {
	mean := make([]float64, len(vectors[0]))
	for _, v := range vectors {
		vec.AddScaled(mean, 1/float64(len(vectors)), v)
	}
	for _, v := range vectors {
		vec.Sub(v, v, mean)
	}
}

// rescaled returns the metric with its dense and diagonal blocks corrected by a sample that it whitened.
func (m *metric) rescaled(white sample) *metric {
	next := m.blocks()
	if covariance, ok := white.covariance(m.dense); ok {
		factor := covariance.RawMatrix().Data
		if linalg.Cholesky(factor, m.dense) {
			for i := range m.dense {
				clear(factor[i*m.dense+i+1 : (i+1)*m.dense])
			}
			next.root = make([]float64, len(m.root))
			linalg.MulSquare(next.root, m.root, factor, m.dense)
		}
	}
	spread := sumsOfSquares(white.positions)[m.dense:]
	steepness := sumsOfSquares(white.gradients)[m.dense:]
	next.scales = slices.Clone(m.scales)
	for i := range next.scales {
		variance := math.Sqrt((spread[i] + priorDraws) / (steepness[i] + priorDraws))
		if variance > 0 && !math.IsInf(variance, 1) {
			next.scales[i] *= math.Sqrt(variance)
		}
	}
	return next
}

func sumsOfSquares(vectors [][]float64) []float64 {
	sums := make([]float64, len(vectors[0]))
	for _, v := range vectors {
		vec.MulAdd(sums, v, v)
	}
	return sums
}

// covariance returns Σ for the first d coordinates of a whitened sample. With Z and G for the positions'
// and gradients' sums of products, it is G^−½ (G^½ Z G^½)^½ G^−½.
func (s sample) covariance(d int) (*mat.Dense, bool) {
	if d == 0 {
		return nil, false
	}
	g, ok := decompose(sumsOfProducts(s.gradients, d))
	if !ok {
		return nil, false
	}
	inner, ok := decompose(sandwich(g.power(0.5), sumsOfProducts(s.positions, d)))
	if !ok {
		return nil, false
	}
	return sandwich(g.power(-0.5), inner.power(0.5)), true
}

// sumsOfProducts covers the first d coordinates, and includes the last metric's share.
func sumsOfProducts(vectors [][]float64, d int) *mat.Dense {
	sums := make([]float64, d*d)
	linalg.Identity(sums, d, priorDraws)
	for _, v := range vectors {
		for i, x := range v[:d] {
			vec.AddScaled(sums[i*d:][:d], x, v[:d])
		}
	}
	return mat.NewDense(d, d, sums)
}

// worstDirections returns the orthonormal directions in which a whitened sample is furthest from a
// standard normal, and its standard deviation along each.
//
// They are sought among the principal components of z + g. That vanishes in every direction that is right
// already, so a few draws find them even among very many coordinates.
func (s sample) worstDirections() (directions [][]float64, stretches []float64) {
	const drawsPerDirection = 4 // any fewer, and noise passes for a stretch
	n, size := len(s.positions), len(s.positions[0])
	misfits := vec.Vectors(n, size)
	for t, misfit := range misfits {
		vec.Add(misfit, s.positions[t], s.gradients[t])
	}
	basis := principalSubspace(misfits, min(mostDirections, n/drawsPerDirection))
	within := sample{positions: project(s.positions, basis), gradients: project(s.gradients, basis)}
	covariance, ok := within.covariance(len(basis))
	if !ok {
		return nil, nil
	}
	axes, ok := decompose(covariance)
	if !ok {
		return nil, nil
	}
	for k, variance := range axes.values {
		stretch := math.Sqrt(variance)
		if max(stretch, 1/stretch) > leastStretch {
			directions = append(directions, combine(basis, mat.Col(nil, k, axes.vectors)))
			stretches = append(stretches, stretch)
		}
	}
	return directions, stretches
}

// principalSubspace returns an orthonormal basis for about the first k principal components of some vectors.
// It uses subspace iteration, since a singular value decomposition would cost more than the warm-up.
func principalSubspace(vectors [][]float64, k int) [][]float64 {
	const iterations = 2 // a component that matters stands far above the rest, and emerges at once
	var basis [][]float64
	for j := range k {
		basis = appendOrthonormal(basis, slices.Clone(vectors[j*len(vectors)/k]))
	}
	scores := make([]float64, len(vectors))
	for range iterations {
		var next [][]float64
		for _, u := range basis {
			for t, v := range vectors {
				scores[t] = vec.Dot(u, v)
			}
			next = appendOrthonormal(next, combine(vectors, scores))
		}
		basis = next
	}
	return basis
}

// appendOrthonormal adds to a basis the part of v that it lacks, unless that is mere rounding. It overwrites v.
func appendOrthonormal(basis [][]float64, v []float64) [][]float64 {
	const rounding = 1e-12 // relative to v
	before := linalg.Norm(v)
	projectOut(v, basis)
	projectOut(v, basis) // the second pass removes the rounding of the first
	after := linalg.Norm(v)
	if !(after > rounding*before) {
		return basis
	}
	floats.Scale(1/after, v)
	return append(basis, v)
}

func projectOut(v []float64, basis [][]float64) {
	for _, u := range basis {
		vec.AddScaled(v, -vec.Dot(u, v), u)
	}
}

// project returns each vector's coordinates in a basis.
func project(vectors, basis [][]float64) [][]float64 {
	coordinates := make([][]float64, len(vectors))
	for t, v := range vectors {
		for _, u := range basis {
			coordinates[t] = append(coordinates[t], vec.Dot(u, v))
		}
	}
	return coordinates
}

// combine returns a weighted sum of vectors.
func combine(vectors [][]float64, weights []float64) []float64 {
	sum := make([]float64, len(vectors[0]))
	for k, v := range vectors {
		vec.AddScaled(sum, weights[k], v)
	}
	return sum
}

// spectrum is the eigendecomposition of a positive definite matrix.
type spectrum struct {
	values  []float64
	vectors *mat.Dense
}

// decompose reports false if a symmetric matrix is not finite and positive definite.
func decompose(a *mat.Dense) (spectrum, bool) {
	var eigen mat.EigenSym
	d, _ := a.Dims()
	isFinite := math.Abs(mat.Sum(a)) < math.Inf(1)
	if !isFinite || !eigen.Factorize(mat.NewSymDense(d, a.RawMatrix().Data), true) {
		return spectrum{}, false
	}
	s := spectrum{values: eigen.Values(nil), vectors: new(mat.Dense)}
	eigen.VectorsTo(s.vectors)
	return s, s.values[0] > 0
}

func (s spectrum) power(p float64) *mat.Dense {
	powers := make([]float64, len(s.values))
	for k, value := range s.values {
		powers[k] = math.Pow(value, p)
	}
	return sandwich(s.vectors, mat.NewDiagDense(len(powers), powers))
}

// sandwich returns ABA′.
func sandwich(a, b mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Product(a, b, a.T())
	return &product
}
