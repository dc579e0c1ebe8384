package parameter

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// gapChart maps a coordinate to the gap between two cut points.
type gapChart interface {
	// gap also returns the log of its derivative.
	gap(theta float64) (gap, logSlope float64)
	// slopes returns the derivatives of those two.
	slopes(theta float64) (ofGap, ofLogSlope float64)
	coordinate(gap float64) float64
}

// logGaps are the logs of the gaps.
type logGaps struct{}

func (logGaps) gap(theta float64) (gap, logSlope float64) { return math.Exp(theta), theta }

func (logGaps) slopes(theta float64) (ofGap, ofLogSlope float64) { return math.Exp(theta), 1 }

func (logGaps) coordinate(gap float64) float64 { return math.Log(gap) }

// rootGaps go as the cube roots of the gaps, and as the logs of the very least: gap = leastGap·log(1 + e^θ)³.
//
// The gap of a category with few rows has about a gamma posterior. Its log is skewed, and among many categories the skews
// add up to a posterior that no normal is near. Its cube root is all but normal (Wilson and Hilferty 1931).
type rootGaps struct{}

// leastGap is about the gap of a central category that holds one row in a million.
const leastGap = 8e-6

func (c rootGaps) gap(theta float64) (gap, logSlope float64) {
	root := vec.OneSoftplus(theta)
	slope, _ := c.slopes(theta)
	return leastGap * root * root * root, math.Log(slope)
}

func (rootGaps) slopes(theta float64) (ofGap, ofLogSlope float64) {
	root := vec.OneSoftplus(theta)
	ofRoot := 1 / (1 + math.Exp(-theta))
	return 3 * leastGap * root * root * ofRoot, 2*ofRoot/root + 1 - ofRoot
}

func (rootGaps) coordinate(gap float64) float64 {
	root := math.Cbrt(gap / leastGap)
	return root + math.Log(-math.Expm1(-root))
}
