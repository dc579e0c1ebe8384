// Package subject works on the effects of one subject at a time, given every parameter: it finds
// the modes of their conditional, draws from it, and integrates over it.
//
// The evidence, prediction and cross-validation are built on these, whichever engine made the draws.
package subject

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// AllRows stands in place of a row, to leave none out.
const AllRows = -1

// conditional is the joint density of one subject's responses and standardised effects v at one point, less its constants.
type conditional struct {
	model     *posterior.Model
	predictor *posterior.Predictor
	point     *parameter.Point
	law       law.Law

	subject, without int       // whose rows are loaded, and the one that is left out
	*Record                    // of the model's own rows
	records          []*Record // that, and then each other outcome's

	peak         // where the last search ended
	peaks []peak // the distinct ones

	step, v, b           []float64
	information, product []float64

	isLogConcave bool
	stop         func() error // an error from it cuts long work short
}

func newConditional(m *posterior.Model) *conditional {
	q := m.Q
	effects := make([]int, len(m.PartW))
	for a := range effects {
		effects[a] = a
	}
	records := []*Record{newRecord(&m.Panel, effects)}
	for _, o := range m.Outcomes {
		records = append(records, NewRecord(o))
	}
	return &conditional{
		model:        m,
		predictor:    m.NewPredictor(),
		subject:      -1,
		Record:       records[0],
		records:      records,
		peak:         peak{mode: linalg.Zeros(q), root: linalg.Zeros(q * q)},
		step:         linalg.Zeros(q),
		v:            linalg.Zeros(q),
		b:            linalg.Zeros(q),
		information:  linalg.Zeros(q * q),
		product:      linalg.Zeros(q * q),
		isLogConcave: m.IsLogConcave(),
		stop:         func() error { return nil },
	}
}

func (c *conditional) stopped() bool { return c.stop() != nil }

// load turns to subject i at a point, perhaps without their j-th row.
func (c *conditional) load(i, without int, p *parameter.Point) {
	if i != c.subject || without != c.without {
		c.choose(i, without)
	}
	c.point = p
	c.law = p.Law
	c.rows.Set(p)
	for at, row := range c.sequence.Rows {
		for k, phi := range c.predictor.Phi(row, p, nil) {
			c.base[k][at] = phi
		}
	}
	for _, r := range c.records[1:] {
		r.Set(p)
	}
}

// choose lays out the rows.
func (c *conditional) choose(i, without int) {
	c.subject = i
	c.without = without
	c.Choose(i, without)
	for _, r := range c.records[1:] {
		r.Choose(i, AllRows)
	}
}

// log returns the log density at v. It leaves b = Lv, and φ in the stand-ins.
func (c *conditional) log(v []float64) float64 {
	linalg.MulVec(c.b, c.point.L, v)
	sum := 0.0
	for _, r := range c.records {
		sum += r.Log(c.b)
	}
	return posterior.Finite(sum + c.law.Log(v))
}

// constant returns the part of the rows' log density that log leaves out.
func (c *conditional) constant() (sum float64) {
	for _, r := range c.records {
		sum += r.constant()
	}
	return sum
}

// findMode is Newton's method with step halving. A nil start is zero.
func (c *conditional) findMode(start []float64) bool {
	const (
		hopeless  = -1e12 // a log density from which zero is the better start
		mostSteps = 300
		// A search ends when a step would gain less than this. Without concavity the steps converge
		// only linearly, and nothing needs the very top.
		tight, loose = 1e-14, 1e-6
		rounding     = 1e-3 // a gain that no step can realise, and that is no fault
	)
	clear(c.mode)
	copy(c.mode, start)
	c.height = c.log(c.mode)
	if !(c.height > hopeless) {
		clear(c.mode)
		c.height = c.log(c.mode)
	}
	enough := loose
	if c.isLogConcave {
		enough = tight
	}
	for steps := 1; ; steps++ {
		gain, ok := c.newtonStep()
		isFinite := !math.IsInf(c.height, 0)
		switch {
		case !ok || gain < enough:
			return ok && isFinite
		case steps == mostSteps:
			return isFinite && !c.isLogConcave
		case !c.climb(gain): // what is left is rounding, or a kink in a curve
			return gain < rounding || isFinite && !c.isLogConcave
		}
	}
}

// newtonStep differentiates at the mode, whose φ is in the stand-in, and returns twice the gain that a quadratic predicts.
func (c *conditional) newtonStep() (gain float64, ok bool) {
	q, l := c.model.Q, c.point.L
	c.law.Newton(c.step, c.root, c.mode)
	clear(c.information)
	for _, r := range c.records {
		r.addTangent(c.step, c.information, l)
	}
	linalg.MulSquare(c.product, c.information, l, q)
	for a := range q {
		linalg.AddOuter(c.root, 1, l[a*q:(a+1)*q], c.product[a*q:(a+1)*q])
	}
	if !linalg.Cholesky(c.root, q) {
		return 0, false
	}
	linalg.Solve(c.root, c.step)
	gain = linalg.Dot(c.step, c.step)
	linalg.SolveTrans(c.root, c.step)
	return gain, true
}

// climb moves the mode along the step, and reports whether that made any difference.
func (c *conditional) climb(gain float64) bool {
	const (
		shortest = 1e-30
		hidden   = 1e-6  // so close to the top, rounding hides the gain, and the full step is trusted
		lost     = 1e-30 // a gain below the square of the last digit of the height
	)
	for length := 1.0; length > shortest; length /= 2 {
		floats.AddScaledTo(c.v, c.mode, length, c.step)
		height := c.log(c.v)
		if height > c.height || gain < hidden {
			moved := !floats.Equal(c.mode, c.v)
			c.height = height
			copy(c.mode, c.v)
			return moved && gain > lost*height*height
		}
	}
	c.log(c.mode)
	return false
}
