package subject

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// anchor is where a peak lies at a central point, as standardised effects v and as b = Lv.
type anchor struct{ v, b []float64 }

// anchors returns those of the peaks.
func (c *conditional) anchors() (anchors []anchor) {
	for _, p := range c.peaks {
		b := make([]float64, len(p.mode))
		linalg.MulVec(b, c.point.L, p.mode)
		anchors = append(anchors, anchor{slices.Clone(p.mode), b})
	}
	return anchors
}

// trackPeaks is a rough findPeaks, for a point near that of the anchors. It reports whether it found them all.
// A lone peak is not given its height, which only serves to share the integrand among several.
func (c *conditional) trackPeaks(anchors []anchor) bool {
	c.peaks = c.peaks[:0]
	for _, from := range anchors {
		if !c.track(from) {
			return false
		}
		if len(anchors) > 1 {
			c.height = c.log(c.mode)
		}
		c.keepPeak()
	}
	return true
}

// findPeaksNear is findPeaks that also climbs from each anchor, if there may be several peaks. It also tracks
// each, since the anchor's v alone can fall outside a narrow peak's basin.
func (c *conditional) findPeaksNear(anchors []anchor) bool {
	if found := c.findPeaks(nil); !c.model.CanBeMultimodal() {
		return found
	}
	for _, from := range anchors {
		c.climbFrom(from.v)
		c.track(from)
		c.climbFrom(slices.Clone(c.mode))
	}
	return len(c.peaks) > 0
}

// track takes Newton's steps from an anchor until one is short, which the first usually is.
//
// The rows start at the anchor's b, where they fit, and the law at its v. Since L has changed, b is not Lv,
// and the first step also makes up that gap.
func (c *conditional) track(from anchor) bool {
	const (
		mostSteps = 4
		short     = 1 // a squared length in standard deviations
	)
	q, l := c.model.Q, c.point.L
	copy(c.mode, from.v)
	copy(c.b, from.b)
	for range mostSteps {
		c.predict()
		if _, ok := c.newtonStep(); !ok {
			return false
		}
		floats.Add(c.step, c.closeGap())
		floats.Add(c.mode, c.step)
		moved, pull := c.v, c.product[:q]
		copy(moved, c.b)
		linalg.MulVec(c.b, l, c.mode)
		floats.Sub(moved, c.b)
		linalg.MulVec(pull, c.information, moved)
		if linalg.Dot(moved, pull) < short {
			return true
		}
	}
	return false
}

// predict leaves φ at b in the stand-ins.
func (c *conditional) predict() {
	for _, r := range c.records {
		r.predict(c.b)
	}
}

// closeGap returns what a Newton step lacks for having differentiated the rows at b, in place of L times the mode.
func (c *conditional) closeGap() []float64 {
	gap, pull := c.v, c.product[:c.model.Q]
	linalg.MulVec(gap, c.point.L, c.mode)
	floats.SubTo(gap, c.b, gap)
	linalg.MulVec(pull, c.information, gap)
	linalg.MulTransVec(gap, c.point.L, pull)
	linalg.SolveBoth(c.root, gap)
	return gap
}
