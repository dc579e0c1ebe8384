package diagnostics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Bridge returns a unit's log predictive density, and its standard error were the draws
// independent, from its log likelihoods at draws made with it and without it. It is the
// optimal bridge of Meng and Wong (1996). A plain mean over the second draws is far too
// low for an outlier, whose likelihood is high only where they seldom go.
func Bridge(with, without []float64) (log, standardError float64) {
	// shares gives each draw's chance, judged by its likelihood, of coming from the other sample.
	shares := func(logs []float64, sign float64) []float64 {
		out := make([]float64, len(logs))
		for t, l := range logs {
			out[t] = 1 / (1 + math.Exp(sign*(log-l)))
		}
		return out
	}
	median := func(x []float64) float64 { return slices.Sorted(slices.Values(x))[len(x)/2] }
	log = (median(with) + max(median(without), median(with)-1000)) / 2
	for range 200 {
		up, upSD := stat.MeanStdDev(shares(without, 1), nil)
		down, downSD := stat.MeanStdDev(shares(with, -1), nil)
		standardError = math.Hypot(upSD/up/math.Sqrt(float64(len(without))), downSD/down/math.Sqrt(float64(len(with))))
		step := math.Log(up/down) / 2 // halved, since with little overlap a full step overshoots twofold
		if math.IsNaN(step - step) {
			return log, math.Inf(1)
		}
		if log += step; math.Abs(step) < 1e-9 {
			break
		}
	}
	return log, standardError
}
