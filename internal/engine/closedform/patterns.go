package closedform

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// patterns pools the subjects that share W'W, as those on one schedule do. The identity is at the head of splitter.go.
type patterns struct {
	*Data
	list []*pattern
}

type pattern struct {
	count, rank int
	r           []float64 // rank × Q
	u           []float64 // each subject's U, until there are enough to sum
	sums        []float64 // for rows a ≥ b of U, Σ u_a u_b' plus its transpose if a ≠ b
}

func newPatterns(d *Data) *patterns {
	p, known := &patterns{Data: d}, map[string]*pattern{}
	d.within = d.split(0, d.model.Subjects(), func(_ int, s *splitter) {
		shared := known[string(s.key)]
		if shared == nil || shared.rank != s.rank {
			shared = &pattern{rank: s.rank, r: slices.Clone(s.r[:s.rank*d.model.Q])}
			known[string(s.key)] = shared
			p.list = append(p.list, shared)
		}
		shared.add(s.u[:s.rank*d.width], d.width)
	})
	return p
}

// add takes in a subject's U, whose rows have the given width. Sums are quicker
// to use than the subjects themselves, but for a few wide ones take far more room.
func (p *pattern) add(u []float64, width int) {
	const small = 400 // numbers for each subject
	p.count++
	p.u = append(p.u, u...)
	size := packed(p.rank) * packed(width)
	if p.rank == 0 || p.count < p.rank && size > p.count*small {
		return
	}
	if p.sums == nil {
		p.sums = linalg.Zeros(size)
	}
	for u := range slices.Chunk(p.u, p.rank*width) {
		for a := range p.rank {
			for b := range p.rank {
				at := packed(max(a, b)) + min(a, b)
				addPacked(p.sums[at*packed(width):], u[a*width:(a+1)*width], u[b*width:])
			}
		}
	}
	p.u = p.u[:0]
}

// weigh adds Σ U'MU to the packed dst, for a symmetric M.
func (p *pattern) weigh(dst, m, work []float64) {
	width := len(work)
	for a := range p.rank {
		if p.sums != nil {
			for b := range a + 1 {
				vec.AddScaled(dst, m[a*p.rank+b], p.sums[(packed(a)+b)*len(dst):])
			}
		}
		for at := 0; at < len(p.u); at += p.rank * width {
			linalg.MulTransVec(work, p.u[at:], m[a*p.rank:(a+1)*p.rank])
			addPacked(dst, p.u[at+a*width:][:width], work)
		}
	}
}

// contract sets dst to Σ UMU'.
func (p *pattern) contract(dst []float64, m *moments, work []float64) {
	width := len(work)
	clear(dst[:p.rank*p.rank])
	if p.sums != nil {
		for a := range p.rank {
			for b := range a + 1 {
				sum := vec.Dot(m.doubled, p.sums[(packed(a)+b)*len(m.doubled):])
				if a != b {
					sum /= 2
				}
				dst[a*p.rank+b] = sum
				dst[b*p.rank+a] = sum
			}
		}
	}
	for at := 0; at < len(p.u); at += p.rank * width {
		for a := range p.rank {
			linalg.MulVec(work, m.full, p.u[at+a*width:][:width])
			for b := range p.rank {
				dst[a*p.rank+b] += floats.Dot(work, p.u[at+b*width:][:width])
			}
		}
	}
}

// patternProducts is the work space for one pattern at a time.
type patternProducts struct {
	*patterns
	rl, k, inverse, inK, product []float64
	row                          []float64
}

func (p *patterns) newProducts() crossProducts {
	square := func() []float64 { return linalg.Zeros(p.model.Q * p.model.Q) }
	return &patternProducts{patterns: p, rl: square(), k: square(), inverse: square(), inK: square(), product: square(), row: linalg.Zeros(p.width)}
}

func (w *patternProducts) add(sum []float64, at *parameter.Point) float64 {
	logDet := w.within.add(sum, oneSigma(at))
	for _, p := range w.list {
		if !w.invert(p, at) {
			return math.Inf(-1)
		}
		logDet -= float64(p.count) * linalg.LogDet(w.k, p.rank)
		p.weigh(sum, w.inverse, w.row)
	}
	return logDet
}

// invert factors and inverts a pattern's K = σ²I + (RL)(RL)'.
func (w *patternProducts) invert(p *pattern, at *parameter.Point) bool {
	q, l := w.model.Q, at.L
	for a := range p.rank {
		for j := range q {
			sum := 0.0
			for i := max(a, j); i < q; i++ { // R and L are triangular
				sum += p.r[a*q+i] * l[i*q+j]
			}
			w.rl[a*q+j] = sum
		}
		for b := range a + 1 {
			w.k[a*p.rank+b] = linalg.Dot(w.rl[a*q:(a+1)*q], w.rl[b*q:])
		}
		w.k[a*p.rank+a] += oneSigma(at) * oneSigma(at)
	}
	ok := linalg.Cholesky(w.k, p.rank)
	linalg.Inverse(w.inverse, w.k, p.rank)
	return ok
}

// back goes by way of K. Twice the gradient in it is K⁻¹(Σ UMU')K⁻¹ − count·K⁻¹.
func (w *patternProducts) back(adjoint *parameter.Adjoint, m *moments, at *parameter.Point) {
	q, sigma := w.model.Q, oneSigma(at)
	w.within.back(adjoint, m, sigma)
	for _, p := range w.list {
		rank := p.rank
		w.invert(p, at)
		p.contract(w.inK, m, w.row)
		linalg.MulSquare(w.product, w.inK[:rank*rank], w.inverse, rank)
		linalg.MulSquare(w.inK, w.inverse[:rank*rank], w.product, rank)
		linalg.AddScaled(w.inK[:rank*rank], -float64(p.count), w.inverse)
		for a := range rank {
			addToSigma(adjoint, sigma*sigma*w.inK[a*rank+a])
			inRL := w.product[:q]
			linalg.MulTransVec(inRL, w.rl, w.inK[a*rank:(a+1)*rank])
			linalg.AddOuter(adjoint.L, 1, p.r[a*q:(a+1)*q], inRL)
		}
	}
}
