package kernelext_test

import (
	"math"
	"strings"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/frame/datasets"
	nb "github.com/gibbous-go/gibbous/kernelext"
	"github.com/gibbous-go/gibbous/mixed"
)

func ExampleShow() {
	nb.Show(frame.ReadFrom(strings.NewReader("id,y\n007,1.5\n7,NA")))
	// Output:
	// row  id     y
	//   1  007  1.5
	//   2  7     NA
	//
	// 2 rows, 2 columns
}

func ExampleHandle_Probability() {
	fit := nb.Fit("sleep", datasets.Sleepstudy, mixed.Model{Formula: "reaction ~ days + (days | subject)"})
	nb.Show(fit.Probability("days > 0"))
	nb.Show(math.Round(fit.Derive("7 * days").Quantities[0].Median/10) * 10)
	// Output:
	// P(days > 0) is near 1: all 4,000 draws agree.
	//
	// 70
}
