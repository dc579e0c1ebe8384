package posterior

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/vec"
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
	l.padding += q - s.rank
}

// sweep sums U'K⁻¹U across lone subjects, so many at a time that the work stays in the cache.
type sweep struct {
	*Gaussian
	rl, k, t   vec.Matrix
	ones, logs []float64
	window     [][]float64
}

const sweepLanes = 256

func newSweep(g *Gaussian) *sweep {
	m := g.data.model
	n := min(m.Subjects(), sweepLanes)
	return &sweep{g, vec.NewMatrix(m.Q, m.Q, n), vec.NewMatrix(m.Q, m.Q, n), vec.NewMatrix(m.P+1, m.Q, n), slices.Repeat([]float64{1}, n), linalg.Zeros(n), make([][]float64, m.Q)}
}

func (s *sweep) add() float64 {
	data, sigma, subjects := s.data.lone, s.trial.Sigmas[0], s.data.model.Subjects()
	logDet := s.addWithin() - float64(data.padding)*math.Log(sigma)
	for first := 0; first < subjects; first += sweepLanes {
		n := min(sweepLanes, subjects-first)
		s.factor(first, n, sigma)
		s.k.LogInverseDet(s.logs[:n])
		logDet -= vec.Sum(s.logs[:n])
		for j, t := range s.t.Resize(n) {
			s.k.SolveFrom(t, data.u[j], first)
		}
		addCrossProducts(s.sum, 1, s.t)
	}
	return logDet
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

// addCrossProducts adds a multiple of the packed T'T, summed over the lanes, given T's columns.
func addCrossProducts(dst []float64, multiple float64, columns vec.Matrix) {
	for i, left := range columns {
		for j, right := range columns[:i+1] {
			for a := range left {
				dst[packed(i)+j] += multiple * vec.Dot(left[a], right[a])
			}
		}
	}
}
