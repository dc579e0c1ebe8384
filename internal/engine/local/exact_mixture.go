package local

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// ExactMixture is [Exact] for effects that are a mixture of normals with one covariance.
//
// In class k a subject's effects are b = m_k + Mz, where z is standard normal. With z integrated out, their
// log likelihood is still quadratic in m_k, so
//
//	f(y | θ) = f₀ Σ_k w_k exp(s'm_k − m_k'Pm_k/2).
//
// Here f₀ is the likelihood at m = 0, and s and P are the score and the information there. All come from one
// Cholesky factor, and a further class costs no pass over the rows.
type ExactMixture struct {
	*Exact
	classes classes
	rows    normalRows

	// These are by lane.
	information, whitened vec.Matrix  // P, and C⁻¹M' times each column of the rows' own information
	score                 [][]float64 // s
	scores                vec.Matrix  // s − Pm_k, by class
	shares                [][]float64 // each class's term in the sum, over the largest
	top, sum, work        []float64
	// The conditional mean of M⁻¹b over all the classes, and in each. Only a gradient needs them.
	mean    [][]float64
	byClass vec.Matrix

	rounding float64
}

// normalRows is the part of an [ExactMixture] that reads the data.
type normalRows interface {
	// set moves to θ, and works out each subject's information and their score at b = 0. It returns the log prior
	// plus the rows' log density there, up to a constant.
	set(theta []float64) float64
	// back adds the gradient in β and in the term's parameters, after those in L and the law.
	back()
}

// classes is a mixture's components, in the standardised effects v and in b = Lv.
type classes struct {
	logWeights     []float64
	centres, means [][]float64 // of v, and m
	within, root   []float64   // the Cholesky factor of v's covariance within a class, and M
}

// set takes the components from a law, where l is L.
func (c *classes) set(of law.Law, l []float64) {
	k, q := 0, len(c.means[0])
	of.Components(q, func(weight float64, centre, within []float64) {
		c.logWeights[k] = math.Log(weight)
		copy(c.centres[k], centre)
		copy(c.within, within)
		linalg.MulVec(c.means[k], l, centre)
		k++
	})
	linalg.MulSquare(c.root, l, c.within, q)
}

// NewExactMixture returns the density.
func NewExactMixture(l *lanes.Lanes) *ExactMixture {
	q, count := l.Model.Q, len(l.Model.NewPoint().Law.Centres())
	work := l.ByLane(3)
	d := &ExactMixture{
		Exact: NewExact(l),
		classes: classes{
			logWeights: linalg.Zeros(count),
			centres:    vec.Vectors(count, q),
			means:      vec.Vectors(count, q),
			within:     linalg.Zeros(q * q),
			root:       linalg.Zeros(q * q),
		},
		information: l.Matrix(q, q),
		whitened:    l.Matrix(q, q),
		score:       l.ByLane(q),
		scores:      l.Matrix(count, q),
		shares:      l.ByLane(count),
		top:         work[0],
		sum:         work[1],
		work:        work[2],
		mean:        l.ByLane(q),
		byClass:     l.Matrix(count, q),
	}
	if l.Model.HasOneSigma() {
		d.rows = newCrossProducts(d)
	} else {
		d.rows = newRowByRow(d)
	}
	return d
}

// Twin returns the same density, for another goroutine.
func (d *ExactMixture) Twin() target.Climbable { return NewExactMixture(d.lanes) }

// Eval returns the log density at θ. That is a small difference of large numbers if the effects vary far more than
// the residuals do. Where it would be all rounding, which could trap a chain, it counts as zero.
func (d *ExactMixture) Eval(theta []float64) float64 {
	value := d.rows.set(theta)
	d.rounding = math.Inf(1)
	if !(value > math.Inf(-1)) { // the law may not have been set
		return math.Inf(-1)
	}
	d.classes.set(d.trial.Law, d.trial.L)
	d.rounding = d.largestTerms(value) * 0x1p-52
	if !(d.rounding < 1) {
		return math.Inf(-1)
	}
	value += d.integrateWithin()
	value += d.sumClasses()
	return posterior.Finite(value)
}

// Rounding returns about the error of the last Eval.
func (d *ExactMixture) Rounding() float64 { return d.rounding }

// largestTerms returns the size of those that cancel: the log density at b = 0, and its curvature out to the classes' means.
func (d *ExactMixture) largestTerms(atZero float64) float64 {
	size := math.Abs(atZero)
	for a, row := range d.sites.subjects.information {
		curvature := vec.Dot(row[a], d.lanes.Counts)
		for _, mean := range d.classes.means {
			size += curvature * mean[a] * mean[a]
		}
	}
	return size
}

// integrateWithin finds each lane's s and P, and returns the total of log f₀ − log f(y | b = 0).
func (d *ExactMixture) integrateWithin() float64 {
	site, normal, z := &d.sites.subjects, d.trial.subjects, d.v
	normal.Factor(d.classes.root, site.information, nil, nil)
	normal.Whiten(z, site.pull)
	for a, own := range site.information {
		normal.Whiten(d.whitened[a], own)
		lessProducts(d.score[a], site.pull[a], d.whitened[a], z)
		for e := range a + 1 {
			lessProducts(d.information[a][e], own[e], d.whitened[a], d.whitened[e])
			copy(d.information[e][a], d.information[a][e])
		}
	}
	clear(d.work)
	for _, x := range z {
		vec.MulAdd(d.work, x, x)
	}
	return vec.Dot(normal.LogSD, d.lanes.Counts) + vec.Dot(d.work, d.lanes.Counts)/2
}

// lessProducts sets dst to each lane's base − x'y.
func lessProducts(dst, base []float64, x, y [][]float64) {
	copy(dst, base)
	for a := range x {
		vec.MulSub(dst, x[a], y[a])
	}
}

// sumClasses returns the total over the lanes of the log of the sum over the classes.
func (d *ExactMixture) sumClasses() float64 {
	vec.Fill(d.top, math.Inf(-1))
	for k, mean := range d.classes.means {
		share := d.shares[k]
		vec.Fill(share, d.classes.logWeights[k])
		for a, score := range d.scores[k] {
			vec.Combine(d.work, mean, 1, d.information[a])
			vec.Sub(score, d.score[a], d.work)
			vec.AddScaled(share, mean[a], d.score[a])
			vec.AddScaled(share, -mean[a]/2, d.work)
		}
		vec.Raise(d.top, share)
	}
	clear(d.sum)
	for _, share := range d.shares {
		vec.Sub(share, share, d.top)
		vec.Exp(share, share)
		vec.Add(d.sum, d.sum, share)
	}
	vec.Log(d.work, d.sum)
	return vec.Dot(d.top, d.lanes.Counts) + vec.Dot(d.work, d.lanes.Counts)
}

// MixtureLogLikelihood returns log f(y | θ), with every constant, for a model that an [ExactMixture] suits.
func MixtureLogLikelihood(m *posterior.Model, theta []float64) float64 {
	d := NewExactMixture(lanes.New(m))
	d.rows = newRowByRow(d)
	d.isConstantFixed = false
	return d.Eval(theta) - m.NewPoint().Set(theta)
}
