package subject

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Integral is the likelihood of one subject, perhaps less one row, with the effects integrated out.
type Integral struct {
	conditional *conditional
	series      term.Series
	rng         *random.Stream
	rule        quadrature.Rule // none if Laplace's method is exact
	starts      [][]float64
}

// NewIntegral returns the work space.
func NewIntegral(m *posterior.Model, rng *random.Stream) *Integral {
	return &Integral{conditional: newConditional(m), series: m.Term.NewSeries(), rng: rng}
}

// Until makes the integrals stop when ctx ends, since one for a subject of many rows can take seconds.
// Their results then mean nothing, and the caller must return [Integral.Err].
func (in *Integral) Until(ctx context.Context) *Integral {
	in.conditional.stop = ctx.Err
	return in
}

// Err returns the error of the context given to [Integral.Until], if it has ended.
func (in *Integral) Err() error { return in.conditional.stop() }

// Prepare picks the cheapest rule for [Integral.Log] that meets a tolerance at a central point, and returns its error there.
func (in *Integral) Prepare(i, without int, p *parameter.Point, tolerance float64) float64 {
	const (
		mostNodes   = 100
		fewPoints   = 2500 // the rule is used at every draw
		firstRandom = 32
	)
	c := in.conditional
	in.rule = quadrature.Rule{}
	if c.model.HasNormalConditional() {
		return 0
	}
	if c.stopped() {
		return math.Inf(1)
	}
	c.load(i, without, p)
	var ok bool
	in.starts, ok = c.searchModes()
	if !ok {
		return math.Inf(1)
	}
	truth, gap := in.byQuadrature(tolerance / 4)
	if gap > tolerance {
		truth, _ = in.bySampling(tolerance / 2)
	}
	// One rule's error can be small by chance, so each is judged with a second.
	errorOf := func(rule, second quadrature.Rule) float64 {
		return max(math.Abs(c.integrate(rule)-truth), math.Abs(c.integrate(second)-truth))
	}
	q := c.model.Q
	for nodes := 3; nodes < mostNodes && productSize(nodes, q) <= fewPoints && !p.Law.Traits().HeavyTailed; nodes = moreNodes(nodes) {
		in.rule = quadrature.Hermite(nodes, q)
		if gap := errorOf(in.rule, quadrature.Hermite(nodes+1, q)); gap <= tolerance {
			return gap
		}
	}
	for points := firstRandom; ; points *= 3 {
		in.rule = in.randomised(points)
		if gap := errorOf(in.rule, in.randomised(points)); gap <= tolerance || points > fewPoints {
			return gap
		}
	}
}

// Log returns the log likelihood with every constant, or NaN if it overflows or is stopped.
func (in *Integral) Log(i, without int, p *parameter.Point) float64 {
	c := in.conditional
	if c.stopped() {
		return math.NaN()
	}
	c.load(i, without, p)
	switch {
	case !c.findPeaks(in.starts):
		return math.NaN()
	case in.rule.LogWeights == nil:
		return c.laplace() + c.constant()
	}
	return c.integrate(in.rule) + c.constant()
}

// mostPoints bounds the size of one rule.
const mostPoints = 20000

// productSize returns the points of a product rule with so many nodes on each of q axes.
func productSize(nodes, q int) float64 { return math.Pow(float64(nodes), float64(q)) }

// moreNodes grows an odd count by about two fifths, and keeps it odd, so that one node is at the mode.
func moreNodes(nodes int) int { return nodes + 2*max(1, nodes/5) }

// byQuadrature adds nodes until the integral settles. Its error is the larger of
// the last two changes, since one alone can be small by chance.
func (in *Integral) byQuadrature(tolerance float64) (integral, gap float64) {
	const fewestNodes, mostNodes = 5, 200
	c := in.conditional
	if c.model.HasNormalConditional() {
		return c.laplace(), 0
	}
	integral = math.Inf(1)
	gap = math.Inf(1)
	if c.model.CanBeMultimodal() { // it could settle before it reached the tails
		return integral, gap
	}
	lastChange := math.Inf(1)
	q := c.model.Q
	for nodes := fewestNodes; nodes < mostNodes && productSize(nodes, q) <= mostPoints && !(gap <= tolerance); nodes = moreNodes(nodes) {
		next := c.integrate(quadrature.Hermite(nodes, q))
		change := math.Abs(next - integral)
		integral = next
		gap = max(change, lastChange)
		lastChange = change
	}
	return integral, gap
}

func (in *Integral) randomised(points int) quadrature.Rule {
	m := in.conditional.model
	if m.CanBeMultimodal() {
		return quadrature.HeavyTailed(points, m.Q, in.rng)
	}
	return quadrature.Randomised(points, m.Q, in.rng)
}

// bySampling averages independent randomised rules, growing them until their
// spread is small, and returns the standard error.
func (in *Integral) bySampling(tolerance float64) (integral, standardError float64) {
	const (
		replicates  = 12 // enough for a rough standard error
		firstPoints = 64
		growth      = 4
	)
	values := make([]float64, replicates)
	for points := firstPoints; ; points *= growth {
		for r := range values {
			values[r] = in.conditional.integrate(in.randomised(points))
		}
		integral = floats.LogSumExp(values) - math.Log(replicates)
		standardError = stat.StdDev(values, nil) / math.Sqrt(replicates)
		if standardError <= tolerance || growth*points > mostPoints {
			return integral, standardError
		}
	}
}
