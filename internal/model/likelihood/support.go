package likelihood

// This file has what the families of positive responses share.

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// forAnyNumber ends a [Family.Check] of a value that only a family on the whole line takes.
const forAnyNumber = "; for a response that can be negative use family.Gaussian()"

// instead ends a [Family.Check] of a value that is not above zero.
func instead(y float64, hurdle string) string {
	if y == 0 {
		return "; for a response with zeros use " + hurdle
	}
	return forAnyNumber
}

// checkPositive is [Family.Check] for the family with the given constructor.
func checkPositive(y float64, constructor string) string {
	if y > 0 {
		return ""
	}
	why := "a response is above zero" + instead(y, "family.Hurdle("+constructor+")")
	if y == 0 {
		why += ", or cens() if they are under a limit of detection"
	}
	return why
}

// sumOfLogs returns Σ log y.
func sumOfLogs(y []float64) float64 {
	var product linalg.Product
	for _, value := range y {
		product.Times(value)
	}
	return product.Log()
}

// onLinkScale returns link(y) less the offset. It leaves out a value outside the
// support, which is the end of a censored response's interval.
func onLinkScale(link func(float64) float64, y, offset []float64) (values []float64) {
	for j := range y {
		if value := link(y[j]) - offset[j]; !math.IsNaN(value) && !math.IsInf(value, 0) {
			values = append(values, value)
		}
	}
	return values
}

// spread returns the mean and standard deviation, which are NaN for too few values.
func spread(values []float64) (mean, sd float64) {
	if len(values) == 0 {
		return math.NaN(), math.NaN()
	}
	return stat.MeanStdDev(values, nil)
}
