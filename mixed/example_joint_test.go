package mixed_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// A trial is simulated in which a low marker raises the hazard, and a joint model finds that out.
func ExampleOutcome() {
	model := mixed.Model{
		Formula: "cd4 ~ month + (1 | id)",
		With:    []mixed.Outcome{{Formula: "time | event(death) ~ value(cd4, month)", Family: family.Weibull()}},
	}
	planned, err := frame.Derive(datasets.DDI(), "time = 20")
	if err != nil {
		log.Fatal(err)
	}
	trial, err := model.Simulate(planned, map[string]float64{
		"Intercept": 7, "month": -0.2, "sigma": 1.7, "sd(Intercept|id)": 4.5,
		"time:Intercept": -3, "time:value(cd4)": -0.3, "time:shape": 1.2,
	}, 1)
	if err != nil {
		log.Fatal(err)
	}
	fit, err := model.Fit(context.Background(), trial, mixed.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range fit.Summary().Parameters {
		if p.Name == "time:value(cd4)" {
			fmt.Printf("%s is about %.1f\n", p.Name, p.Mean)
		}
	}
	// Output: time:value(cd4) is about -0.3
}
