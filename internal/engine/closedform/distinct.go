package closedform

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// distinct holds every subject's R and U in lanes, for when few subjects share a pattern. The identity is at the
// head of splitter.go. A subject of lower rank gets rows of zeros, each of which adds a factor σ² to |K|.
type distinct struct {
	*Data
	r, u    vec.Matrix // U is by column
	padding int        // the rows of zeros
}

func newDistinct(d *Data) *distinct {
	m := d.model
	all := &distinct{Data: d, r: vec.NewMatrix(m.Q, m.Q, m.Subjects()), u: vec.NewMatrix(d.width, m.Q, m.Subjects())}
	d.within = d.splitAll(func(i int, s *splitter) {
		for a := range s.rank {
			vec.SetLane(all.r[a], i, s.r[a*m.Q:])
			for j, column := range all.u {
				column[a][i] = s.u[a*d.width+j]
			}
		}
	})
	all.padding = m.Q*m.Subjects() - (len(m.Y) - d.within.rows)
	return all
}

// batchLanes is how many subjects are worked on at once, so that the work stays in the cache.
const batchLanes = 240

// prefetch asks for the batch that starts at a lane, since the processor does not foresee so many short runs.
func (d *distinct) prefetch(vectors [][]float64, first int) {
	const cached = 1 << 18 // so many numbers stay in a core's own cache, and a hint would only cost time
	for _, x := range vectors {
		if len(x)*len(d.u)*len(d.r) > cached {
			vec.Prefetch(x[first:min(len(x), first+batchLanes)])
		}
	}
}

// distinctProducts is the work space for one batch.
type distinctProducts struct {
	*distinct
	rl, k, t, inK  vec.Matrix
	ones, work     []float64
	window, column [][]float64
}

func (d *distinct) newProducts() crossProducts {
	q, n := d.model.Q, min(d.model.Subjects(), batchLanes)
	return &distinctProducts{
		distinct: d,
		rl:       vec.NewMatrix(q, q, n),
		k:        vec.NewMatrix(q, q, n),
		t:        vec.NewMatrix(d.width, q, n),
		inK:      vec.NewMatrix(q, q, n),
		ones:     slices.Repeat([]float64{1}, n),
		work:     linalg.Zeros(n),
		window:   make([][]float64, q),
		column:   make([][]float64, d.width),
	}
}

// load turns to the batch that starts at a lane: it factors K = CC', and sets T = C⁻¹U.
func (w *distinctProducts) load(first int, p *parameter.Point) {
	n := min(batchLanes, w.model.Subjects()-first)
	w.work = w.work[:n]
	w.factor(first, n, p)
	for j, t := range w.t.Resize(n) {
		w.k.SolveFrom(t, w.u[j], first)
		w.prefetch(w.u[j], first+n)
	}
}

// factor sets k to the Cholesky factor of K = σ²I + (RL)(RL)', for n lanes from the first.
func (w *distinctProducts) factor(first, n int, p *parameter.Point) {
	q := len(w.k)
	for a, rl := range w.rl.Resize(n) {
		for c, r := range w.r[a] {
			w.window[c] = r[first:]
		}
		for j := range rl { // R and L are triangular
			vec.Combine(rl[j], p.L[max(a, j)*q+j:], q, w.window[max(a, j):])
		}
		w.prefetch(w.r[a][a:], first+n)
	}
	for a, row := range w.k.Resize(n) {
		for c, entry := range row[:a+1] {
			vec.Mul(entry, w.rl[a][0], w.rl[c][0])
			for j := 1; j < q; j++ {
				vec.MulAdd(entry, w.rl[a][j], w.rl[c][j])
			}
		}
		vec.Affine(row[a], 1, row[a], oneSigma(p)*oneSigma(p))
	}
	w.k.Cholesky(w.ones)
}

func (w *distinctProducts) add(sum []float64, p *parameter.Point) float64 {
	logDet := w.within.add(sum, oneSigma(p)) + float64(w.padding)*math.Log(oneSigma(p))
	for first := 0; first < w.model.Subjects(); first += batchLanes {
		w.load(first, p)
		w.k.LogInverseDet(w.work)
		logDet += vec.Sum(w.work)
		for a := range w.k {
			vec.AddGram(sum, 1, w.t.Column(w.column, a))
		}
	}
	return logDet
}

// back goes by way of K. Twice the gradient in it is C⁻ᵀ(TMT' − I)C⁻¹.
func (w *distinctProducts) back(adjoint *parameter.Adjoint, m *moments, p *parameter.Point) {
	q, sigma := len(w.k), oneSigma(p)
	w.within.back(adjoint, m, sigma)
	addToSigma(adjoint, float64(w.padding))
	for first := 0; first < w.model.Subjects(); first += batchLanes {
		w.load(first, p)
		w.contract(m)
		w.k.Sandwich(w.inK)
		for a, row := range w.inK {
			addToSigma(adjoint, sigma*sigma*vec.Sum(row[a]))
			for j := range q {
				inRL := w.work
				clear(inRL)
				for c, entry := range row {
					vec.MulAdd(inRL, entry, w.rl[c][j])
				}
				for i, r := range w.r[a] {
					adjoint.L[i*q+j] += vec.Dot(inRL, r[first:])
				}
			}
		}
	}
}

// contract sets inK to TMT' − I.
func (w *distinctProducts) contract(m *moments) {
	for c, row := range w.inK.Resize(len(w.work)) {
		vec.Clear(row)
		vec.Fill(row[c], -1)
		for j, t := range w.t {
			vec.Combine(w.work, m.full[j*w.width:], 1, w.t.Column(w.column, c))
			for a, entry := range row {
				vec.MulAdd(entry, t[a], w.work)
			}
		}
	}
}
