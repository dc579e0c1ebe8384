package geweke

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// LogEvidence estimates the log marginal likelihood by importance sampling of [World.LogMarginal] and [World.LogPrior],
// for more data than [Plain] can solve. The draws of a fit only place the proposal, so it is unbiased whatever they are.
func (w *World) LogEvidence(draws map[string][]float64, size int, rng *random.Stream) Estimate {
	draws = maps.Clone(draws)
	cuts := 0
	for draws[cutName(cuts+1)] != nil {
		cuts++
	}
	for k := cuts; k > 1; k-- { // the proposal is on the gaps between cut points, whose Jacobian is one
		gaps := slices.Clone(draws[cutName(k)])
		floats.Sub(gaps, draws[cutName(k-1)])
		draws[cutName(k)] = gaps
	}
	names := slices.Sorted(maps.Keys(draws))
	charts := make([]chart, len(names))
	sample, centre := mat.NewDense(len(draws[names[0]]), len(names), nil), make([]float64, len(names))
	for k, name := range names {
		charts[k] = w.chartOf(name, draws[name])
		for row, x := range draws[name] {
			sample.Set(row, k, charts[k].to(x))
		}
		centre[k] = stat.Mean(mat.Col(nil, k, sample), nil)
	}
	var scale mat.SymDense
	stat.CovarianceMatrix(&scale, sample, nil)
	// The proposal's tails must be heavier than the posterior's, but in many dimensions a very heavy t wastes its draws.
	degrees := float64(max(8, len(names)))
	proposal, _ := distmv.NewStudentsT(centre, &scale, degrees, rng)
	logs, values := make([]float64, size), map[string]float64{}
	for draw := range logs {
		z := proposal.Rand(nil)
		logs[draw] = -proposal.LogProb(z)
		for k, name := range names {
			x, logSlope := charts[k].from(z[k])
			values[name] = x
			logs[draw] += logSlope
		}
		for k := 2; k <= cuts; k++ {
			values[cutName(k)] += values[cutName(k-1)]
		}
		logs[draw] += w.LogPrior(values)
		if !math.IsInf(logs[draw], -1) {
			logs[draw] += w.LogMarginal(values)
		}
	}
	highest := floats.Max(logs)
	weights := make([]float64, size)
	for draw, log := range logs {
		weights[draw] = math.Exp(log - highest)
	}
	mean, sd := stat.MeanStdDev(weights, nil)
	return Estimate{highest + math.Log(mean), stat.StdErr(sd, float64(size)) / mean}
}

func cutName(k int) string { return fmt.Sprintf("cut[%d]", k) }

// chart maps a parameter to the whole line, and back with the log of the slope.
type chart struct {
	to   func(x float64) float64
	from func(z float64) (x, logSlope float64)
}

func (w *World) chartOf(name string, draws []float64) chart {
	isCoefficient := slices.ContainsFunc(w.Design.X, func(c design.Column) bool { return c.Name == name })
	switch {
	case isCoefficient || name == cutName(1):
		return chart{func(x float64) float64 { return x }, func(z float64) (float64, float64) { return z, 0 }}
	case strings.HasPrefix(name, "rho") || strings.HasPrefix(name, "cor("):
		return chart{math.Atanh, func(z float64) (float64, float64) { return math.Tanh(z), -2 * math.Log(math.Cosh(z)) }}
	}
	// The log of a standard deviation that may be zero has a long tail. A softplus of the draws' own width has less.
	width := stat.StdDev(draws, nil) / 2
	return chart{
		func(x float64) float64 { return x/width + math.Log(-math.Expm1(-x/width)) },
		func(z float64) (float64, float64) {
			return width * (max(z, 0) + math.Log1p(math.Exp(-math.Abs(z)))), math.Log(width * logistic(z))
		},
	}
}
