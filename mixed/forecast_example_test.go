package mixed_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// The event here is leaving the trial, taken as a month after a last visit that came before month 12.
func ExampleFit_Forecast() {
	ctx := context.Background()
	trial, err := frame.Derive(datasets.DDI(), "exit = max(month, by = id) + 1", "left = exit < 12")
	if err != nil {
		log.Fatal(err)
	}
	model := mixed.Model{
		Formula: "sqrt_cd4 ~ month + (1 | id)",
		With:    []mixed.Outcome{{Formula: "exit | event(left) ~ value(sqrt_cd4, month)", Family: family.Weibull()}},
	}
	fit, err := model.Fit(ctx, trial, mixed.Options{Chains: 1, Warmup: 100, Draws: 200})
	if err != nil {
		log.Fatal(err)
	}
	visits, err := frame.ReadFrom(strings.NewReader("id,month,sqrt_cd4\nAda,0,4\nAda,2,3\nBen,0,15\nBen,2,16"))
	if err != nil {
		log.Fatal(err)
	}
	prognosis, err := fit.Forecast(ctx, visits, mixed.Forecast{Times: []float64{12}, Draws: 500})
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range prognosis.Points {
		if p.Curve == "survival" && p.Time == 12 {
			fmt.Println(p.Subject, "will probably stay from month", p.Landmark, "to 12:", p.Mean > 0.65)
		}
	}
	// Output:
	// Ada will probably stay from month 2 to 12: false
	// Ben will probably stay from month 2 to 12: true
}
