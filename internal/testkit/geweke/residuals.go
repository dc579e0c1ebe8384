package geweke

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// rho names a correlation parameter of an arm, which has some further indices or none.
func (r *reading) rho(arm int, indices ...string) string {
	if r.arms != nil {
		indices = append([]string{r.arms[arm]}, indices...)
	}
	if indices == nil {
		return "rho"
	}
	return "rho[" + strings.Join(indices, ",") + "]"
}

// correlations returns each arm's matrix over the visits, row-major.
func (r *reading) correlations(values named) (matrices [][]float64) {
	size := len(r.visits)
	for arm := range max(1, len(r.arms)) {
		matrix := make([]float64, size*size)
		for later := range size {
			matrix[later*size+later] = 1
			for earlier := range later {
				c := r.correlation(values, arm, earlier, later)
				matrix[later*size+earlier] = c
				matrix[earlier*size+later] = c
			}
		}
		matrices = append(matrices, matrix)
	}
	return matrices
}

func (r *reading) correlation(values named, arm, earlier, later int) float64 {
	switch r.structure {
	case "us":
		return values.get(r.rho(arm, r.visits[earlier], r.visits[later]))
	case "toep":
		return values.get(r.rho(arm, fmt.Sprint(later-earlier)))
	case "ar1":
		return math.Pow(values.get(r.rho(arm)), float64(later-earlier))
	case "cs":
		return values.get(r.rho(arm))
	}
	product := 1.0 // under antedependence, rho[k] is between the k-th visit and the next
	for k := earlier + 1; k <= later; k++ {
		product *= values.get(r.rho(arm, fmt.Sprint(k)))
	}
	return product
}

// between returns the correlation of two of a subject's rows in the frame, apart from any nugget.
func (r *reading) between(t *truth, one, other int) float64 {
	switch r.structure {
	case "":
		return 0
	case "car1":
		return math.Pow(t.rho, math.Abs(r.times[one]-r.times[other]))
	}
	return t.correlations[r.arm[one]][int(r.times[one])*len(r.visits)+int(r.times[other])]
}

// history is what a subject's earlier rows say of the next. It builds the Cholesky factor of their covariance
// matrix a row at a time, whatever the structure.
type history struct {
	sources          []int // their rows in the frame
	sds, innovations []float64
	root             []float64 // lower triangular, packed by row
}

func (h *history) reset() {
	h.sources = h.sources[:0]
	h.sds = h.sds[:0]
	h.innovations = h.innovations[:0]
	h.root = h.root[:0]
}

// condition returns a row's distribution given the history. It must be followed by add.
func (h *history) condition(r row, t *truth, reading *reading) row {
	start, place := len(h.root), 0
	for j, source := range h.sources {
		covariance := r.sigma * h.sds[j] * reading.between(t, r.source, source)
		earlier := h.root[place : place+j+1]
		h.root = append(h.root, (covariance-floats.Dot(earlier[:j], h.root[start:]))/earlier[j])
		place += j + 1
	}
	weights := h.root[start:]
	h.sources = append(h.sources, r.source)
	h.sds = append(h.sds, r.sigma)
	r.centre += floats.Dot(weights, h.innovations)
	r.sigma = math.Sqrt(r.sigma*r.sigma + t.nugget*t.nugget - floats.Dot(weights, weights))
	h.root = append(h.root, r.sigma)
	// If the residuals are one multivariate t, each earlier row adds a degree of freedom, and their size sets the scale.
	if nu := r.shape; nu > 0 {
		rows := float64(len(h.innovations))
		r.sigma *= math.Sqrt((nu + floats.Dot(h.innovations, h.innovations)) / (nu + rows))
		r.shape += rows
	}
	return r
}

// add tells of the last row's distance from its conditional centre.
func (h *history) add(residual float64) {
	h.innovations = append(h.innovations, residual/h.root[len(h.root)-1])
}
