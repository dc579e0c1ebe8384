package mixed_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/mixed"
)

func ExampleFit_Contrast_byVisit() {
	ctx := context.Background()
	fit, err := mixed.Model{Formula: "sqrt_cd4 ~ ddi*factor(month) + (1 | id)"}.Fit(ctx, datasets.DDI(), mixed.Options{})
	if err != nil {
		log.Fatal(err)
	}
	a, err := fit.Contrast(ctx, mixed.Contrast{Of: "ddi", By: "month", ByValues: []any{2, 12}})
	if err != nil {
		log.Fatal(err)
	}
	for _, q := range a.Quantities {
		fmt.Println(q.Name)
	}
	// Output:
	// ddi = 0 at month = 2
	// ddi = 0 at month = 12
	// ddi = 1 at month = 2
	// ddi = 1 at month = 12
	// ddi = 1 minus 0 at month = 2
	// ddi = 1 minus 0 at month = 12
}
