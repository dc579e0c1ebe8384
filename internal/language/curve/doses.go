package curve

import (
	"iter"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// The places of the arguments that bolus and oral share.
const timeArgument, doseArgument = 0, 1

// TakesDoses reports whether a function's second argument may be [Curve.Doses].
func TakesDoses(name string) bool { return name == "bolus" || name == "oral" }

// Doses adds a step that stands for a row's doses so far. A function that is given it as its dose is summed over them.
//
// The doses follow the row's other covariates, as pairs of a time and an amount. There may be any number, and an
// amount of zero is padding. If a curve has several such steps, they take the pairs in turn.
func (c *Curve) Doses() int {
	c.histories++
	return c.add(step{history: true, index: c.histories - 1})
}

// HasDoses reports whether the curve sums over doses.
func (c *Curve) HasDoses() bool { return c.histories > 0 }

// Clock returns the covariate that is the time of the first call to sum over doses.
func (c *Curve) Clock() int {
	call := c.steps[slices.IndexFunc(c.steps, func(s step) bool { return s.summed })]
	return max(c.firstCovariate(call.args[timeArgument]), 0)
}

// firstCovariate returns the first that a step depends on, or −1.
func (c *Curve) firstCovariate(k int) int {
	s := c.steps[k]
	if s.apply == nil && !s.parameter && !s.history {
		return s.index
	}
	for _, arg := range s.args {
		if found := c.firstCovariate(arg); found >= 0 {
			return found
		}
	}
	return -1
}

// doses yields the time and amount of each dose in one of a row's histories.
func (c *Curve) doses(history int, covariates []float64) iter.Seq2[float64, float64] {
	return func(yield func(time, amount float64) bool) {
		for at := c.Covariates + 2*history; at < len(covariates); at += 2 * c.histories {
			if amount := covariates[at+1]; amount != 0 && !yield(covariates[at], amount) {
				return
			}
		}
	}
}

// superpose sums a call over a row's doses, each at its own time since, as linear kinetics allow. It does so for the slopes too.
func (e *Evaluator) superpose(call *step, covariates []float64, slopes *[mostArguments]float64) (sum float64) {
	*slopes = [mostArguments]float64{}
	now := e.args[timeArgument]
	for time, amount := range e.doses(call.index, covariates) {
		e.args[timeArgument] = now - time
		e.args[doseArgument] = amount
		sum += call.apply(e.args[:], e.oneDose[:])
		for a := range call.args {
			slopes[a] += e.oneDose[a]
		}
	}
	return sum
}

// regimen sums up the doses behind one call.
type regimen struct {
	call step
	dose float64 // the mean amount
	// The longest that any row comes after its latest dose, and after its first. The clock's own origin means nothing.
	sinceLatest, sinceFirst float64
}

// regimens describes each call that sums over doses, with the parameters, on which a lag may depend, at zero.
func (p *Pooled) regimens() (all []regimen) {
	zeros := make([]float64, p.Curve.Parameters)
	for _, call := range p.Curve.steps {
		if !call.summed {
			continue
		}
		r := regimen{call: call}
		count := 0.0
		for row, covariates := range p.Covariates {
			p.value(zeros, row)
			now := p.evaluator.values[call.args[timeArgument]]
			latest := math.Inf(1)
			for time, amount := range p.Curve.doses(call.index, covariates) {
				r.dose += amount
				count++
				r.sinceFirst = max(r.sinceFirst, now-time)
				latest = min(latest, now-time)
			}
			if !math.IsInf(latest, 1) {
				r.sinceLatest = max(r.sinceLatest, latest)
			}
		}
		r.dose /= count
		all = append(all, r)
	}
	return all
}

// guessDosed moves the parameters until a call's arguments are one of its own guesses. It solves for them,
// since an argument may be any expression, such as the log of a clearance less that of a volume.
func (p *Pooled) guessDosed(x []float64, r regimen, rng *random.Stream) {
	span := []float64{r.sinceLatest, r.sinceFirst}[rng.IntN(2)]
	guesses := readyMade[r.call.name].guesses(0, span, r.dose, p.guessPeak(rng))
	p.aim(x, r.call.args[doseArgument+1:], [][]float64{guesses[rng.IntN(len(guesses))]})
}
