package subject

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Modes finds the mode of each subject's conditional, for one goroutine.
type Modes struct{ conditional *conditional }

// NewModes returns the work space.
func NewModes(m *posterior.Model) Modes { return Modes{newConditional(m)} }

// Find climbs from zero. It returns subject i's standardised effects, which hold until the next call, and the log density there.
func (m Modes) Find(i int, p *parameter.Point) (v []float64, height float64, ok bool) {
	c := m.conditional
	c.load(i, AllRows, p)
	ok = c.findMode(nil)
	return c.mode, c.height, ok
}

// Unpooled returns the reported effects that maximise subject i's own likelihood at a point,
// or nil if their rows do not settle them.
func Unpooled(m *posterior.Model, i int, p *parameter.Point) []float64 {
	const (
		vanishing = 1e-13 // a prior precision that only keeps the curvature positive
		flattest  = 2e-3  // the root of a curvature that leaves an effect unknown to 500 of its standard deviations
	)
	c := newConditional(m)
	c.load(i, AllRows, p)
	if !c.findMode(nil) {
		return nil
	}
	c.law = law.Normal{Precision: vanishing}
	if !c.findMode(slices.Clone(c.mode)) {
		return nil
	}
	for a := range m.Q {
		// An effect of another arm has no rows here, and stays at zero.
		if c.root[a*m.Q+a] < flattest && linalg.Dot(c.w[a], c.w[a]) > 0 {
			return nil
		}
	}
	p.Effects(c.b, c.mode)
	return c.b
}

// findPeaks climbs from zero, from the centres of the effects' law and from some starts, and reports whether any climb succeeded.
func (c *conditional) findPeaks(starts [][]float64) bool {
	c.peaks = c.peaks[:0]
	c.climbFrom(nil)
	for _, start := range starts {
		c.climbFrom(start)
	}
	for _, centre := range c.point.Law.Centres() {
		c.climbFrom(centre)
	}
	return len(c.peaks) > 0
}

// climbFrom adds the peak above a start, unless it is known or negligible.
func (c *conditional) climbFrom(start []float64) {
	const (
		near       = 0.5 // a squared distance in standard deviations
		negligible = 25  // in log mass
	)
	if !c.findMode(start) {
		return
	}
	for k := range c.peaks {
		if known := &c.peaks[k]; known.distance2(c.mode) < near || c.logMass() < known.logMass()-negligible {
			return
		}
	}
	c.keepPeak()
}

// keepPeak adds the peak where the last search ended.
func (c *conditional) keepPeak() {
	c.peaks = slices.Grow(c.peaks, 1)[:len(c.peaks)+1]
	p := &c.peaks[len(c.peaks)-1]
	p.mode = append(p.mode[:0], c.mode...)
	p.root = append(p.root[:0], c.root...)
	p.height = c.height
}

// searchModes is a thorough findPeaks. It returns the peaks other than the first, as starts for quicker searches at other points.
//
// Heavy tails let the conditional give up on some rows, or on the prior, and each such choice can be a mode.
func (c *conditional) searchModes() (starts [][]float64, ok bool) {
	const weakPrior = 1e-3 // a precision
	if !c.model.CanBeMultimodal() || !c.findMode(nil) {
		return nil, c.findPeaks(nil)
	}
	for _, r := range c.records {
		if r.panel.Term.Traits().HeavyTailed && len(r.w) > 0 {
			starts = append(starts, c.startsFittingOneRow(r)...)
		}
	}
	c.law = law.Normal{Precision: weakPrior}
	if c.findMode(nil) {
		starts = append(starts, slices.Clone(c.mode))
	}
	c.law = c.point.Law
	if !c.findPeaks(starts) {
		return nil, false
	}
	starts = nil
	for _, p := range c.peaks[1:] {
		starts = append(starts, slices.Clone(p.mode))
	}
	return starts, true
}

// startsFittingOneRow moves the mode, for each of a spread of rows, as little as would make that row's own score zero.
func (c *conditional) startsFittingOneRow(r *Record) (starts [][]float64) {
	const mostRows = 16
	q, l, parts, s := c.model.Q, c.point.L, r.panel.PartW, r.standIn
	rows := len(r.sequence.Rows)
	tried := min(rows, mostRows)
	for k := range tried {
		at := k * rows / tried
		direction := make([]float64, q)
		for a, w := range r.w {
			linalg.AddScaled(direction, w[at]*s.Score[parts[a]][at], l[r.effects[a]*q:])
		}
		linalg.MulVec(c.b, l, direction)
		curvature := 0.0
		for a, w := range r.w {
			for e, other := range r.w {
				curvature += c.b[r.effects[a]] * w[at] * s.Curvature[0][parts[a]][parts[e]][at] * other[at] * c.b[r.effects[e]]
			}
		}
		if curvature > 0 {
			start := slices.Clone(c.mode)
			linalg.AddScaled(start, linalg.Dot(direction, direction)/curvature, direction)
			starts = append(starts, start)
		}
	}
	return starts
}
