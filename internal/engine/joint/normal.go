package joint

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/conditional"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Normal is the distribution at one point's covariances, for one goroutine.
type Normal struct {
	*Sums
	root   *linalg.Skyline // of the precision
	half   []float64       // root' times the mean
	logDet float64

	subjects  *conditional.Normal
	scales    []float64   // by lane
	pulls     [][]float64 // by lane, whitened
	t         [][]float64 // one lane's W'HZ, whitened
	whitened  denseWork
	one, work []float64
}

// NewNormal returns one that has yet to be factored.
func (s *Sums) NewNormal() *Normal {
	l, size := s.lanes, len(s.first)
	return &Normal{
		Sums:     s,
		root:     linalg.NewSkyline(s.first),
		half:     make([]float64, size),
		subjects: conditional.New(l.Model.Q, l.Len()),
		scales:   make([]float64, l.Len()),
		pulls:    l.ByLane(l.Model.Q),
		t:        vec.Vectors(l.Model.Q, size),
		whitened: s.newDenseWork(),
		one:      make([]float64, l.Model.Q),
		work:     make([]float64, size),
	}
}

// Factor turns to a point, with the stand-in's log likelihood multiplied by a scale.
func (n *Normal) Factor(p *parameter.Point, scale float64) {
	vec.Affine(n.root.Values, scale, n.zz.Values, 0)
	vec.Affine(n.half, scale, n.score, 0)
	vec.Fill(n.scales, scale)
	n.subjects.Factor(p.L, n.information, n.scales, n.prior)
	n.subjects.Whiten(n.pulls, n.pull)
	if n.dense != nil {
		n.eliminateAll(scale)
	} else {
		for lane := range n.touched {
			n.eliminate(lane, scale)
		}
	}
	n.addPriors(p)
	n.logDet = n.root.Cholesky()
	n.root.Solve(n.half)
}

// eliminate integrates out one subject's effects.
func (n *Normal) eliminate(lane int, scale float64) {
	q, positions := len(n.one), n.touched[lane]
	for k := range positions {
		n.subjects.WhitenLane(n.one, n.wz[lane][k*q:][:q], lane)
		for a, value := range n.one {
			n.t[a][k] = scale * value
		}
	}
	for a, t := range n.t {
		n.root.AddOuter(-1, t, positions)
		for k, position := range positions {
			n.half[position] -= t[k] * scale * n.pulls[a][lane]
		}
	}
}

func (n *Normal) addPriors(p *parameter.Point) {
	for k, f := range n.lanes.Others {
		precision := make([]float64, f.Q*f.Q)
		linalg.Inverse(precision, p.Roots[f.Group], f.Q)
		for _, position := range n.position[k] {
			for a := range f.Q {
				row, first := n.root.Row(position + a)
				linalg.AddScaled(row[position-first:], 1, precision[a*f.Q:])
			}
		}
	}
	m := n.lanes.Model
	prior, touched := m.BetaPrior(), n.touched[0]
	for _, row := range prior.Root {
		n.root.AddOuter(1, row, touched[len(touched)-m.P:])
	}
	prior.Log(make([]float64, m.P), p.Shape(), n.half[n.effects():])
}

// Draw sets β and the point's other effects.
func (n *Normal) Draw(beta []float64, p *parameter.Point, rng *random.Stream) {
	rng.Normals(n.work)
	vec.Add(n.work, n.work, n.half)
	n.root.SolveTrans(n.work)
	copy(beta, n.work[n.effects():])
	n.store(p.Others, n.work)
}

// store writes a vector by position as a point holds the other effects.
func (n *Normal) store(others [][]float64, x []float64) {
	for k, f := range n.lanes.Others {
		for level, position := range n.position[k] {
			copy(others[k][level*f.Q:][:f.Q], x[position:])
		}
	}
}

// Log returns the normalised log density of β and the point's other effects.
func (n *Normal) Log(beta []float64, p *parameter.Point) float64 {
	for k, f := range n.lanes.Others {
		for level, position := range n.position[k] {
			copy(n.work[position:], p.Others[k][level*f.Q:][:f.Q])
		}
	}
	copy(n.work[n.effects():], beta)
	z := slices.Clone(n.half)
	n.root.AddTrans(z, -1, n.work)
	return n.logDet - (vec.Dot(z, z)+float64(len(z))*math.Log(2*math.Pi))/2
}

// With the factor [C 0; B E], the effects given β are N(C⁻ᵀ(half − B'β), (CC')⁻¹). The methods below are of that.

// Mean sets others to the effects' mean given β.
func (n *Normal) Mean(others [][]float64, beta []float64) {
	n.store(others, n.solveGiven(n.half, beta))
}

// Slope sets others to the change in that mean for a unit of the j-th coefficient.
func (n *Normal) Slope(others [][]float64, j int) {
	unit := make([]float64, n.lanes.Model.P)
	unit[j] = 1
	n.store(others, n.solveGiven(make([]float64, len(n.half)), unit))
}

func (n *Normal) solveGiven(half, beta []float64) []float64 {
	x := n.work[:n.effects()]
	copy(x, half)
	for j, coefficient := range beta {
		row, _ := n.root.Row(n.effects() + j) // which starts at zero
		vec.AddScaled(x, -coefficient, row)
	}
	n.root.SolveTrans(x)
	return x
}

// Covariance returns that of the effects of one level of another factor, given β.
func (n *Normal) Covariance(factor, level int) []float64 {
	q := n.lanes.Others[factor].Q
	columns := vec.Vectors(q, n.effects())
	covariance := make([]float64, q*q)
	for a, column := range columns {
		column[n.position[factor][level]+a] = 1
		n.root.Solve(column)
		for c := range a + 1 {
			covariance[a*q+c] = vec.Dot(column, columns[c])
			covariance[c*q+a] = covariance[a*q+c]
		}
	}
	return covariance
}
