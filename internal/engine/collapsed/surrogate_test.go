package collapsed

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func TestASurrogateRecoversAQuadraticAndHasItsGradient(t *testing.T) {
	for _, formula := range []string{"y ~ t + (t + I(t^2)|id)", "y ~ t + (t||id) + (1|item)"} {
		m, rng := routeFor(t, geweke.NewWorld(formula, family.Gaussian(), sdCor).Model).Model(), testkit.Stream(0)
		s, d := newSurrogate(m, m.Guess()), m.Dim()
		density, theta := s.newDensity(), make([]float64, d)
		quadratic := func() (log float64) {
			for k, x := range density.phi {
				log -= (x - 1) * (x - 1) * float64(k+1) / 2
			}
			return log - density.phi[0]*density.phi[1]
		}
		phis, logs := make([][]float64, d), make([]float64, 200)
		for k := range logs {
			rng.Normals(theta)
			density.setFeatures(theta)
			logs[k] = quadratic()
			for j, x := range density.phi {
				phis[j] = append(phis[j], x)
			}
		}
		if misfit := s.fit(phis, slices.Clone(logs)); !(misfit < 1e-6) {
			t.Fatalf("%s: the misfit is %g", formula, misfit)
		}
		exact := func(theta []float64) float64 { return density.setFeatures(theta) + quadratic() }
		theta, grad := m.Guess(), make([]float64, d)
		density.Gradient(theta, grad)
		for k, want := range fd.Gradient(nil, exact, theta, &fd.Settings{Formula: fd.Central}) {
			if math.Abs(grad[k]-want) > 1e-5*(1+math.Abs(want)) {
				t.Errorf("%s: slope %d is %g, want %g", formula, k, grad[k], want)
			}
		}
	}
}
