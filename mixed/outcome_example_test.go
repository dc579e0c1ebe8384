package mixed_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/mixed"
)

func ExampleOutcomeOf() {
	ctx := context.Background()
	model := mixed.Model{Formula: "y ~ days + (1 | p | subject)", With: []mixed.Outcome{{Formula: "z ~ days + (1 | p | subject)"}}}
	df, err := model.Simulate(datasets.Sleepstudy(), map[string]float64{
		"Intercept": 0, "days": 1, "sigma": 1, "z:Intercept": 5, "z:days": -2, "z:sigma": 1,
		"sd(Intercept|subject)": 2, "sd(z:Intercept|subject)": 2, "cor(Intercept,z:Intercept|subject)": 0.7,
	}, 1)
	if err != nil {
		log.Fatal(err)
	}
	fit, err := model.Fit(ctx, df, mixed.Options{})
	if err != nil {
		log.Fatal(err)
	}
	z, err := mixed.OutcomeOf(fit, "z").Resolve(ctx)
	if err != nil {
		log.Fatal(err)
	}
	a, err := z.Contrast(ctx, mixed.Contrast{Of: "days", Values: []any{0, 1}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.0f a day\n", a.Title, a.Quantities[2].Mean)
	// Output: Predicted mean of z, for the population average: -2 a day
}
