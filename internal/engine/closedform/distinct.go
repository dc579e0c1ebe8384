package closedform

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// distinct holds every subject's R and U in lanes, for when few subjects share a pattern. The identity is at the
// head of splitter.go. A subject of lower rank gets rows of zeros, each of which adds a factor σ² to |K|.
type distinct struct {
	*Data
	r, u    vec.Matrix // U is by column: the common ones, and then the slots
	common  []int      // the columns of Z that every lane holds
	slots   []slot
	padding int // the rows of zeros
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
	all.common = lanes.Indices(d.width)
	all.compress()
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
	rl, k, t, weighted, inK vec.Matrix
	ones, work              []float64
	packed                  []float64 // a matrix over the common columns
	window, column, other   [][]float64
}

func (d *distinct) newProducts() crossProducts {
	q, n, columns := d.model.Q, min(d.model.Subjects(), batchLanes), len(d.u)
	return &distinctProducts{
		distinct: d,
		rl:       vec.NewMatrix(q, q, n),
		k:        vec.NewMatrix(q, q, n),
		t:        vec.NewMatrix(columns, q, n),
		weighted: vec.NewMatrix(columns, q, n),
		inK:      vec.NewMatrix(q, q, n),
		ones:     slices.Repeat([]float64{1}, n),
		work:     linalg.Zeros(n),
		packed:   linalg.Zeros(packed(len(d.common))),
		window:   make([][]float64, q),
		column:   make([][]float64, max(q, columns)),
		other:    make([][]float64, columns),
	}
}

// load turns to the batch that starts at a lane: it factors K = CC', and sets T = C⁻¹U. It returns T's columns in use.
func (w *distinctProducts) load(first int, p *parameter.Point) vec.Matrix {
	n := min(batchLanes, w.model.Subjects()-first)
	w.work = w.work[:n]
	w.factor(first, n, p)
	inUse := w.t[:len(w.common)+len(w.slotsFrom(first))].Resize(n)
	for j, t := range inUse {
		w.k.SolveFrom(t, w.u[j], first)
		w.prefetch(w.u[j], first+n)
	}
	return inUse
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
			vec.ProductsOnto(entry, nil, w.rl[a], w.rl[c])
		}
		vec.Affine(row[a], 1, row[a], oneSigma(p)*oneSigma(p))
	}
	w.k.Cholesky(w.ones)
}

func (w *distinctProducts) add(sum []float64, p *parameter.Point) float64 {
	logDet := w.within.add(sum, oneSigma(p)) + float64(w.padding)*math.Log(oneSigma(p))
	clear(w.packed)
	for first := 0; first < w.model.Subjects(); first += batchLanes {
		w.load(first, p)
		w.k.LogInverseDet(w.work)
		logDet += vec.Sum(w.work)
		for a := range w.k {
			vec.AddGram(w.packed, 1, w.t[:len(w.common)].Column(w.column, a))
		}
		w.addSlots(sum, first)
	}
	for k, i := range w.common {
		for l, j := range w.common[:k+1] {
			sum[packed(i)+j] += w.packed[packed(k)+l]
		}
	}
	return logDet
}

// back goes by way of K. Twice the gradient in it is C⁻ᵀ(TMT' − I)C⁻¹.
func (w *distinctProducts) back(adjoint *parameter.Adjoint, m *moments, p *parameter.Point) {
	q, sigma := len(w.k), oneSigma(p)
	w.within.back(adjoint, m, sigma)
	addToSigma(adjoint, float64(w.padding))
	for k, i := range w.common {
		for l, j := range w.common[:k+1] {
			w.packed[packed(k)+l] = m.doubled[packed(i)+j]
		}
	}
	for first := 0; first < w.model.Subjects(); first += batchLanes {
		t := w.load(first, p)
		w.weigh(m, first)
		w.contract(t)
		w.k.Sandwich(w.inK)
		for a, row := range w.inK {
			addToSigma(adjoint, sigma*sigma*vec.Sum(row[a]))
			for j := range q {
				inRL := w.work
				vec.ProductsOnto(inRL, nil, row, w.rl.Column(w.column, j))
				for i := max(a, j); i < q; i++ { // R and L are triangular
					adjoint.L[i*q+j] += vec.Dot(inRL, w.r[a][i][first:])
				}
			}
		}
	}
}

// weigh sets weighted to TN', where N is the lower triangle of M with the entries off the diagonal doubled.
func (w *distinctProducts) weigh(m *moments, first int) {
	w.weighted.Resize(len(w.work))
	for c := range w.k {
		t := w.t[:len(w.common)].Column(w.column, c)
		for j := range t {
			vec.Combine(w.weighted[j][c], w.packed[packed(j):], 1, t[:j+1])
		}
	}
	w.weighSlots(m, first)
}

// contract sets inK to TMT' − I. The first term is the symmetric part of TNT'.
func (w *distinctProducts) contract(t vec.Matrix) {
	for a, row := range w.inK.Resize(len(w.work)) {
		for c, entry := range row {
			vec.ProductsOnto(entry, nil, t.Column(w.column, a), w.weighted.Column(w.other, c))
		}
		vec.Affine(row[a], 1, row[a], -1)
		for c, entry := range row[:a] {
			vec.Add(entry, entry, w.inK[c][a])
			vec.Affine(entry, 0.5, entry, 0)
			copy(w.inK[c][a], entry)
		}
	}
}
