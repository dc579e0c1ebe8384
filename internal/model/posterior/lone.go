package posterior

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// lone holds every subject's R and U in lanes, for when few subjects share a pattern. A subject
// of lower rank gets rows of zeros, each of which adds a factor σ² to |K|.
type lone struct {
	r, u    vec.Matrix
	padding int
}

func newLone(m *Model) *lone {
	return &lone{r: vec.NewMatrix(m.Q, m.Q, m.Subjects()), u: vec.NewMatrix(m.P+1, m.Q, m.Subjects())}
}

func (l *lone) add(i int, s *splitter) {
	q, width := len(l.r), len(l.u)
	for a := range s.rank {
		put(l.r[a], i, s.r[a*q:])
		for j := range width {
			l.u[j][a][i] = s.u[a*width+j]
		}
	}
}

// prefetch asks for the block that starts at a lane, since the processor does not foresee so many short runs.
func (l *lone) prefetch(vectors [][]float64, first int) {
	const cached = 1 << 18 // so many numbers stay in a core's own cache, and a hint would only cost time
	for _, x := range vectors {
		if len(x)*len(l.u)*len(l.r) > cached {
			vec.Prefetch(x[first:min(len(x), first+sweepLanes)])
		}
	}
}

// sweep sums U'K⁻¹U across lone subjects, so many at a time that the work stays in the cache.
type sweep struct {
	*Gaussian
	rl, k, t, inK  vec.Matrix
	ones, work     []float64
	window, column [][]float64
}

const sweepLanes = 240

func newSweep(g *Gaussian) *sweep {
	m := g.data.model
	n := min(m.Subjects(), sweepLanes)
	return &sweep{g, vec.NewMatrix(m.Q, m.Q, n), vec.NewMatrix(m.Q, m.Q, n), vec.NewMatrix(m.P+1, m.Q, n), vec.NewMatrix(m.Q, m.Q, n),
		slices.Repeat([]float64{1}, n), linalg.Zeros(n), make([][]float64, m.Q), make([][]float64, m.P+1)}
}

// blocks yields the first lane of each block in turn, with K = CC' factored and T = C⁻¹U.
func (s *sweep) blocks(yield func(first int) bool) {
	subjects := s.data.model.Subjects()
	for first := 0; first < subjects; first += sweepLanes {
		n := min(sweepLanes, subjects-first)
		s.factor(first, n, s.trial.Sigmas[0])
		for j, t := range s.t.Resize(n) {
			s.k.SolveFrom(t, s.data.lone.u[j], first)
			s.data.lone.prefetch(s.data.lone.u[j], first+n)
		}
		if s.work = s.work[:n]; !yield(first) {
			return
		}
	}
}

func (s *sweep) add() float64 {
	logDet := s.addWithin() - float64(s.data.lone.padding)*math.Log(s.trial.Sigmas[0])
	for range s.blocks {
		s.k.LogInverseDet(s.work)
		logDet -= vec.Sum(s.work)
		for a := range s.k {
			vec.AddGram(s.sum, 1, s.t.Column(s.column, a))
		}
	}
	return logDet
}

// back is [Gaussian.backPatterns] for lone subjects, where twice the gradient in K is C⁻ᵀ(TGT' − I)C⁻¹.
func (s *sweep) back() (inLogSigma float64) {
	q, variance := len(s.k), s.trial.Sigmas[0]*s.trial.Sigmas[0]
	for first := range s.blocks {
		s.contract()
		s.k.Sandwich(s.inK)
		for a, row := range s.inK {
			inLogSigma += variance * vec.Sum(row[a])
			for j := range q {
				clear(s.work)
				for c, entry := range row {
					vec.MulAdd(s.work, entry, s.rl[c][j])
				}
				for i, r := range s.data.lone.r[a] {
					s.inL[i*q+j] += vec.Dot(s.work, r[first:])
				}
			}
		}
	}
	return inLogSigma + float64(s.data.lone.padding)
}

// contract sets inK to TGT' − I.
func (s *sweep) contract() {
	for c, row := range s.inK.Resize(len(s.work)) {
		for _, entry := range row {
			clear(entry)
		}
		vec.Fill(row[c], -1)
		for j, t := range s.t {
			vec.Combine(s.work, s.full[j*len(s.t):], 1, s.t.Column(s.column, c))
			for a, entry := range row {
				vec.MulAdd(entry, t[a], s.work)
			}
		}
	}
}

// factor sets k to the Cholesky factor of K = σ²I + (RL)(RL)', for n lanes from the first.
func (s *sweep) factor(first, n int, sigma float64) {
	q, l := len(s.k), s.trial.L
	for a, rl := range s.rl.Resize(n) {
		for c, r := range s.data.lone.r[a] {
			s.window[c] = r[first:]
		}
		for j := range rl { // R and L are triangular
			vec.Combine(rl[j], l[max(a, j)*q+j:], q, s.window[max(a, j):])
		}
		s.data.lone.prefetch(s.data.lone.r[a][a:], first+n)
	}
	for a, row := range s.k.Resize(n) {
		for c, entry := range row[:a+1] {
			vec.Mul(entry, s.rl[a][0], s.rl[c][0])
			for j := 1; j < q; j++ {
				vec.MulAdd(entry, s.rl[a][j], s.rl[c][j])
			}
		}
		vec.Affine(row[a], 1, row[a], sigma*sigma)
	}
	s.k.Cholesky(s.ones)
}
