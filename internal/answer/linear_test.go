package answer_test

import (
	"testing"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
)

func TestALinearContrastAveragesThePredictions(t *testing.T) {
	df := normalTrial(12, 3)
	fit := briefly(t, df, mixed.Model{Formula: "y ~ arm*x + offset(t) + (x | id) + (1 | visit); log(sigma) ~ t"})
	got := testkit.Must(fit.Contrast(t.Context(), mixed.Contrast{Of: "arm"})).Quantities[1]
	inB := with(df, "arm", "t", func(int, float64) string { return "B" })
	want := 0.0
	for _, q := range testkit.Must(fit.Predict(t.Context(), inB, mixed.Query{For: mixed.Population})).Quantities {
		want += q.Mean / float64(df.Nrow())
	}
	testkit.Close(t, got.Name, got.Mean, want, 1e-10)
}
