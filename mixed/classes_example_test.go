package mixed_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func ExampleFit_Classes() {
	ctx, df := context.Background(), datasets.Orthodont()
	model := mixed.Model{Formula: "distance ~ age + (1 | subject)", Effects: family.MixtureEffects(2)}
	fit, err := model.Fit(ctx, df, mixed.Options{Chains: 1, Warmup: 100, Draws: 50})
	if err != nil {
		log.Fatal(err)
	}
	classes, err := fit.Classes(ctx)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(classes.Frame().Names())
	fmt.Println(df.InnerJoin(classes.Frame(), "subject").Nrow() == df.Nrow())
	// Output:
	// [subject latent_class probability_1 probability_2]
	// true
}

func ExampleCompareClasses() {
	ctx := context.Background()
	var fits []mixed.Fitted
	for _, effects := range []family.Effects{family.NormalEffects(), family.MixtureEffects(2)} {
		model := mixed.Model{Formula: "distance ~ age + (1 | subject)", Effects: effects}
		fit, err := model.Fit(ctx, datasets.Orthodont(), mixed.Options{Chains: 2, Warmup: 100, Draws: 50})
		if err != nil {
			log.Fatal(err)
		}
		fits = append(fits, fit)
	}
	c, err := mixed.CompareClasses(ctx, fits...)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(c.Models[c.Enough].Label)
	// Output: 1 class
}
