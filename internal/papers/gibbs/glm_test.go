package gibbs_test

import (
	"math"
	"testing"

	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Under a flat prior the mode of a Poisson intercept is the log of the mean count. From
// above, each step lowers it by one, so the search arrives from 400 and not from 600.
func TestTheSearchForAModeArrivesOrFails(t *testing.T) {
	w := geweke.NewWorld("y ~ 1", family.Poisson(), prior.Set{Beta: prior.Flat()})
	m := testkit.Must(gibbs.New(w.Model, w.Design, w.Priors))
	total := 0.0
	for _, y := range m.Y {
		total += y
	}

	near := m.NewState([]float64{400}, testkit.Stream(0)).NewBetaGLM([]int{0})
	if !near.Load() {
		t.Error("no mode was found from 400")
	}
	testkit.Close(t, "mode", near.Mode[0], math.Log(total/float64(len(m.Y))), 1e-5)

	s := m.NewState([]float64{600}, testkit.Stream(0))
	if far := s.NewBetaGLM([]int{0}); far.Load() {
		t.Errorf("%g was taken for the mode", far.Mode[0])
	}
	testkit.Refused(t, s.Err(), "found no mode")
}
