package local

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Gradient is Eval that also fills grad.
func (d *ExactMixture) Gradient(theta, grad []float64) float64 {
	value := d.Eval(theta)
	if math.IsInf(value, -1) {
		clear(grad)
		return value
	}
	for _, share := range d.shares {
		vec.Div(share, share, d.sum)
	}
	if d.adjoint == nil {
		d.adjoint = d.newAdjoint()
	}
	d.adjoint.point.Clear()
	d.backToClasses()
	d.findMeans()
	d.rows.back()
	d.trial.Back(theta, d.adjoint.point, grad)
	return value
}

// backToClasses adds the gradient in L and in the law. With g_k = s − Pm_k, a class's log likelihood has the gradient
// g_k in its mean, and (g_k g_k' − P)/2 in its covariance MM'. The mixture's are their means under the shares.
func (d *ExactMixture) backToClasses() {
	c, counts, q := &d.classes, d.lanes.Counts, len(d.score)
	inLogWeights := make([]float64, len(c.means))
	inMeans := vec.Vectors(len(c.means), q)
	inCovariance := make([]float64, q*q)
	for k, scores := range d.scores {
		weights := d.top
		vec.Mul(weights, d.shares[k], counts)
		inLogWeights[k] = vec.Sum(weights)
		for a, score := range scores {
			vec.Mul(d.work, weights, score)
			inMeans[k][a] = vec.Sum(d.work)
			for e := range a + 1 {
				inCovariance[a*q+e] += vec.Dot(d.work, scores[e]) / 2
			}
		}
	}
	for a := range q {
		for e := range a + 1 {
			inCovariance[a*q+e] -= vec.Dot(d.information[a][e], counts) / 2
			inCovariance[e*q+a] = inCovariance[a*q+e]
		}
	}
	d.standardiseBack(inLogWeights, inMeans, inCovariance)
}

// standardiseBack runs back through m_k = Lμ_k and MM' = LΣL', where μ_k and Σ are the law's. It overwrites inMeans.
func (d *ExactMixture) standardiseBack(inLogWeights []float64, inMeans [][]float64, inCovariance []float64) {
	c, l, adjoint, q := &d.classes, d.trial.L, d.adjoint.point, len(d.score)
	for k, inMean := range inMeans {
		linalg.AddOuter(adjoint.L, 1, inMean, c.centres[k])
		copy(d.one, inMean)
		linalg.MulTransVec(inMean, l, d.one)
	}
	timesL, timesM, inWithin := make([]float64, q*q), make([]float64, q*q), make([]float64, q*q)
	linalg.MulSquare(timesL, inCovariance, l, q)
	linalg.MulSquare(timesM, inCovariance, c.root, q)
	for a := range q {
		linalg.MulVec(d.one, c.within, timesM[a*q:][:q])
		linalg.AddScaled(adjoint.L[a*q:][:q], 2, d.one)
		linalg.AddOuter(inWithin, 1, l[a*q:][:q], timesL[a*q:][:q])
	}
	law.Mixtures(d.trial.Law).BackComponents(adjoint.Law, inLogWeights, inMeans, inWithin)
}

// findMeans sets the conditional means of M⁻¹b. In class k that is M⁻¹m_k + M'g_k.
func (d *ExactMixture) findMeans() {
	c, q := &d.classes, len(d.score)
	vec.Clear(d.mean)
	for k, own := range d.byClass {
		copy(d.one, c.centres[k])
		linalg.Solve(c.within, d.one)
		for a, mean := range own {
			vec.Combine(mean, c.root[a*q+a:], q, d.scores[k][a:])
			vec.Affine(mean, 1, mean, d.one[a])
			vec.MulAdd(d.mean[a], d.shares[k], mean)
		}
	}
}
