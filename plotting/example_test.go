package plotting_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"strings"

	"gonum.org/v1/plot"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/plotting"
)

func ExampleDensity() {
	ctx := context.Background()
	fit, err := mixed.Model{Formula: "reaction ~ days + (days | subject)"}.Fit(ctx, datasets.Sleepstudy(), mixed.Options{})
	if err != nil {
		log.Fatal(err)
	}
	figure := plotting.Density(fit, "days").Restyle(func(_ int, panel *plot.Plot) { panel.X.Label.Text = "ms a day" })
	description, err := figure.Render(ctx, io.Discard, "svg") // or figure.Save("days.pdf")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(description)
	// Output: Posterior and prior densities of days in "reaction ~ days + (days | subject)".
}

func ExampleContrast() {
	ctx := context.Background()
	fit, err := mixed.Model{Formula: "sqrt_cd4 ~ ddi*factor(month) + (1 | id)"}.Fit(ctx, datasets.DDI(), mixed.Options{})
	if err != nil {
		log.Fatal(err)
	}
	figure := plotting.Contrast(fit, mixed.Contrast{Of: "ddi", By: "month"})
	description, err := figure.Render(ctx, io.Discard, "svg")
	if err != nil {
		log.Fatal(err)
	}
	title, _, _ := strings.Cut(description, ". ") // the numbers follow
	fmt.Println(title)
	// Output: Predicted mean of sqrt_cd4, for the population average, by month
}
