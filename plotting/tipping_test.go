package plotting_test

import (
	"io"
	"testing"

	"gonum.org/v1/plot"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/plotting"
)

func TestTheTippingPointIsTheTables(t *testing.T) {
	model := mixed.Model{Formula: "sqrt_cd4 ~ ddi*month + cs(month | id)"}
	fit := testkit.Must(model.Fit(t.Context(), datasets.DDI(), mixed.Options{Chains: 1, Warmup: 50, Draws: 100}))
	d := mixed.Dropout{Contrast: mixed.Contrast{Of: "ddi"}, Deltas: []float64{0}}
	analysis := testkit.Must(fit.Dropout(t.Context(), d))
	figure := plotting.TippingPoint(fit, d).Restyle(func(_ int, p *plot.Plot) {
		if tip := analysis.TippingPoints[0]; !(p.X.Min < min(0, tip) && max(0, tip) < p.X.Max) {
			t.Errorf("the axis runs from %g to %g, and the tipping point is %g", p.X.Min, p.X.Max, tip)
		}
	})
	testkit.Mentions(t, testkit.Must(figure.Render(t.Context(), io.Discard, "svg")), analysis.Title, analysis.Notes[0])

	_, err := plotting.TippingPoint(fit, mixed.Dropout{}).Render(t.Context(), io.Discard, "svg")
	testkit.Refused(t, err, "name the column of the arms")
}
