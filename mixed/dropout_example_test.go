package mixed_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/mixed"
)

func ExampleFit_Dropout() {
	ctx := context.Background()
	fit, err := mixed.Model{Formula: "sqrt_cd4 ~ ddi*factor(month) + us(month | id)"}.Fit(ctx, datasets.DDI(), mixed.Options{})
	if err != nil {
		log.Fatal(err)
	}
	contrast := mixed.Contrast{Of: "ddi", At: map[string]any{"month": 6}}
	a, err := fit.Dropout(ctx, mixed.Dropout{Contrast: contrast, Deltas: []float64{-3, 3}})
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range a.Scenarios {
		fmt.Println(s.Comparison, "under", s.Assumption)
	}
	// Output:
	// ddi = 1 minus 0 under missing at random
	// ddi = 1 minus 0 under jump to reference
	// ddi = 1 minus 0 under shift
	// ddi = 1 minus 0 under tipping point
	// ddi = 1 minus 0 under shift
}
