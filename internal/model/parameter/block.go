package parameter

import (
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// block is a group of parameters with a prior of their own. It is read-only once its space is built: the values
// are in a point.
type block interface {
	transform
	record
	belief
}

// transform ties a block's values to its coordinates. Each theta and grad is the block's own slice.
type transform interface {
	// dim returns the number of coordinates.
	dim() int
	// set moves the values to theta, and returns the normalised log prior density of theta.
	set(p *Point, theta []float64) float64
	// back follows set. It sets grad to the gradient of that log prior plus the adjoint's log likelihood.
	back(p *Point, theta []float64, a *Adjoint, grad []float64)
	// pack is the inverse of set.
	pack(p *Point, theta []float64)
	// start sets coordinates from which to look for the mode.
	start(theta []float64)
}

// record ties a block's values to its slice of a draw. Each draw is a whole one.
type record interface {
	// describe takes the next places in a draw, and names the quantities there with their marginal priors.
	describe(l *Layout)
	// report writes the values.
	report(p *Point, draw []float64)
	// restore is the inverse of report.
	restore(p *Point, draw []float64)
	// fromNatural turns the values of the block's [Layout.Natural] quantities into what a draw holds, in place.
	fromNatural(draw []float64) error
	// average sets the values of mean to their mean over some points.
	average(mean *Point, points []*Point)
}

// belief is a block's prior, on the scale of a draw.
type belief interface {
	// drawPrior fills the block's slice from a proper prior, given the blocks before it.
	drawPrior(draw []float64, rng *random.Stream)
	// logScaled returns the block's term of [Space.LogScaled].
	logScaled(rescaled *priors.Priors) func(draw []float64) float64
	// claims returns the block's share of [Layout.Claims].
	claims(l Layout) []Claim
}

// span is a run of places in θ or in a draw.
type span struct{ from, to int }

func (s span) of(x []float64) []float64 { return x[s.from:s.to] }

// placed is a block with its coordinates in θ.
type placed struct {
	block
	theta span
}

// noCoordinates is the transform of a block that θ does not hold.
type noCoordinates struct{}

func (noCoordinates) dim() int                                    { return 0 }
func (noCoordinates) set(*Point, []float64) float64               { return 0 }
func (noCoordinates) back(*Point, []float64, *Adjoint, []float64) {}
func (noCoordinates) pack(*Point, []float64)                      {}
func (noCoordinates) start([]float64)                             {}

// noRecord is for a block that holds only the coordinates of values which other blocks report.
type noRecord struct {
	reportedAsIs
	unscaled
	unclaimed
}

func (noRecord) describe(*Layout)                    {}
func (noRecord) report(*Point, []float64)            {}
func (noRecord) restore(*Point, []float64)           {}
func (noRecord) average(*Point, []*Point)            {}
func (noRecord) drawPrior([]float64, *random.Stream) {}

// nothing is a block of no parameters.
type nothing struct {
	noCoordinates
	noRecord
}

// reportedAsIs is for a block whose slice of a draw holds its natural quantities themselves.
type reportedAsIs struct{}

func (reportedAsIs) fromNatural([]float64) error { return nil }

// unscaled is for a block whose prior is never rescaled.
type unscaled struct{}

func (unscaled) logScaled(*priors.Priors) func([]float64) float64 {
	return func([]float64) float64 { return 0 }
}

// unclaimed is for a block whose prior is not checked against the data.
type unclaimed struct{}

func (unclaimed) claims(Layout) []Claim { return nil }

// averageOf sets some values of mean, which start at zero, to their mean over the points.
func averageOf(mean *Point, points []*Point, values func(*Point) []float64) {
	for _, p := range points {
		linalg.AddScaled(values(mean), 1/float64(len(points)), values(p))
	}
}

// packed returns the number of entries in a lower triangle of order n, which is also where row n starts.
func packed(n int) int { return n * (n + 1) / 2 }
