package local

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Averaged estimates the joint density of θ and the data, with every constant, by importance sampling of each subject's
// u from a standard normal. It takes the draws in opposite pairs, and its estimate is unbiased. The model must
// have no other factors' effects among its latent variables.
type Averaged struct {
	*Latent
	logConstant float64 // what the latent density leaves out

	z                   [][]float64
	top, sum, logWeight []float64 // by lane; the sum is of the weights over exp(top)
}

// NewAveraged returns the estimator that takes over a density, which stops being mirrored.
func NewAveraged(d *Latent) *Averaged {
	d.mirror = nil
	work := d.lanes.ByLane(3)
	a := &Averaged{Latent: d, z: d.lanes.ByLane(len(d.u)), top: work[0], sum: work[1], logWeight: work[2]}
	d.move(d.lanes.Model.Guess())
	if d.isConstantFixed {
		a.logConstant = d.trial.rows.Constant()
	}
	for _, o := range d.trial.outcomes {
		if o.Of.Term.Traits().FixedConstant {
			a.logConstant += o.rows.Constant()
		}
	}
	return a
}

// Log returns the log of an estimate at θ from so many pairs.
//
// If x holds latent variables after θ, they make the first pair. Should they be a draw from the posterior, the estimate then
// has its distribution tilted by its own size, as in the target of a pseudo-marginal chain (Andrieu and Roberts 2009).
func (a *Averaged) Log(x []float64, pairs int, rng *random.Stream) float64 {
	value := a.condition(x, nil) + a.logConstant
	vec.Fill(a.top, -math.MaxFloat64)
	clear(a.sum)
	for pair := range pairs {
		if pair == 0 && len(x) > a.dim {
			a.view(x)
			assign(a.z, a.u)
		} else {
			for _, z := range a.z {
				rng.Bulk().Normals(z, a.work, 1)
			}
		}
		a.addWeights()
		for _, z := range a.z {
			vec.Affine(z, -1, z, 0)
		}
		a.addWeights()
	}
	vec.Log(a.sum, a.sum)
	return posterior.Finite(value + vec.Sum(a.top) + vec.Sum(a.sum) - float64(len(a.sum))*math.Log(float64(2*pairs)))
}

// addWeights takes in each subject's importance weight at z.
func (a *Averaged) addWeights() {
	a.logJoint(a.logWeight, a.trial, a.z)
	for _, z := range a.z {
		vec.Affine(a.work, 0.5, z, 0)
		vec.MulAdd(a.logWeight, a.work, z)
	}
	copy(a.work, a.top)
	vec.Raise(a.top, a.logWeight)
	vec.Sub(a.work, a.work, a.top)
	vec.Exp(a.work, a.work)
	vec.Sub(a.logWeight, a.logWeight, a.top)
	vec.Exp(a.logWeight, a.logWeight)
	vec.MulAddTo(a.sum, a.sum, a.work, a.logWeight)
}
