package sweep

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// joint is the stand-in's posterior of γ, which is the other factors' effects and then β, with the
// finest factor's integrated out. That is the blocked Cholesky factor of lme4 and MixedModels.jl. The
// effects are ordered by connected set, so that nested factors leave it sparse.
type joint struct {
	*Tuning
	place    [][]int // by other factor and level, where its effects start in γ
	first    []int   // of each row of the precision
	zz       *linalg.Skyline
	score    []float64 // Z'z, where Z is the columns of γ
	subjects []local
}

// local is one subject's W'HZ, in the columns that its rows have.
type local struct {
	at []int
	wz []float64 // by column
}

// newJoint only lays γ out.
func newJoint(t *Tuning) *joint {
	j := &joint{Tuning: t}
	sets, _ := connect(t.factors...)
	var order [][2]int
	for k, f := range t.Others {
		j.place = append(j.place, make([]int, f.Levels))
		for level := range f.Levels {
			order = append(order, [2]int{k, level})
		}
	}
	slices.SortStableFunc(order, func(a, b [2]int) int {
		return cmp.Or(sets[1+a[0]][a[1]]-sets[1+b[0]][b[1]], t.Others[b[0]].Levels-t.Others[a[0]].Levels)
	})
	for _, o := range order {
		j.place[o[0]][o[1]] = len(j.first)
		j.first = append(j.first, slices.Repeat([]int{len(j.first)}, t.Others[o[0]].Q)...)
	}
	j.first = append(j.first, make([]int, t.P)...)
	for i := range t.Subjects() {
		var at []int
		for row := t.Start[i]; row < t.Start[i+1]; row++ {
			at, _ = j.entries(at, nil, row, row == t.Start[i])
		}
		slices.Sort(at)
		at = slices.Clone(slices.Compact(at))
		for _, k := range at {
			j.first[k] = min(j.first[k], at[0])
		}
		j.subjects = append(j.subjects, local{at, make([]float64, len(at)*t.Q)})
	}
	return j
}

// entries appends the places and values in a row of Z, perhaps without those of X.
func (j *joint) entries(at []int, values []float64, row int, withX bool) ([]int, []float64) {
	for k, f := range j.Others {
		for a := range f.Q {
			at, values = append(at, j.place[k][f.Level[row]]+a), append(values, f.W[row*f.Q+a])
		}
	}
	for k := 0; withX && k < j.P; k++ {
		at, values = append(at, len(j.first)-j.P+k), append(values, j.X[row*j.P+k])
	}
	return at, values
}

// sum fills in what does not depend on θ.
func (j *joint) sum() {
	j.zz, j.score = linalg.NewSkyline(j.first), make([]float64, len(j.first))
	var at []int
	var values []float64
	for i, own := range j.subjects {
		for row := j.Start[i]; row < j.Start[i+1]; row++ {
			at, values = j.entries(at[:0], values[:0], row, true)
			h := j.standIn.curvature[row]
			for k, place := range at {
				line, first := j.zz.Row(place)
				for c, other := range at {
					if other <= place {
						line[other-first] += h * values[k] * values[c]
					}
				}
				j.score[place] += values[k] * j.standIn.z[row]
				linalg.AddScaled(own.wz[sort.SearchInts(own.at, place)*j.Q:][:j.Q], h*values[k], j.W[row*j.Q:])
			}
		}
	}
}

// normal is γ's distribution at one θ, for one goroutine.
type normal struct {
	*joint
	root          *linalg.Skyline
	half, gamma   []float64 // half is root' times the mean
	square, small []float64
	t             [][]float64
}

func (j *joint) newNormal() *normal {
	n := len(j.first)
	return &normal{j, linalg.NewSkyline(j.first), make([]float64, n), make([]float64, n), make([]float64, 2*j.Q*j.Q), make([]float64, j.Q), vec.Vectors(j.Q, n)}
}

// factor turns to a point, and returns log|root|.
func (n *normal) factor(p *parameter.Point) float64 {
	scale := n.standIn.scale(p)
	vec.Affine(n.root.Values, scale, n.zz.Values, 0)
	vec.Affine(n.half, scale, n.score, 0)
	for i := range n.subjects {
		n.eliminate(i, p.L, scale)
	}
	for k, f := range n.Others {
		precision := make([]float64, f.Q*f.Q)
		linalg.Inverse(precision, p.Roots[f.Group], f.Q)
		for _, place := range n.place[k] {
			for a := range f.Q {
				row, first := n.root.Row(place + a)
				linalg.AddScaled(row[place-first:], 1, precision[a*f.Q:])
			}
		}
	}
	prior, at := n.BetaPrior(), n.subjects[0].at
	for _, row := range prior.Root {
		n.root.AddOuter(1, row, at[len(at)-n.P:])
	}
	prior.Log(make([]float64, n.P), p.Shape(), n.half[len(n.half)-n.P:])
	logDet := n.root.Cholesky()
	n.root.Solve(n.half)
	return logDet
}

// eliminate integrates out subject i's effects.
func (n *normal) eliminate(i int, l []float64, scale float64) {
	q, own := n.Q, n.subjects[i]
	root, product := n.square[:q*q], n.square[q*q:]
	for a := range q * q {
		root[a] = scale * n.standIn.ww[0][a/q][a%q][i]
	}
	linalg.MulSquare(product, root, l, q)
	linalg.Identity(root, q, 1)
	for k := range q {
		linalg.AddOuter(root, 1, l[k*q:(k+1)*q], product[k*q:(k+1)*q])
	}
	linalg.Cholesky(root, q)
	whiten := func(x []float64) []float64 {
		linalg.MulTransVec(n.small, l, x)
		linalg.Solve(root, n.small)
		return n.small
	}
	for k := range own.at {
		for a, value := range whiten(own.wz[k*q:][:q]) {
			n.t[a][k] = scale * value
		}
	}
	for a := range q {
		product[a] = scale * n.standIn.wz[0][a][i]
	}
	for a, pull := range whiten(product[:q]) {
		n.root.AddOuter(-1, n.t[a], own.at)
		for k, place := range own.at {
			n.half[place] -= n.t[a][k] * pull
		}
	}
}

// logRatio returns the log of the prior of a point's other effects over its density of γ. Given
// a stream, it first draws γ into the point and into θ.
func (n *normal) logRatio(p *parameter.Point, theta []float64, rng *random.Stream) float64 {
	log := float64(n.P)*math.Log(2*math.Pi)/2 - n.factor(p)
	beta := n.gamma[len(n.gamma)-n.P:]
	if rng != nil {
		rng.Normals(n.gamma)
		vec.Add(n.gamma, n.gamma, n.half)
		n.root.SolveTrans(n.gamma)
		copy(theta, beta)
	}
	copy(beta, theta)
	for k, f := range n.Others {
		v := make([]float64, f.Q)
		for level, place := range n.place[k] {
			if b := p.Others[k][level*f.Q:][:f.Q]; rng != nil {
				copy(b, n.gamma[place:])
			} else {
				copy(n.gamma[place:], b)
			}
			copy(v, n.gamma[place:])
			linalg.Solve(p.Roots[f.Group], v)
			log -= linalg.Dot(v, v) / 2
		}
		log -= float64(f.Levels) * linalg.LogDet(p.Roots[f.Group], f.Q)
	}
	n.root.AddTrans(n.half, -1, n.gamma)
	return log + vec.Dot(n.half, n.half)/2
}
