package forecast

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"

	"github.com/gibbous-go/gibbous/internal/testkit"
)

// integralsOver returns those of a hazard over each cell.
func integralsOver(c cells, hazard func(t float64) float64) []float64 {
	nodes, ends := c.nodes()
	integrals, cell := make([]float64, c.count()), 0
	for k, node := range nodes {
		if k == ends[cell] {
			cell++
		}
		integrals[cell] += node.Weight * hazard(node.Time)
	}
	return integrals
}

// A Weibull baseline times a marker that falls in a line is a gamma density.
func TestCellsIntegrateAHazard(t *testing.T) {
	const rate = 0.8
	for _, shape := range []float64{0.3, 0.5, 1, 1.4, 4} {
		for _, landmark := range []float64{0, 1e-6, 0.01, 2} {
			times := []float64{landmark, landmark + 1e-12, landmark + 0.001, 3, 10}
			c := newCells(landmark, times)
			integrals := integralsOver(c, func(t float64) float64 {
				return rate * math.Pow(rate*t, shape-1) * math.Exp(-rate*t) / math.Gamma(shape)
			})
			for k, time := range times {
				sum := 0.0
				for _, integral := range integrals[:c.wanted[k]] {
					sum += integral
				}
				want := mathext.GammaIncReg(shape, rate*time) - mathext.GammaIncReg(shape, rate*landmark)
				testkit.Close(t, fmt.Sprintf("at shape %g, the integral from %g to %g", shape, landmark, time), sum, want, 1e-4)
			}
		}
	}
}

// With hazards a and 2bt, the first's incidence is a normal integral.
func TestIncidenceUnderHazardsThatAreNotProportional(t *testing.T) {
	const a, b, end = 0.3, 0.2, 6
	c := newCells(0, []float64{end})
	first := &hazard{integrals: integralsOver(c, func(float64) float64 { return a })}
	total := integralsOver(c, func(t float64) float64 { return a + 2*b*t })
	s := survival{total: total, incidence: make([]float64, len(c.edges))}
	for _, edge := range c.edges {
		s.alive = append(s.alive, math.Exp(-a*edge-b*edge*edge))
	}
	shift := a / (2 * math.Sqrt(b))
	want := shift * math.Sqrt(math.Pi) * math.Exp(shift*shift) * (math.Erf(shift+math.Sqrt(b)*end) - math.Erf(shift))
	testkit.Close(t, "the incidence", s.incidenceOf(first)[c.count()], want, 1e-3)
}

func TestAalenJohansenByHand(t *testing.T) {
	times := []float64{3, 1, 2, 3, 3, 5}
	dead := []float64{1, 1, 0, 0, 0, 0}
	cured := []float64{0, 0, 0, 1, 0, 1}
	at, alive, incidences := aalenJohansen(times, [][]float64{dead, cured})
	// Six are at risk at 1, four at 3, and one at 5.
	want := [][]float64{{1, 3, 5}, {5. / 6, 5. / 12, 0}, {1. / 6, 9. / 24, 9. / 24}, {0, 5. / 24, 15. / 24}}
	for k, got := range [][]float64{at, alive, incidences[0], incidences[1]} {
		for j := range want[k] {
			testkit.Close(t, fmt.Sprintf("entry %d of result %d", j, k), got[j], want[k][j], 1e-12)
		}
	}
}
