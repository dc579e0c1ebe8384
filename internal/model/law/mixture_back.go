package law

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// A mixture's own values are its log weights, each component's mean, and the components' covariance Σ, row-major.
// Back treats them all as free, and BackUnpack knows how they are tied.

// Values implements [Law].
func (m *Mixture) Values() int {
	q := len(m.Means[0])
	return len(m.Weights)*(1+q) + q*q
}

// split returns the parts of a gradient in those values.
func (m *Mixture) split(inLaw []float64) (inLogWeights, inMeans, inCovariance []float64) {
	size := len(m.Weights)
	end := size * (1 + len(m.Means[0]))
	return inLaw[:size], inLaw[size:end], inLaw[end:]
}

// Back implements [Law]. With z = Σ⁻¹(v − mean), a component's log density has the gradients −z in v, z in its
// mean and (zz' − Σ⁻¹)/2 in Σ. The mixture's are their means under the components' shares.
func (m *Mixture) Back(inV [][]float64, inLaw []float64, v [][]float64, weights []float64) {
	q := len(v)
	inLogWeights, inMeans, inCovariance := m.split(inLaw)
	work := make([]float64, 3*q)
	one, gap, z := work[:q], work[q:2*q], work[2*q:]
	for lane := range v[0] {
		weight := 1.0
		if weights != nil {
			weight = weights[lane]
		}
		for a := range one {
			one[a] = v[a][lane]
			inV[a][lane] = 0
		}
		shares, _ := m.Shares(one)
		for k, mean := range m.Means {
			share := weight * shares[k]
			floats.SubTo(gap, one, mean)
			linalg.MulVec(z, m.precision, gap)
			for a := range z {
				inV[a][lane] -= share * z[a]
			}
			inLogWeights[k] += share
			linalg.AddScaled(inMeans[k*q:][:q], share, z)
			linalg.AddOuter(inCovariance, share/2, z, z)
		}
		linalg.AddScaled(inCovariance, -weight/2, m.precision)
	}
}

// BackUnpack must follow Unpack at theta. It sets grad to the gradient in theta of the log prior plus a function
// whose gradient in the mixture's values is inLaw. It takes Unpack's steps in reverse.
func (m *Mixture) BackUnpack(grad, inLaw, theta []float64, p prior.Mixture) {
	size, q := len(m.Weights), len(m.Means[0])
	inLogWeights, flat, inCovariance := m.split(slices.Clone(inLaw))
	inMeans := slices.Collect(slices.Chunk(flat, q))
	centred := vec.Vectors(size, q)
	m.centre(centred, theta)

	m.backBetween(inLogWeights, inMeans, inCovariance, m.Means, -1)
	inSpread := m.backRescale(inMeans, centred)
	m.backBetween(inLogWeights, inMeans, inSpread, centred, 1)

	column := make([]float64, size)
	for j := range q { // through the centring
		total := 0.0
		for _, inMean := range inMeans {
			total += inMean[j]
		}
		for k, w := range m.Weights {
			column[k] = inMeans[k][j] - w*total
			inLogWeights[k] -= w * total * centred[k][j]
		}
		linalg.ToContrasts(m.contrasts(grad, j), column)
	}
	floats.AddConst(p.Concentration, inLogWeights)                       // their prior
	floats.AddScaled(inLogWeights, -floats.Sum(inLogWeights), m.Weights) // through their normalisation
	linalg.ToContrasts(m.contrasts(grad, q), inLogWeights)

	means := theta[:(size-1)*q]
	pull := (tailDF + float64(len(means))) / (tailDF*p.Separation*p.Separation + linalg.Dot(means, means))
	linalg.AddScaled(grad[:len(means)], -pull, means) // their prior
}

// backBetween passes a symmetric gradient in I + sign·Σ w_k x_k x_k' on to the log weights and the x_k.
func (m *Mixture) backBetween(inLogWeights []float64, inX [][]float64, inSum []float64, x [][]float64, sign float64) {
	product := make([]float64, len(x[0]))
	for k, w := range m.Weights {
		linalg.MulVec(product, inSum, x[k])
		linalg.AddScaled(inX[k], 2*sign*w, product)
		inLogWeights[k] += sign * w * linalg.Dot(product, x[k])
	}
}

// backRescale runs back through mean_k = S^−½ x_k. It overwrites the gradient in the means with that in the x_k at
// a fixed S, and returns the gradient in S. On S's axes, a change in entry (i, j) changes the same entry of S^−½
// by the divided difference of λ^−½ between eigenvalues i and j (Daleckii and Krein's formula).
func (m *Mixture) backRescale(inMeans, x [][]float64) (inSpread []float64) {
	q := len(x[0])
	inSpread = make([]float64, q*q)
	axes, values, ok := eigen(m.between(make([]float64, q*q), x, 1), q)
	if !ok { // Unpack has rejected this point
		return inSpread
	}
	inRoot := make([]float64, q*q) // on the axes
	inAlong, along := make([]float64, q), make([]float64, q)
	for k, inMean := range inMeans {
		linalg.MulTransVec(inAlong, axes, inMean)
		linalg.MulTransVec(along, axes, x[k])
		linalg.AddOuter(inRoot, 0.5, inAlong, along)
		linalg.AddOuter(inRoot, 0.5, along, inAlong)
		for j := range inAlong {
			inAlong[j] /= math.Sqrt(values[j])
		}
		linalg.MulVec(inMean, axes, inAlong)
	}
	for i := range q {
		for j := range q {
			a, b := math.Sqrt(values[i]), math.Sqrt(values[j])
			inRoot[i*q+j] /= -a * b * (a + b)
		}
	}
	half := make([]float64, q*q)
	linalg.MulSquare(half, axes, inRoot, q)
	for i := range q {
		linalg.MulVec(inSpread[i*q:][:q], axes, half[i*q:][:q])
	}
	return inSpread
}
