package forecast

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/gibbous-go/gibbous/internal/model/posterior"
)

// cells cuts the time from a landmark on into pieces that are short enough for a hazard to be nearly a polynomial in each.
type cells struct {
	// edges start at the landmark.
	edges []float64
	// wanted has the place among the edges of each time that was asked for.
	wanted []int
}

// newCells takes rising times, none before the landmark. The cells are even in the root of time,
// like the knots of a spline baseline, and shorter near zero, where a Weibull hazard may be infinite.
// No cell crosses a jump of the hazard.
func newCells(landmark float64, times []float64, jumps ...float64) cells {
	const (
		count    = 32   // which leaves an error in a probability far below that of the draws
		growth   = 3    // the most that time may be multiplied by in one cell
		shortest = 1e-3 // the share of an even cell that is left to the rule from zero
	)
	step := (math.Sqrt(times[len(times)-1]) - math.Sqrt(landmark)) / count
	c := cells{edges: []float64{landmark}}
	reached := landmark
	for _, t := range times {
		for reached < t {
			root := math.Sqrt(reached) + step
			next := min(root*root, growth*reached)
			if reached == 0 {
				next = shortest * step * step
			}
			if next <= reached || next > t { // the first is so if the step is lost in rounding
				next = t
			}
			for _, jump := range jumps {
				if jump > reached {
					next = min(next, jump)
				}
			}
			reached = next
			c.edges = append(c.edges, reached)
		}
		c.wanted = append(c.wanted, len(c.edges)-1)
	}
	return c
}

func (c cells) count() int { return len(c.edges) - 1 }

// nodes returns a Gauss-Legendre rule for each cell, one after another, and where each cell's ends.
func (c cells) nodes() (moments []posterior.Moment, ends []int) {
	const each = 3
	var places, weights [each]float64
	quad.Legendre{}.FixedLocations(places[:], weights[:], 0, 1)
	for j := range c.count() {
		from, width := c.edges[j], c.edges[j+1]-c.edges[j]
		if from == 0 {
			moments = append(moments, posterior.FollowUp(0, width, posterior.HazardNodes)...)
		} else {
			for k := range each {
				moments = append(moments, posterior.Moment{Time: from + width*places[k], Weight: width * weights[k]})
			}
		}
		ends = append(ends, len(moments))
	}
	return moments, ends
}
