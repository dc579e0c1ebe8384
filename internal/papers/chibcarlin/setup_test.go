package chibcarlin

import (
	"slices"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// With long series and a large variance, four replicates leave a noise of several units.
func TestTooFewReplicatesAreReported(t *testing.T) {
	w := geweke.NewWorldOf(slices.Repeat([]int{12}, 30), "y ~ (1|id)", probit, geweke.SDCor, family.Effects{})
	m := testkit.Must(gibbs.New(w.Model, w.Design, w.Priors))
	const intercept, sd = 0, 3
	s := m.NewState([]float64{intercept, sd}, testkit.Stream(0))
	for most, want := range map[int]bool{fewestReplicates: true, mostReplicates: false} {
		p := new(Proposal)
		if err := p.chooseReplicates(t.Context(), s, most); err != nil {
			t.Fatal(err)
		}
		if strings.Contains(p.Simulator(), "too few") != want {
			t.Errorf("with at most %d: %s", most, p.Simulator())
		}
	}
}
