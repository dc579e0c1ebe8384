package sweep

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// levels is one factor's effects, and their conditional under the stand-in, with a lane for each level.
type levels struct {
	*posterior.Factor
	index int
	l     []float64 // the chain's Cholesky factor of D
	v, b  [][]float64

	// pull is the score for b at b = 0. Then v is N(mean, (CC')⁻¹), and u = C'(v − mean).
	pull, half, u [][]float64 // half is C'·mean
	root, product vec.Matrix
	t             vec.Matrix // C⁻¹L'W'HX, by column

	nextV, nextB, nextU [][]float64
	ones, sums          []float64
	saved, small        []float64
}

func (c *Chain) newLevels(k int) *levels {
	f := &c.factors[k]
	l := &levels{Factor: f, index: k, l: c.point.Roots[f.Group], root: vec.NewMatrix(f.Q, f.Q, f.Levels), product: vec.NewMatrix(f.Q, f.Q, f.Levels),
		t: vec.NewMatrix(c.P, f.Q, f.Levels), ones: slices.Repeat([]float64{1}, f.Levels), sums: linalg.Zeros(f.Levels), saved: linalg.Zeros(len(c.theta)), small: linalg.Zeros(3 * f.Q * f.Q)}
	for _, vectors := range []*[][]float64{&l.v, &l.b, &l.pull, &l.half, &l.u, &l.nextV, &l.nextB, &l.nextU} {
		*vectors = vec.Vectors(f.Q, f.Levels)
	}
	return l
}

// scale sets b to Lv.
func (l *levels) scale(b, v [][]float64) {
	for a := range b {
		vec.Combine(b[a], l.l[a*l.Q:], 1, v[:a+1])
	}
}

// standardise sets v to L⁻¹b.
func (l *levels) standardise(v, b [][]float64) {
	for a := range v {
		vec.Affine(v[a], 1/l.l[a*l.Q+a], b[a], 0)
		for e := range a {
			vec.AddScaled(v[a], -l.l[a*l.Q+e]/l.l[a*l.Q+a], v[e])
		}
	}
}

// transposed sets dst to L'x.
func (l *levels) transposed(dst, x [][]float64) {
	for a := range dst {
		vec.Combine(dst[a], l.l[a*l.Q+a:], l.Q, x[a:])
	}
}

// direction returns the change in v that adds one to an effect.
func (l *levels) direction(effect int) []float64 {
	along := l.small[:l.Q]
	clear(along)
	along[effect] = 1
	linalg.Solve(l.l, along)
	return along
}

// load finds a factor's pull, given β and the other factors, and then its u.
func (c *Chain) load(l *levels) {
	s := c.standIn
	copy(c.work, s.z)
	vec.MulSub(c.work, s.curvature, c.random)
	for a, pull := range l.pull {
		clear(pull)
		for j, xw := range s.xw[l.index] {
			vec.AddScaled(pull, -c.theta[j], xw[a])
		}
		for e, ww := range s.ww[l.index][a] {
			vec.MulAdd(pull, ww, l.b[e])
		}
	}
	sumRows(l.pull, l.Factor, c.work)
	c.condition(l)
	for a, u := range l.u {
		vec.Div(u, l.v[a], l.root[a][a])
		for e := a + 1; e < l.Q; e++ {
			vec.MulAdd(u, l.root[e][a], l.v[e])
		}
		vec.Sub(u, u, l.half[a])
	}
}

// condition factors CC' = I + L'W'HWL, and returns the stand-in's log likelihood with the effects integrated out.
func (c *Chain) condition(l *levels) (log float64) {
	scale := c.standIn.scale(c.point)
	for e, ww := range c.standIn.ww[l.index] {
		l.transposed(l.product[e], ww)
	}
	for a, row := range l.root {
		for e, entry := range row[:a+1] {
			clear(entry)
			for k := a; k < l.Q; k++ {
				vec.AddScaled(entry, scale*l.l[k*l.Q+a], l.product[k][e])
			}
		}
		vec.Add(row[a], row[a], l.ones)
	}
	l.root.Cholesky(l.ones)
	l.root.LogInverseDet(l.sums)
	l.whiten(l.half, l.pull, scale)
	for _, half := range l.half {
		log += vec.Dot(half, half) / 2
	}
	return log + vec.Sum(l.sums)
}

// whiten sets dst to C⁻¹L'x times a scale.
func (l *levels) whiten(dst, x [][]float64, scale float64) {
	l.transposed(dst, x)
	for _, d := range dst {
		vec.Affine(d, scale, d, 0)
	}
	l.root.Solve(dst)
}

// place sets the next v and b to what u stands for.
func (l *levels) place(u [][]float64) {
	for a, v := range l.nextV {
		vec.Add(v, l.half[a], u[a])
	}
	l.root.SolveTrans(l.nextV)
	l.scale(l.nextB, l.nextV)
}

// moveRows adds the change from b to the next b to some rows.
func (l *levels) moveRows(rows []float64) {
	change := l.product[0]
	for a := range change {
		vec.Sub(change[a], l.nextB[a], l.b[a])
	}
	addEffects(rows, l.Factor, change)
}

func (l *levels) adopt() { l.v, l.b, l.nextV, l.nextB = l.nextV, l.nextB, l.v, l.b }
