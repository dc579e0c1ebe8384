package subject

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// DrawWeighted draws subject i's effects at a point by importance sampling, and leaves them in [Effects.Standardised].
// The weight estimates f(y_i | θ) without bias, up to a factor that is the same at every point. So draws at
// points from a posterior, taken with their weights, follow that posterior updated by the subject's rows.
func (e *Effects) DrawWeighted(i int, p *parameter.Point) (logWeight float64, ok bool) {
	const tries = 8 // of which one is kept by its weight; they leave little noise in the sum, and cost less than the mode
	c := e.conditional
	c.load(i, AllRows, p)
	if !c.findPeaks(e.starts[i]) {
		return 0, false
	}
	total := math.Inf(-1)
	for range tries {
		e.rng.StudentT(e.z, peakDF)
		e.propose()
		own := c.log(c.v) - c.logProposal(c.v)
		if math.IsInf(own, -1) {
			continue
		}
		total = linalg.LogAdd(total, own)
		if e.rng.Accept(own - total) {
			copy(e.v, c.v)
		}
	}
	// The proposal's curves have the peaks' heights, so their area is in proportion to Laplace's approximation.
	return total + c.laplace() + c.constant(), true
}
