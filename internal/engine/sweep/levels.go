package sweep

import (
	"github.com/gibbous-go/gibbous/internal/engine/conditional"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// levels is one factor's effects, and their conditional under the stand-in, with a lane for each level.
type levels struct {
	*lanes.Factor
	index int
	l     []float64 // the chain's Cholesky factor of D
	v, b  [][]float64

	// Given β and the other factors, pull is the score for b at b = 0, and v is N(mean, (CC')⁻¹).
	normal *conditional.Normal
	pull   [][]float64
	half   [][]float64 // C'·mean
	u      [][]float64 // C'(v − mean)
	t      vec.Matrix  // C⁻¹L'W'HX, by column

	nextV, nextB, nextU, change [][]float64
	scale                       []float64 // of the stand-in, in every lane
	work                        []float64 // by level
	accepted                    []bool    // by level
	savedTheta, small           []float64
}

func (c *Chain) newLevels(k int) *levels {
	f := &c.factors[k]
	l := &levels{
		Factor:     f,
		index:      k,
		l:          c.point.Roots[f.Group],
		normal:     conditional.New(f.Q, f.Levels),
		t:          vec.NewMatrix(c.P, f.Q, f.Levels),
		scale:      linalg.Zeros(f.Levels),
		work:       linalg.Zeros(f.Levels),
		accepted:   make([]bool, f.Levels),
		savedTheta: linalg.Zeros(len(c.theta)),
		small:      linalg.Zeros(3 * f.Q * f.Q),
	}
	for _, vectors := range []*[][]float64{&l.v, &l.b, &l.pull, &l.half, &l.u, &l.nextV, &l.nextB, &l.nextU, &l.change} {
		*vectors = vec.Vectors(f.Q, f.Levels)
	}
	return l
}

func (l *levels) setEffects(v [][]float64) {
	for a := range l.v {
		copy(l.v[a], v[a])
	}
	conditional.Scale(l.b, l.l, l.v)
}

// load finds a factor's pull, given β and the other factors, and then its u.
func (c *Chain) load(l *levels) {
	s := c.standIn
	copy(c.work[0], s.z)
	vec.MulSub(c.work[0], s.curvature, c.now.random[0])
	for a, pull := range l.pull {
		clear(pull)
		for j, xw := range s.xw[l.index] {
			vec.AddScaled(pull, -c.theta[j], xw[a])
		}
		for e, ww := range s.ww[l.index][a] { // its own effects were taken out with the others'
			vec.MulAdd(pull, ww, l.b[e])
		}
	}
	l.AddSums(l.pull, c.work)
	vec.Fill(l.scale, s.Scale(c.point))
	c.condition(l)
	for a, u := range l.u {
		copy(u, l.v[a])
	}
	l.normal.Sharpen(l.u)
	for a, u := range l.u {
		vec.Sub(u, u, l.half[a])
	}
}

// condition brings a loaded factor's conditional to its D, and returns the stand-in's log likelihood with the effects integrated out.
func (c *Chain) condition(l *levels) float64 {
	l.normal.Factor(l.l, c.standIn.ww[l.index], l.scale, nil)
	l.whiten(l.half, l.pull)
	log := vec.Sum(l.normal.LogSD)
	for _, half := range l.half {
		log += vec.Dot(half, half) / 2
	}
	return log
}

// whiten sets dst to C⁻¹L'x, times the stand-in's scale.
func (l *levels) whiten(dst, x [][]float64) {
	l.normal.Whiten(dst, x)
	for _, d := range dst {
		vec.Mul(d, d, l.scale)
	}
}

// place sets the next v and b to what u stands for.
func (l *levels) place(u [][]float64) {
	for a, v := range l.nextV {
		vec.Add(v, l.half[a], u[a])
	}
	l.normal.Root.SolveTrans(l.nextV)
	conditional.Scale(l.nextB, l.l, l.nextV)
}

// moveRows adds the change from b to the next b to a linear predictor.
func (l *levels) moveRows(predictor [][]float64) {
	for a, change := range l.change {
		vec.Sub(change, l.nextB[a], l.b[a])
	}
	l.AddEffects(predictor, l.change)
}

// adopt makes the next effects the current ones.
func (l *levels) adopt() {
	l.v, l.nextV = l.nextV, l.v
	l.b, l.nextB = l.nextB, l.b
}

// propose sets the trial rows from a factor's next effects, and from θ if β has changed.
func (c *Chain) propose(l *levels, isNewBeta bool) {
	if isNewBeta {
		c.lanes.Fixed(c.trial.fixed, c.theta)
	} else {
		copy(c.trial.fixed[0], c.now.fixed[0])
	}
	copy(c.trial.random[0], c.now.random[0])
	l.moveRows(c.trial.random)
	c.evaluate(c.trial)
}

// correct accepts or rejects the rows that follow from θ and a factor's u.
func (c *Chain) correct(l *levels, isNewBeta bool) bool {
	l.place(l.u)
	c.propose(l, isNewBeta)
	if !c.accept(c.logWeight(c.trial) - c.logWeight(c.now)) {
		return false
	}
	c.now, c.trial = c.trial, c.now
	l.adopt()
	return true
}
