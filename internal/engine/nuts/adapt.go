package nuts

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// mostDense is the largest size at which the whole metric is dense. Beyond it, multiplying by the metric
// would rival the gradient's cost, and a short warm-up could not estimate it.
const mostDense = 64

// The mean acceptance that the step size is tuned to.
const (
	usualAcceptance    = 0.8  // as in Stan and nutpie
	cautiousAcceptance = 0.92 // where the curvature varies, short steps cost less than trajectories that fail
	// mostCutShort is the share of a window's trajectories that may fail before it turns cautious.
	// On a nearly normal posterior, the swings of the adaptation make about half as many fail.
	mostCutShort = 0.04
)

// Tuning is a step size and a metric.
type Tuning struct {
	StepSize   float64
	metric     *metric
	acceptance float64 // that the step size is tuned to
	windows    int     // that have shaped the metric
}

// NewTuning returns a first tuning for a state of so many coordinates. The first d have a covariance
// whose Cholesky factor is about root, by rows. The others are about standard normal.
func NewTuning(root []float64, d, size int) Tuning {
	m := &metric{dense: d}
	if size <= mostDense {
		m.dense = size
	}
	m.root = make([]float64, m.dense*m.dense)
	linalg.Identity(m.root, m.dense, 1)
	for i := range d {
		copy(m.row(i), root[i*d:])
	}
	m.scales = make([]float64, size-m.dense)
	vec.Fill(m.scales, 1)
	// On a standard normal, the leapfrog's error in energy is of the order of size·step⁴.
	return Tuning{StepSize: math.Pow(float64(size), -0.25), metric: m, acceptance: usualAcceptance}
}

// Window is one chain's stretch of warm-up. It adapts its sampler's step size as it goes, and keeps
// some positions and gradients, from which to estimate a metric.
type Window struct {
	sampler  *Sampler
	stepSize dualAveraging
	left     int // transitions
	spacing  int // between those that are kept
	wanted   int
	kept     sample
	cutShort int // transitions
}

// NewWindow returns a window of so many transitions, for one of so many chains.
func (t Tuning) NewWindow(s *Sampler, length, chains int) *Window {
	const (
		mostNumbers  = 4_000_000 // in the positions of all the chains, which is 32 MB
		fewest, most = 48, 800   // draws of all the chains; gradients make a few draws go far
	)
	pooled := min(max(mostNumbers/s.metric.size(), fewest), most)
	settled := length - length/8 // the step size is still wild in the first few
	wanted := max(1, min(settled, pooled/chains))
	return &Window{
		sampler:  s,
		stepSize: newDualAveraging(t.StepSize, t.acceptance),
		left:     length,
		spacing:  max(1, settled/wanted),
		wanted:   wanted,
	}
}

// Learn takes in the outcome of the sampler's last transition.
func (w *Window) Learn(outcome Outcome) {
	s := w.sampler
	s.stepSize = w.stepSize.next(outcome.Acceptance)
	if outcome.CutShort {
		w.cutShort++
	}
	w.left--
	if w.left%w.spacing == 0 && w.left/w.spacing < w.wanted && s.startEnergy < math.Inf(1) {
		w.kept.positions = append(w.kept.positions, slices.Clone(s.start))
		w.kept.gradients = append(w.kept.gradients, slices.Clone(s.startGradient))
	}
}

// Settled returns the tuning with the step size that the chains' windows found.
func (t Tuning) Settled(windows []*Window) Tuning {
	meanLog := 0.0
	for _, w := range windows {
		meanLog += w.stepSize.meanLog / float64(len(windows))
	}
	t.StepSize = math.Exp(meanLog)
	return t
}

// Adapted is Settled with a new metric too. Another window must then find the step size that suits it.
func (t Tuning) Adapted(windows []*Window) Tuning {
	var pooled sample
	var cutShort, transitions float64
	for _, w := range windows {
		cutShort += float64(w.cutShort)
		transitions += w.stepSize.count
		pooled.positions = append(pooled.positions, w.kept.positions...)
		pooled.gradients = append(pooled.gradients, w.kept.gradients...)
	}
	if t.windows > 0 && cutShort > mostCutShort*transitions { // in the first, the metric may be to blame
		t.acceptance = cautiousAcceptance
	}
	t.windows++
	t.metric = t.metric.refit(pooled)
	return t.Settled(windows)
}

// dualAveraging seeks the step size at which the acceptance is on target (Hoffman and Gelman 2014, section 3.2).
type dualAveraging struct {
	target    float64
	centre    float64 // μ, the log step size that it shrinks towards
	count     float64
	shortfall float64 // the sum of the target less the acceptance
	meanLog   float64 // the weighted mean of the log step sizes, which is the answer
}

func newDualAveraging(stepSize, target float64) dualAveraging {
	return dualAveraging{target: target, centre: math.Log(stepSize), meanLog: math.Log(stepSize)}
}

// next returns the step size for the next transition.
func (d *dualAveraging) next(acceptance float64) float64 {
	const (
		shrinkage  = 0.1  // γ, twice the paper's, since a short window must not end in wide swings
		delay      = 10   // t₀, the paper's
		forgetting = 0.75 // κ, the paper's
	)
	d.count++
	d.shortfall += d.target - acceptance
	logStep := d.centre - math.Sqrt(d.count)/shrinkage*d.shortfall/(d.count+delay)
	d.meanLog += math.Pow(d.count, -forgetting) * (logStep - d.meanLog)
	return math.Exp(logStep)
}
