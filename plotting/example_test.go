package plotting_test

import (
	"context"
	"fmt"
	"io"
	"log"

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
