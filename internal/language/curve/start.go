package curve

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Start says where a parameter lies and how far it can move.
type Start struct {
	// Value is its least-squares estimate, from all the subjects pooled.
	Value float64
	// Unit is what one row would tell of it, were the noise as large as the response's spread. Reach is the
	// change that would move the curve that far with the other parameters fixed.
	Unit, Reach float64
	// Settled reports whether the pooled data determine it.
	Settled bool
}

// Starts fits the curve to all the rows at once. The search begins at the hints that are not NaN,
// and for other parameters at a ready-made curve's own guesses or else at values of many sizes.
func (c *Curve) Starts(y []float64, covariates [][]float64, hints []float64) ([]Start, error) {
	const mostRows, polished = 2000, 8
	r := Regression{Curve: c}
	for k := range c.Parameters {
		r.Parameter = append(r.Parameter, k)
	}
	intercepts := slices.Repeat([]float64{1}, c.Parameters)
	for _, row := range random.New(0, random.Pilot, 0).Perm(len(y))[:min(len(y), mostRows)] {
		values := make([]float64, c.Covariates)
		for j := range values {
			values[j] = covariates[j][row]
		}
		r.Y = append(r.Y, y[row])
		r.X = append(r.X, intercepts)
		r.Covariates = append(r.Covariates, values)
	}
	f := r.newFitter()
	candidates := f.candidates(hints)
	costs, order := make([]float64, len(candidates)), make([]int, len(candidates))
	for k, x := range candidates {
		costs[k] = f.squares(x, nil, nil)
	}
	floats.ArgsortStable(costs, order)
	var best []float64
	least := math.Inf(1)
	for _, k := range order[:min(polished, len(order))] {
		if cost := descend(f.squares, candidates[k]); cost < least*(1-1e-6) {
			best, least = candidates[k], cost
		}
	}
	if best == nil {
		return nil, errors.New("the curve is not a finite number in every row at any starting values tried; " +
			"look for the log of zero, or give each parameter a Normal prior centred on a plausible value")
	}
	return f.describe(f.preferFasterAbsorption(best)), nil
}

func (f *fitter) column(j int) []float64 {
	values := make([]float64, len(f.Covariates))
	for i, row := range f.Covariates {
		values[i] = row[j]
	}
	return values
}

func (f *fitter) candidates(hints []float64) (all [][]float64) {
	const tries = 300
	sizes, top := []float64{0.1, 1, 1, stat.Mean(f.Y, nil), floats.Max(f.Y), stat.StdDev(f.Y, nil)}, floats.Max(f.Y)
	for j := range f.Curve.Covariates {
		sizes = append(sizes, linalg.RMS(f.column(j)), 1/linalg.RMS(f.column(j)))
	}
	rng, calls := random.New(0, random.Pilot, 1), f.Curve.Calls()
	for range tries {
		x := make([]float64, f.Curve.Parameters)
		for k := range x {
			size := sizes[rng.IntN(len(sizes))] * math.Exp(rng.NormFloat64()/2)
			x[k] = []float64{size, size, -size, math.Log(math.Abs(size))}[rng.IntN(4)]
		}
		for _, call := range calls { // the response may be the curve or its log
			times, dose := f.column(call.Covariates[0]), f.column(call.Covariates[len(call.Covariates)-1])
			guesses := readyMade[call.Name].guesses(floats.Min(times), floats.Max(times), stat.Mean(dose, nil), []float64{top, math.Exp(top)}[rng.IntN(2)])
			for a, value := range guesses[rng.IntN(len(guesses))] {
				x[call.Parameters[a]] = value
			}
		}
		for k, hint := range hints {
			if !math.IsNaN(hint) {
				x[k] = hint
			}
		}
		if !slices.ContainsFunc(all, func(other []float64) bool { return slices.Equal(x, other) }) {
			all = append(all, x)
		}
	}
	return all
}

func (f *fitter) describe(x []float64) []Start {
	const logUnit = 0.5 // whatever the data, a factor of 1.6 is a fair change in a rate or a size
	k, spread := len(x), stat.StdDev(f.Y, nil)*math.Sqrt(float64(len(f.Y)))
	normal, inverse, starts := make([]float64, k*k), make([]float64, k*k), make([]Start, k)
	f.squares(x, normal, make([]float64, k))
	for a := range starts {
		starts[a] = Start{Value: x[a], Reach: spread / math.Sqrt(normal[a*k+a])}
		normal[a*k+a] = normal[a*k+a]*(1+1e-13) + 1e-300
	}
	ok := linalg.Cholesky(normal, k)
	linalg.Inverse(inverse, normal, k)
	for a := range starts {
		s := &starts[a]
		s.Unit = spread * math.Sqrt(inverse[a*k+a])
		s.Settled = ok && s.Unit < 1e5*s.Reach && s.Unit < 1e3*max(1, math.Abs(s.Value), floats.Norm(f.Y, math.Inf(1)))
	}
	for _, call := range f.Curve.Calls() {
		for a, isLog := range readyMade[call.Name].logs {
			if s := &starts[call.Parameters[a]]; isLog {
				s.Unit, s.Reach = logUnit, logUnit
			}
		}
	}
	return starts
}
