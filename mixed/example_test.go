package mixed_test

import (
	"context"
	"fmt"
	"log"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func ExampleModel_Fit() {
	model := mixed.Model{
		Formula: "seizures ~ treat*post + offset(log(weeks)) + (1 + post | id)",
		Family:  family.Poisson(),
	}
	fit, err := model.Fit(context.Background(), datasets.Epilepsy(), mixed.Options{})
	if err != nil {
		log.Fatal(err)
	}
	summary := fit.Summary() // fmt.Println(summary) prints the whole report
	effect := summary.Parameters[3]
	fmt.Printf("converged: %v; %s is %.1f\n", summary.Converged, effect.Name, effect.Mean)
	// Output: converged: true; treat:post is -0.3
}

func ExampleCompare() {
	ctx := context.Background()
	var fits []mixed.Fitted
	for _, formula := range []string{"reaction ~ days + (1 | subject)", "reaction ~ days + (days | subject)"} {
		fit, err := mixed.Model{Formula: formula}.Fit(ctx, datasets.Sleepstudy(), mixed.Options{})
		if err != nil {
			log.Fatal(err)
		}
		fits = append(fits, fit)
	}
	c, err := mixed.Compare(ctx, fits...)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("best:", c.Models[c.Best].Label)
	fmt.Println("evidence against the other:", c.Models[0].Against)
	// Output:
	// best: reaction ~ days + (days | subject)
	// evidence against the other: very strong
}

func ExampleFit_Predict() {
	ctx := context.Background()
	fit, err := mixed.Model{Formula: "reaction ~ days + (days | subject)"}.Fit(ctx, datasets.Sleepstudy(), mixed.Options{})
	if err != nil {
		log.Fatal(err)
	}
	rows := dataframe.LoadRecords([][]string{{"subject", "days"}, {"309", "10"}})
	own, err := fit.Predict(ctx, rows, mixed.Query{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: about %.0f0 ms\n", own.Quantities[0].Name, own.Quantities[0].Mean/10)
	// Output: row 1, subject 309: about 230 ms
}

func ExampleCrossValidate() {
	ctx := context.Background()
	var fits []mixed.Fitted
	for _, formula := range []string{"reaction ~ days + (1 | subject)", "reaction ~ days + (days | subject)"} {
		fit, err := mixed.Model{Formula: formula}.Fit(ctx, datasets.Sleepstudy(), mixed.Options{})
		if err != nil {
			log.Fatal(err)
		}
		fits = append(fits, fit)
	}
	v, err := mixed.CrossValidate(ctx, mixed.BySubject, fits...)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(v.Models[v.Best].Label)
	// Output: reaction ~ days + (days | subject)
}
