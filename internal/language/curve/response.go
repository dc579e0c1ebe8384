package curve

import (
	"math"
)

// Family is the distribution of a row, with its response y and size n, given the curve's value η.
// Its methods are those of a likelihood.Family, and its log density must be concave in η.
type Family interface {
	Log(y, n, eta []float64) float64
	Constant(y, n []float64) float64
	Derivatives(y, n, eta float64) (score, curvature float64)
	Typical(y, n, offset []float64) (centre, unit float64)
}

// Response is what a curve is fitted to. Its deviance takes the place of a sum of squares, and
// is that sum for the normal family.
type Response struct {
	family Family
	y, n   []float64
	unit   float64 // of η

	working   []float64 // each row's response on the scale of η
	saturated []float64 // the most that each row's log density can be
}

// NewResponse fits each row on its own, which is what a deviance is measured from.
func NewResponse(f Family, y, n []float64) *Response {
	r := &Response{family: f, y: y, n: n, working: make([]float64, len(y)), saturated: make([]float64, len(y))}
	centre, unit := f.Typical(y, n, make([]float64, len(y)))
	r.unit = unit
	for row := range y {
		r.working[row], r.saturated[row] = r.saturate(row, centre)
	}
	return r
}

func (r *Response) rows() int { return len(r.y) }

// log returns a row's log density at the one value in eta, less what is free of it.
func (r *Response) log(row int, eta []float64) float64 {
	return r.family.Log(r.y[row:row+1], r.n[row:row+1], eta)
}

func (r *Response) deviance(row int, eta []float64) float64 {
	return 2 * (r.saturated[row] - r.log(row, eta))
}

// derivatives returns a row's working residual times its weight, and that weight.
func (r *Response) derivatives(row int, eta float64) (score, weight float64) {
	return r.family.Derivatives(r.y[row], r.n[row], eta)
}

// saturate climbs a row's log density by Newton's method, and returns the peak's place and height.
// A row such as a count of zero has its peak at infinity. Its place is then the first that comes near in height.
func (r *Response) saturate(row int, start float64) (eta, height float64) {
	const (
		mostSteps = 30   // towards infinity a step gains a factor of about e, so 1e-13 is then left
		near      = 0.5  // as if half a count were added
		flat      = 1e-6 // less curvature than any finite peak has
	)
	path := []float64{start}
	last := 0
	for last < mostSteps && (last == 0 || path[last] != path[last-1]) {
		path = append(path, r.newtonStep(row, path[last]))
		last++
	}
	height = r.log(row, path[last:])
	_, weight := r.derivatives(row, path[last])
	if weight > flat {
		return path[last], height
	}
	first := 0
	for first < last && r.log(row, path[first:first+1]) < height-near {
		first++
	}
	return path[first], height
}

// newtonStep returns the next η, with the step halved until it does not go downhill.
func (r *Response) newtonStep(row int, eta float64) float64 {
	const mostHalvings = 60 // by which a step is lost in rounding
	score, weight := r.derivatives(row, eta)
	step := score / weight
	if step == 0 || math.IsNaN(step) {
		return eta
	}
	at := []float64{eta}
	before := r.log(row, at)
	for range mostHalvings {
		at[0] = eta + step
		if r.log(row, at) >= before {
			return at[0]
		}
		step /= 2
	}
	return eta
}
