package subject

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
)

// peak is a mode, the Cholesky factor of the curvature there, and the log density.
type peak struct {
	mode, root []float64
	height     float64
}

// logMass is the Laplace approximation of the log integral.
func (p *peak) logMass() float64 { return p.height - linalg.LogDet(p.root, len(p.mode)) }

// distance2 returns the square of v's distance from the mode, in standard deviations.
func (p *peak) distance2(v []float64) float64 { return linalg.Distance2(p.root, p.mode, v) }

// around sets v to the point z standard deviations from the mode.
func (p *peak) around(v, z []float64) {
	copy(v, z)
	linalg.SolveTrans(p.root, v)
	linalg.AddScaled(v, 1, p.mode)
}

// peakDF is the degrees of freedom of the t that stands for a peak. Its tails are heavier than those of any log-concave conditional.
const peakDF = 4

// logT returns the log of a t curve that has the peak's height and curvature.
func (p *peak) logT(v []float64) float64 {
	return p.height - float64(peakDF+len(v))/2*math.Log1p(p.distance2(v)/peakDF)
}

// logProposal returns the log of the sum of the peaks' t curves.
func (c *conditional) logProposal(v []float64) float64 {
	sum := c.peaks[0].logT(v)
	for k := 1; k < len(c.peaks); k++ {
		sum = linalg.LogAdd(sum, c.peaks[k].logT(v))
	}
	return sum
}

// laplace returns the Laplace approximation of log f(y_i | θ), less the term's constant.
func (c *conditional) laplace() float64 {
	sum := c.peaks[0].logMass()
	for k := 1; k < len(c.peaks); k++ {
		sum = linalg.LogAdd(sum, c.peaks[k].logMass())
	}
	return sum
}

// visit centres and scales a rule at each peak (Liu and Pierce 1994), and gives each the share of the
// integrand that its t curve has. At each node it sets v and b, and passes on the node's part in
// the integral, as a multiple of exp(laplace).
func (c *conditional) visit(rule quadrature.Rule, at func(weight float64)) {
	q := c.model.Q
	unit := c.laplace() + float64(q)*math.Log(2*math.Pi)/2
	for m := range c.peaks {
		p := &c.peaks[m]
		scale := unit + linalg.LogDet(p.root, q)
		for k, logWeight := range rule.LogWeights {
			if c.stopped() {
				return
			}
			p.around(c.v, rule.Point(k))
			if len(c.peaks) > 1 {
				logWeight += p.logT(c.v) - c.logProposal(c.v)
			}
			at(math.Exp(logWeight + c.log(c.v) - scale))
		}
	}
}

// integrate returns log f(y_i | θ), less the term's constant.
func (c *conditional) integrate(rule quadrature.Rule) float64 {
	sum := 0.0
	c.visit(rule, func(weight float64) { sum += weight })
	return c.laplace() + math.Log(sum)
}
