package geweke

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Plain is plain Monte Carlo: the prior's own draws, weighted by their likelihood. That gives the
// posterior and the evidence of a tiny problem with no sampler, and none of the library's densities.
// The model needs a grouping factor, whose last subject must have the frame's last row.
type Plain struct {
	// Values holds the draws of each parameter.
	Values map[string][]float64
	// Eta holds those of η in the first row of the first subject.
	Eta []float64
	// Likelihood is that of all the data at each draw. The others leave out the last subject, and the last row.
	Likelihood, LessSubject, LessRow []float64

	inSample  [][]float64 // by subject, draws whose posterior mean is that of the subject's likelihood
	generator generator
}

// Estimate is a Monte Carlo estimate with its standard error.
type Estimate struct{ Value, Error float64 }

// NewPlain returns an empty sample, for the responses that the world has as it is extended. Under
// family.Hazard it is for those that it has now, which place the knots.
func (w *World) NewPlain() *Plain {
	inSample := make([][]float64, w.Model.Subjects())
	return &Plain{Values: map[string][]float64{}, inSample: inSample, generator: w.withKnotsOfResponses().generator()}
}

// Extend adds so many draws.
func (p *Plain) Extend(draws int, rng *random.Stream) {
	for range draws {
		values, t, law := p.generator.draw(rng)
		for name, x := range values {
			p.Values[name] = append(p.Values[name], x)
		}
		p.weigh(t, law, rng)
	}
}

// weigh appends a draw's likelihoods. Given the rest the subjects are independent, so each is averaged
// over its own effects, and the product of the averages is unbiased.
func (p *Plain) weigh(t *truth, law *effectLaw, rng *random.Stream) {
	const inner = 8 // which cost about as much as the draw of the parameters
	w := p.generator.World
	last := w.Model.Subjects() - 1
	logs, means, products := make([]float64, last+1), make([]float64, last+1), make([]float64, last+1)
	var lessRow, eta, kept float64
	for range inner {
		law.draw(t.effects[w.Design.Finest], rng)
		clear(logs)
		w.eachRow(t, func(r row) {
			if r.at == 0 {
				eta = r.eta
			}
			if r.at == len(w.Model.Y)-1 {
				lessRow += density(logs[last]) / inner
			}
			logs[r.subject] += w.logDensity(r)
		})
		for i, log := range logs {
			likelihood := density(log)
			products[i] += 2 * means[i] * likelihood / (inner - 1) // of distinct draws, so unbiased for the square
			means[i] += likelihood / inner
		}
		if rng.Float64()*means[0] < density(logs[0])/inner { // keeps one η, in proportion to its likelihood
			kept = eta
		}
	}
	for i, mean := range means {
		p.inSample[i] = append(p.inSample[i], products[i]/max(mean, math.SmallestNonzeroFloat64))
	}
	others := floats.Prod(means[:last])
	p.Eta = append(p.Eta, kept)
	p.Likelihood = append(p.Likelihood, others*means[last])
	p.LessSubject = append(p.LessSubject, others)
	p.LessRow = append(p.LessRow, others*lessRow)
}

// density takes a NaN for zero. Effects from far out in a t's tail can overflow a mean.
func density(log float64) float64 {
	if math.IsNaN(log) {
		return 0
	}
	return math.Exp(log)
}

// ESS returns the number of independent posterior draws that the sample is worth.
func (p *Plain) ESS() float64 {
	weights := shares(p.Likelihood)
	return 1 / floats.Dot(weights, weights)
}

func shares(x []float64) []float64 {
	x = slices.Clone(x)
	floats.Scale(1/floats.Sum(x), x)
	return x
}

// LogEvidence returns the log marginal likelihood.
func (p *Plain) LogEvidence() Estimate {
	mean, sd := stat.MeanStdDev(p.Likelihood, nil)
	return Estimate{math.Log(mean), stat.StdErr(sd, float64(len(p.Likelihood))) / mean}
}

// Mean returns the posterior mean of some draws. The delta method's error is too small when the
// sample has missed a few heavy weights, so it is never put below what the ESS implies.
func (p *Plain) Mean(x []float64) Estimate {
	weights := shares(p.Likelihood)
	mean, sd := stat.PopMeanStdDev(x, weights)
	variance := 0.0
	for k, weight := range weights {
		variance += weight * weight * (x[k] - mean) * (x[k] - mean)
	}
	return Estimate{mean, max(math.Sqrt(variance), sd/math.Sqrt(p.ESS()))}
}

// InSample returns the sum over subjects of the log of their likelihood's posterior mean. It
// also returns the sd that an estimate from one posterior draw would have, or somewhat more.
func (p *Plain) InSample() (sum Estimate, sd float64) {
	linearised := make([]float64, len(p.Likelihood))
	for _, draws := range p.inSample {
		mean := p.Mean(draws).Value
		sum.Value += math.Log(mean)
		floats.AddScaled(linearised, 1/mean, draws)
	}
	sum.Error = p.Mean(linearised).Error
	return sum, stat.PopStdDev(linearised, shares(p.Likelihood))
}

// HeldOut returns the log predictive density of what some likelihoods leave out.
func (p *Plain) HeldOut(less []float64) Estimate {
	return Estimate{
		Value: math.Log(floats.Sum(p.Likelihood) / floats.Sum(less)),
		Error: floats.Distance(shares(p.Likelihood), shares(less), 2),
	}
}

// RatioSD returns the posterior coefficient of variation of the importance ratios that leave the
// same out. It errs on the large side, since the likelihoods are themselves estimates.
func (p *Plain) RatioSD(less []float64) float64 {
	with, without := shares(p.Likelihood), shares(less)
	meanSquare := 0.0
	for k, weight := range with {
		if weight > 0 {
			meanSquare += without[k] * without[k] / weight
		}
	}
	return math.Sqrt(meanSquare - 1)
}
