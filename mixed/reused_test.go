package mixed_test

import (
	"fmt"
	"testing"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
)

// IDs that restart in each arm must give the answers of IDs that do not.
func TestAContrastOfArmsKeepsEachSubjectsOwnHistory(t *testing.T) {
	rng := testkit.Stream(0)
	text := "arm,id,unique,t,x,y\n"
	for subject := range 12 {
		for visit := range 4 {
			x := float64(subject) + rng.NormFloat64()
			text += fmt.Sprintf("%c,%d,%d,%d,%g,%g\n", 'a'+subject/6, subject%6, subject, visit, x, x+rng.NormFloat64())
		}
	}
	df := testkit.CSV(text)
	for _, term := range []string{"between(x)", "within(x)", "lag(x, order = t)"} {
		var means [2]float64
		for k, subject := range []string{"arm:id", "unique"} {
			model := mixed.Model{Formula: fmt.Sprintf("y ~ arm*%s + (1 | %s)", term, subject)}
			fit := testkit.Must(model.Fit(t.Context(), df, mixed.Options{Draws: 50, Warmup: -1}))
			means[k] = testkit.Must(fit.Contrast(t.Context(), mixed.Contrast{Of: "arm"})).Quantities[2].Mean
		}
		testkit.Close(t, term, means[0], means[1], 1e-9)
	}
}
