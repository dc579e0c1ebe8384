package mixed

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

func TestDivergencesAreReportedAndSaved(t *testing.T) {
	model := Model{Formula: "reaction ~ days + (1|subject)"}
	fit := testkit.Must(model.Fit(t.Context(), datasets.Sleepstudy(), Options{Draws: 500}))
	if strings.Contains(fit.String(), "diverged") {
		t.Errorf("a fit with no Hamiltonian moves says:\n%v", fit)
	}
	fit.run.Divergences = 3
	path := filepath.Join(t.TempDir(), "diverged.fit")
	if err := fit.Save(path); err != nil {
		t.Fatal(err)
	}
	text := strings.Join(strings.Fields(testkit.Must(Load(path)).String()), " ")
	testkit.Mentions(t, text, "diverged in 3 of 2,000 iterations")
}
