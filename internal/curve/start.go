package curve

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/random"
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

// pooled is a least-squares problem.
type pooled struct {
	*Evaluator
	y    []float64
	rows [][]float64 // the covariates
}

// Starts fits the curve to all the rows at once. The search begins at the hints that are not NaN,
// and for other parameters at a ready-made curve's own guesses or else at values of many sizes.
func (c *Curve) Starts(y []float64, covariates [][]float64, hints []float64) ([]Start, error) {
	const mostRows, polished = 2000, 8
	p, n := pooled{Evaluator: c.NewEvaluator()}, min(len(y), mostRows)
	for _, row := range random.New(0, random.Pilot, 0).Perm(len(y))[:n] {
		values := make([]float64, c.Covariates)
		for j := range values {
			values[j] = covariates[j][row]
		}
		p.y, p.rows = append(p.y, y[row]), append(p.rows, values)
	}
	candidates := p.candidates(hints)
	costs, order := make([]float64, len(candidates)), make([]int, len(candidates))
	for k, x := range candidates {
		costs[k] = p.cost(x, nil, nil)
	}
	floats.ArgsortStable(costs, order)
	var best []float64
	least := math.Inf(1)
	for _, k := range order[:min(polished, len(order))] {
		if cost := p.descend(candidates[k]); cost < least*(1-1e-6) {
			best, least = candidates[k], cost
		}
	}
	if best == nil {
		return nil, errors.New("the curve is not a finite number in every row at any starting values tried; " +
			"look for the log of zero, or give each parameter a Normal prior centred on a plausible value")
	}
	return p.describe(best), nil
}

func (p pooled) column(j int) []float64 {
	values := make([]float64, len(p.rows))
	for i, row := range p.rows {
		values[i] = row[j]
	}
	return values
}

func (p pooled) candidates(hints []float64) (all [][]float64) {
	const tries = 300
	sizes, top := []float64{0.1, 1, 1, stat.Mean(p.y, nil), floats.Max(p.y), stat.StdDev(p.y, nil)}, floats.Max(p.y)
	for j := range p.Covariates {
		sizes = append(sizes, linalg.RMS(p.column(j)), 1/linalg.RMS(p.column(j)))
	}
	rng, calls := random.New(0, random.Pilot, 1), p.Calls()
	for range tries {
		x := make([]float64, p.Parameters)
		for k := range x {
			size := sizes[rng.IntN(len(sizes))] * math.Exp(rng.NormFloat64()/2)
			x[k] = []float64{size, size, -size, math.Log(math.Abs(size))}[rng.IntN(4)]
		}
		for _, call := range calls { // the response may be the curve or its log
			times, dose := p.column(call.Covariates[0]), p.column(call.Covariates[len(call.Covariates)-1])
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

// cost returns the sum of squared residuals r, and unless they are nil sets J'J and J'r.
func (p pooled) cost(x, normal, pull []float64) (sum float64) {
	grad := make([]float64, len(x))
	clear(normal)
	clear(pull)
	for i, row := range p.rows {
		residual := p.y[i] - p.Value(x, row)
		if sum += residual * residual; normal != nil {
			p.Gradient(grad)
			linalg.AddOuter(normal, 1, grad, grad)
			linalg.AddScaled(pull, residual, grad)
		}
	}
	if math.IsNaN(sum) {
		return math.Inf(1)
	}
	return sum
}

// descend moves x downhill by the method of Levenberg and Marquardt, which gonum lacks.
func (p pooled) descend(x []float64) float64 {
	k := len(x)
	normal, pull := make([]float64, k*k), make([]float64, k)
	cost, damping := p.cost(x, normal, pull), 0.01
	for try := 0; try < 300 && damping < 1e10; try++ {
		root, next := slices.Clone(normal), slices.Clone(pull)
		for a := range k {
			root[a*k+a] = root[a*k+a]*(1+damping) + 1e-300
		}
		ok := linalg.Cholesky(root, k)
		linalg.SolveBoth(root, next)
		floats.Add(next, x)
		if damping *= 4; ok && p.cost(next, nil, nil) < cost {
			before := cost
			copy(x, next)
			if cost, damping = p.cost(x, normal, pull), damping/16; before-cost < 1e-11*cost {
				break
			}
		}
	}
	return cost
}

func (p pooled) describe(x []float64) []Start {
	const logUnit = 0.5 // whatever the data, a factor of 1.6 is a fair change in a rate or a size
	for _, call := range p.Calls() {
		if a := call.Parameters; call.Name == "oral" && x[a[0]] > x[a[1]] { // the two rates can swap
			x[a[0]], x[a[1]] = x[a[1]], x[a[0]]
		}
	}
	k, spread := len(x), stat.StdDev(p.y, nil)*math.Sqrt(float64(len(p.y)))
	normal, inverse, starts := make([]float64, k*k), make([]float64, k*k), make([]Start, k)
	p.cost(x, normal, make([]float64, k))
	for a := range starts {
		starts[a] = Start{Value: x[a], Reach: spread / math.Sqrt(normal[a*k+a])}
		normal[a*k+a] = normal[a*k+a]*(1+1e-13) + 1e-300
	}
	ok := linalg.Cholesky(normal, k)
	linalg.Inverse(inverse, normal, k)
	for a := range starts {
		s := &starts[a]
		s.Unit = spread * math.Sqrt(inverse[a*k+a])
		s.Settled = ok && s.Unit < 1e5*s.Reach && s.Unit < 1e3*max(1, math.Abs(s.Value), floats.Norm(p.y, math.Inf(1)))
	}
	for _, call := range p.Calls() {
		for a, isLog := range readyMade[call.Name].logs {
			if s := &starts[call.Parameters[a]]; isLog {
				s.Unit, s.Reach = logUnit, logUnit
			}
		}
	}
	return starts
}
