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
	// Value is its maximum likelihood estimate, from all the subjects pooled.
	Value float64
	// Unit is what one row would tell of it, were the noise as large as the family's unit of η, which for a normal
	// response is its spread. Reach is the change that would move the curve that far with the other parameters fixed.
	Unit, Reach float64
	// Settled reports whether the pooled data determine it.
	Settled bool
}

// Pooled is a curve with one value of each parameter for all the rows.
type Pooled struct {
	*fitter
	family  func(shape float64) Family
	shape   float64
	aliased []int // see [Pooled.Hold]
}

// Pool prepares to fit the curve to a sample of the rows. The family may depend on a positive number, its shape.
func (c *Curve) Pool(family func(shape float64) Family, y, n []float64, covariates [][]float64) *Pooled {
	const mostRows = 2000 // plenty for a starting value
	r := Regression{Curve: c}
	for k := range c.Parameters {
		r.Parameter = append(r.Parameter, k)
	}
	intercepts := slices.Repeat([]float64{1}, c.Parameters)
	var responses, sizes []float64
	for _, row := range random.New(0, random.Pilot, 0).Perm(len(y))[:min(len(y), mostRows)] {
		responses = append(responses, y[row])
		sizes = append(sizes, n[row])
		r.X = append(r.X, intercepts)
		r.Covariates = append(r.Covariates, rowOf(covariates, row))
	}
	r.Response = NewResponse(family(1), responses, sizes)
	return &Pooled{fitter: r.newFitter(), family: family, shape: 1}
}

func rowOf(columns [][]float64, row int) []float64 {
	values := make([]float64, len(columns))
	for j, column := range columns {
		values[j] = column[row]
	}
	return values
}

// Values returns the curve in each of so many rows.
func (c *Curve) Values(parameters []float64, covariates [][]float64, rows int) []float64 {
	e := c.NewEvaluator()
	values := make([]float64, rows)
	for row := range values {
		values[row] = e.Value(parameters, rowOf(covariates, row))
	}
	return values
}

// Shape returns the family's shape as [Pooled.Starts] fitted it.
func (p *Pooled) Shape() float64 { return p.shape }

// Starts fits the curve. The search begins at the hints that are not NaN, and for other
// parameters at a ready-made curve's own guesses or else at values of many sizes.
func (p *Pooled) Starts(hints []float64) ([]Start, error) {
	best := p.search(hints)
	if best == nil {
		return nil, errors.New("the curve is not a finite number in every row at any starting values tried; " +
			"look for the log of zero, or give each parameter a Normal prior centred on a plausible value")
	}
	best, drift := p.profileShape(best, hints)
	starts := p.describe(p.preferFasterAbsorption(best))
	for k := range starts {
		// One row tells the log of a shape to about 1, and a Weibull's level moves far with that.
		starts[k].Unit = math.Hypot(starts[k].Unit, drift[k])
	}
	return starts, nil
}

// search descends from the most promising candidates. It returns the lowest end, or nil if none is finite.
func (p *Pooled) search(hints []float64) (best []float64) {
	const (
		polished = 8
		tie      = 1e-6 // a relative gain too small to prefer a later candidate
	)
	candidates := p.candidates(hints)
	costs := make([]float64, len(candidates))
	for k, x := range candidates {
		costs[k] = p.deviance(x, nil, nil)
	}
	order := make([]int, len(candidates))
	floats.ArgsortStable(costs, order)
	least := math.Inf(1)
	for _, k := range order[:min(polished, len(order))] {
		cost := descend(p.deviance, candidates[k])
		if cost < least*(1-tie) {
			best, least = candidates[k], cost
		}
	}
	return best
}

// profileShape moves the family's shape along a grid for as long as the refitted curve gains in
// likelihood. It returns that fit, and its derivative in the log of the shape.
func (p *Pooled) profileShape(x, hints []float64) (best, drift []float64) {
	const (
		logStep   = 0.2
		mostSteps = 20 // which reach shapes from 1/55 to 55
	)
	drift = make([]float64, len(x))
	height := p.logLikelihood(p.shape, x)
	if p.logLikelihood(p.shape*math.Exp(logStep), x) == height {
		return x, drift // it has no shape
	}
	for _, step := range []float64{logStep, -logStep} {
		for range mostSteps {
			shape := p.shape * math.Exp(step)
			next := p.refit(shape, x)
			gain := p.logLikelihood(shape, next) - height
			if !(gain > 0) {
				break
			}
			x, p.shape = next, shape
			height += gain
		}
	}
	floats.SubTo(drift, p.refit(p.shape*math.Exp(logStep), x), x)
	floats.Scale(1/logStep, drift)
	x = p.refit(p.shape, x)
	// Under the first shape the curve may have had no optimum, and run off to where it cannot return from.
	if fresh := p.search(hints); fresh != nil && p.deviance(fresh, nil, nil) < p.deviance(x, nil, nil) {
		x = fresh
	}
	return x, drift
}

// refit gives the response another shape, and returns the fit that is then downhill of x.
func (p *Pooled) refit(shape float64, x []float64) []float64 {
	p.Response = NewResponse(p.family(shape), p.Response.y, p.Response.n)
	x = slices.Clone(x)
	descend(p.deviance, x)
	return x
}

func (p *Pooled) logLikelihood(shape float64, x []float64) float64 {
	f, r := p.family(shape), p.Response
	return f.Log(r.y, r.n, p.fitted(x)) + f.Constant(r.y, r.n)
}

func (p *Pooled) column(j int) []float64 {
	values := make([]float64, len(p.Covariates))
	for i, row := range p.Covariates {
		values[i] = row[j]
	}
	return values
}

// candidates returns distinct random starts, in the sizes that the response and the covariates suggest.
func (p *Pooled) candidates(hints []float64) (all [][]float64) {
	const tries = 300
	y := p.Response.working
	sizes := []float64{0.1, 1, 1, stat.Mean(y, nil), floats.Max(y), stat.StdDev(y, nil)}
	for j := range p.Curve.Covariates {
		size := linalg.RMS(p.column(j))
		sizes = append(sizes, size, 1/size)
	}
	regimens := p.regimens()
	for _, r := range regimens {
		sizes = append(sizes, r.dose, 1/r.sinceLatest)
	}
	rng := random.New(0, random.Pilot, 1)
	for try := range tries {
		x := make([]float64, p.Curve.Parameters)
		for k := range x {
			size := sizes[rng.IntN(len(sizes))] * math.Exp(rng.NormFloat64()/2)
			x[k] = []float64{size, size, -size, math.Log(math.Abs(size))}[rng.IntN(4)]
		}
		p.guessReadyMade(x, rng)
		if try%2 == 0 { // the rest stay random, in case the call is only a part of the curve
			for _, r := range regimens {
				p.guessDosed(x, r, rng)
			}
		}
		for k, hint := range hints[:min(len(hints), len(x))] { // any more are for the family's predictors
			if !math.IsNaN(hint) {
				x[k] = hint
			}
		}
		for _, k := range p.held {
			x[k] = 0
		}
		if !slices.ContainsFunc(all, func(other []float64) bool { return slices.Equal(x, other) }) {
			all = append(all, x)
		}
	}
	return all
}

// guessReadyMade sets the parameters of each ready-made curve to one of its own guesses.
func (p *Pooled) guessReadyMade(x []float64, rng *random.Stream) {
	for _, call := range p.Curve.Calls() {
		if call.summed {
			continue
		}
		times := p.column(call.Covariates[0])
		dose := stat.Mean(p.column(call.Covariates[len(call.Covariates)-1]), nil)
		guesses := readyMade[call.Name].guesses(floats.Min(times), floats.Max(times), dose, p.guessPeak(rng))
		for a, value := range guesses[rng.IntN(len(guesses))] {
			x[call.Parameters[a]] = value
		}
	}
}

// guessPeak returns a ready-made curve's greatest value, if η is that curve or else if it is its log.
func (p *Pooled) guessPeak(rng *random.Stream) float64 {
	top := floats.Max(p.Response.working)
	return []float64{top, math.Exp(top)}[rng.IntN(2)]
}

// describe measures each parameter at a fit, with the rows' weights scaled to average one.
func (p *Pooled) describe(x []float64) []Start {
	const (
		logUnit     = 0.5   // whatever the data, a factor of 1.6 is a fair change in a rate or a size
		ridge       = 1e-13 // lets aliased parameters be factored
		collinear   = 1e5   // a unit of this many reaches means that the other parameters can undo this one
		vague       = 1e3   // a unit of this many times its own size and the response's means that it does nothing
		leastWeight = 1e-7  // below which the curve has gone to infinity, to fit zeros and ones exactly
	)
	k, rows := len(x), float64(p.Response.rows())
	weight := floats.Sum(p.weights(x)) / rows
	spread := p.Response.unit * math.Sqrt(rows*weight)
	normal := p.information(x)
	starts := make([]Start, k)
	for a := range starts {
		starts[a] = Start{Value: x[a], Reach: spread / math.Sqrt(normal[a*k+a])}
		normal[a*k+a] = normal[a*k+a]*(1+ridge) + tiny
	}
	ok := linalg.Cholesky(normal, k) && weight > leastWeight
	inverse := make([]float64, k*k)
	linalg.Inverse(inverse, normal, k)
	largest := floats.Norm(p.Response.working, math.Inf(1))
	for a := range starts {
		s := &starts[a]
		s.Unit = spread * math.Sqrt(inverse[a*k+a])
		s.Settled = ok && s.Unit < collinear*s.Reach && s.Unit < vague*max(1, math.Abs(s.Value), largest)
	}
	for _, call := range p.Curve.Calls() {
		for a, isLog := range readyMade[call.Name].logs {
			if isLog {
				starts[call.Parameters[a]].Unit = logUnit
				starts[call.Parameters[a]].Reach = logUnit
			}
		}
	}
	return starts
}
