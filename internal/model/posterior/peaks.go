package posterior

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
)

// survey finds the loaded subject's peaks. It climbs from zero, from a mixture's means and from
// some starts, and reports whether any search succeeded.
func (s *subject) survey(starts [][]float64) bool {
	s.peaks = s.peaks[:0]
	s.climbFrom(nil)
	for _, start := range starts {
		s.climbFrom(start)
	}
	for _, centre := range s.point.Law.Centres() {
		s.climbFrom(centre)
	}
	return len(s.peaks) > 0
}

func (s *subject) climbFrom(start []float64) {
	const negligible = 25
	if !s.findMode(start) || slices.ContainsFunc(s.peaks, func(p peak) bool { return p.distance2(s.mode) < 0.5 || s.logMass() < p.logMass()-negligible }) {
		return
	}
	s.peaks = slices.Grow(s.peaks, 1)[:len(s.peaks)+1]
	p := &s.peaks[len(s.peaks)-1]
	p.mode, p.root, p.height = append(p.mode[:0], s.mode...), append(p.root[:0], s.root...), s.height
}

// hunt is a thorough survey, which returns the peaks other than the first as starts for later ones.
// Under t errors it tries fitting each of some rows alone, and under t effects ignoring their prior.
func (s *subject) hunt() (starts [][]float64, ok bool) {
	const mostRows = 16
	if !s.model.hasRivalPeaks() || !s.findMode(nil) {
		return nil, s.survey(nil)
	}
	for k := 0; k < min(len(s.rows), mostRows) && s.model.scales.Family.Convex; k++ {
		j := k * len(s.rows) / min(len(s.rows), mostRows)
		start, loading := slices.Clone(s.mode), s.loading(j)
		linalg.AddScaled(start, (s.y[j]-s.eta[j])/(linalg.Dot(loading, loading)+1/s.n[j]), loading)
		starts = append(starts, start)
	}
	if s.law = (law.Normal{Precision: 1e-3}); s.point.Law.Traits().HeavyTailed && s.findMode(nil) {
		starts = append(starts, slices.Clone(s.mode))
	}
	s.law = s.point.Law
	ok, starts = s.survey(starts), nil
	for k := 1; k < len(s.peaks); k++ {
		starts = append(starts, slices.Clone(s.peaks[k].mode))
	}
	return starts, ok
}

// distance2 returns the square of v's distance from the mode, in standard deviations.
func (p *peak) distance2(v []float64) float64 { return linalg.Distance2(p.root, p.mode, v) }

// around sets v to the point z standard deviations from the mode.
func (p *peak) around(v, z []float64) {
	copy(v, z)
	linalg.SolveTrans(p.root, v)
	linalg.AddScaled(v, 1, p.mode)
}

// tentDF is the degrees of freedom of the t that stands for a peak.
const tentDF = 4

// logTent returns the log of a t curve that has the peak's height and curvature.
func (p *peak) logTent(v []float64) float64 {
	return p.height - float64(tentDF+len(v))/2*math.Log1p(p.distance2(v)/tentDF)
}

// logTents returns the log of the sum of the peaks' tents.
func (s *subject) logTents(v []float64) float64 {
	sum := s.peaks[0].logTent(v)
	for k := 1; k < len(s.peaks); k++ {
		sum = linalg.LogAdd(sum, s.peaks[k].logTent(v))
	}
	return sum
}

// laplace returns the Laplace approximation of log f(y_i | θ), less the family's constants.
func (s *subject) laplace() float64 {
	sum := s.peaks[0].logMass()
	for k := 1; k < len(s.peaks); k++ {
		sum = linalg.LogAdd(sum, s.peaks[k].logMass())
	}
	return sum
}

// visit centres and scales a rule at each peak (Liu and Pierce 1994), and gives each the share
// of the integrand that its tent has. At each node it sets s.v, and passes on the node's part in
// the integral, as a multiple of exp(laplace).
func (s *subject) visit(rule quadrature.Rule, at func(weight float64)) {
	unit := s.laplace() + float64(s.model.Q)*logRoot2Pi
	for m := range s.peaks {
		p := &s.peaks[m]
		scale := unit + linalg.LogDet(p.root, s.model.Q)
		for k, logWeight := range rule.LogWeights {
			if s.stopped() {
				return
			}
			if p.around(s.v, rule.Point(k)); len(s.peaks) > 1 {
				logWeight += p.logTent(s.v) - s.logTents(s.v)
			}
			at(math.Exp(logWeight + s.log(s.v) - scale))
		}
	}
}

// integrate returns log f(y_i | θ), less the family's constants.
func (s *subject) integrate(rule quadrature.Rule) float64 {
	sum := 0.0
	s.visit(rule, func(weight float64) { sum += weight })
	return s.laplace() + math.Log(sum)
}
