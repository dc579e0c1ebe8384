package posterior

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/internal/vec"
)

// Patterns is all that a Gaussian likelihood needs of the data. Let Z = [X y],
// factor a subject's W = QR, and write Z = QU + E with E orthogonal to W. Then
//
//	Z'V⁻¹Z = E'E/σ² + U'K⁻¹U,   |V| = σ^(2(n−rank)) |K|,   K = σ²I + RDR'.
//
// Nothing is subtracted, so a variance far above σ² costs no accuracy, and
// subjects with the same W'W share K. Symmetric matrices are packed by rows of
// the lower triangle.
type Patterns struct {
	model    *Model
	origin   []float64 // a rough β, taken out of y to keep the sums small
	within   []float64 // Σ E'E
	freeRows int       // Σ (n − rank)
	prior    []float64 // β's prior, as further rows of Z with unit variance
	list     []*pattern

	// These take the place of the list, to work across subjects.
	lone  *lone
	lanes *Lanes
}

// pattern pools the subjects that share W'W.
type pattern struct {
	count, rank int
	r           []float64 // rank × Q
	u           []float64 // each subject's U, until there are enough to sum
	sums        []float64 // for rows a ≥ b of U, Σ u_a u_b' plus its transpose if a ≠ b
}

// NewPatterns summarises the data of a Gaussian model.
func NewPatterns(m *Model) *Patterns {
	p := &Patterns{model: m, within: linalg.Zeros(packed(m.P + 1)), prior: linalg.Zeros(packed(m.P + 1))}
	p.origin = m.straight()
	p.shrinkOrigin()
	for k, row := range m.betaPrior.Root {
		z := append(slices.Clone(row), m.betaPrior.Shift[k]-linalg.Dot(row, p.origin))
		addPacked(p.prior, z, z)
	}
	known, s, lone := map[string]*pattern{}, newSplitter(m), newLone(m)
	for i := range m.Subjects() {
		s.split(i, p.origin)
		for z := range slices.Chunk(s.e, m.P+1) {
			addPacked(p.within, z, z)
		}
		pat := known[string(s.key)]
		if pat == nil || pat.rank != s.rank {
			pat = &pattern{rank: s.rank, r: slices.Clone(s.r[:s.rank*m.Q])}
			known[string(s.key)], p.list = pat, append(p.list, pat)
		}
		pat.add(s.u[:s.rank*(m.P+1)], m.P+1)
		p.freeRows += m.Start[i+1] - m.Start[i] - s.rank
		lone.add(i, s)
	}
	if !m.IsPlain() {
		p.lanes = newLanes(m, nil)
	} else if len(p.list) > 8 && 10*len(p.list) > m.Subjects() { // a lane costs about a tenth of a pattern
		p.lone = lone
	}
	return p
}

// shrinkOrigin moves the least-squares β towards the prior, which may be tight and far away.
func (p *Patterns) shrinkOrigin() {
	m := p.model
	precision, weight := linalg.Zeros(m.P*m.P), float64(len(m.Y))/(m.scales.Unit*m.scales.Unit)
	linalg.Identity(precision, m.P, weight)
	target := floats.ScaleTo(linalg.Zeros(m.P), weight, p.origin)
	for k, row := range m.betaPrior.Root {
		linalg.AddOuter(precision, 1, row, row)
		linalg.AddScaled(target, m.betaPrior.Shift[k], row)
	}
	if linalg.Cholesky(precision, m.P) {
		linalg.SolveBoth(precision, target)
		p.origin = target
	}
}

// Exact reports whether the fixed and random effects can reproduce the response
// with rows to spare, so that the likelihood is unbounded as σ nears zero.
func (p *Patterns) Exact() bool {
	m := p.model
	width, spare := m.P+1, p.freeRows
	left := slices.Clone(p.within) // reduced by each column of X that varies within subjects
	for k := range m.P {
		pivot := left[packed(k)+k]
		if pivot <= 1e-12*float64(len(m.Y)) {
			continue
		}
		spare--
		for i := width - 1; i > k; i-- {
			for j := k + 1; j <= i; j++ {
				left[packed(i)+j] -= left[packed(i)+k] * left[packed(j)+k] / pivot
			}
		}
	}
	rounding := 1e-13*p.within[len(left)-1] + 1e-26*float64(len(m.Y))*(m.scales.Unit*m.scales.Unit+m.scales.Centre*m.scales.Centre)
	return spare > 0 && left[len(left)-1] <= rounding
}

const smallSums = 400 // numbers for each subject

// add takes in a subject's U, whose rows have the given width. Sums are quicker
// to use than the subjects themselves, but for a few wide ones take far more room.
func (p *pattern) add(u []float64, width int) {
	p.count++
	if p.u = append(p.u, u...); p.count*smallSums < packed(p.rank)*packed(width) && p.count < p.rank || p.rank == 0 {
		return
	}
	if p.sums == nil {
		p.sums = linalg.Zeros(packed(p.rank) * packed(width))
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
		for b := 0; b <= a && p.sums != nil; b++ {
			vec.AddScaled(dst, m[a*p.rank+b], p.sums[(packed(a)+b)*len(dst):][:len(dst)])
		}
		for at := 0; at < len(p.u); at += p.rank * width {
			linalg.MulTransVec(work, p.u[at:], m[a*p.rank:(a+1)*p.rank])
			addPacked(dst, p.u[at+a*width:][:width], work)
		}
	}
}

// contract sets dst to Σ UGU', for a symmetric G given both in full and packed with
// its off-diagonal entries doubled.
func (p *pattern) contract(dst, full, doubled, work []float64) {
	width := len(work)
	clear(dst[:p.rank*p.rank])
	for a := range p.rank {
		for b := 0; b <= a && p.sums != nil; b++ {
			sum := floats.Dot(doubled, p.sums[(packed(a)+b)*len(doubled):][:len(doubled)])
			if a != b {
				sum /= 2
			}
			dst[a*p.rank+b], dst[b*p.rank+a] = sum, sum
		}
		for at := 0; at < len(p.u); at += p.rank * width {
			for i := range work {
				work[i] = floats.Dot(full[i*width:(i+1)*width], p.u[at+a*width:][:width])
			}
			for b := range p.rank {
				dst[a*p.rank+b] += floats.Dot(work, p.u[at+b*width:][:width])
			}
		}
	}
}

func packed(n int) int { return n * (n + 1) / 2 }

// addPacked adds the lower triangle of xy' to dst.
func addPacked(dst, x, y []float64) {
	for i, v := range x {
		if row := dst[packed(i):packed(i+1)]; i < 8 {
			linalg.AddScaled(row, v, y)
		} else { // long enough to repay the call of gonum's vector code
			floats.AddScaled(row, v, y[:i+1])
		}
	}
}

// splitter factors one subject at a time by modified Gram-Schmidt.
type splitter struct {
	model   *Model
	key     []byte // W'W
	rank    int
	r, u, e []float64
	columns []float64 // of W, then of Q
}

func newSplitter(m *Model) *splitter {
	return &splitter{model: m, r: linalg.Zeros(m.Q * m.Q), u: linalg.Zeros(m.Q * (m.P + 1))}
}

func (s *splitter) split(i int, origin []float64) {
	m := s.model
	first, n, width := m.Start[i], m.Start[i+1]-m.Start[i], m.P+1
	s.e, s.columns, s.key, s.rank = s.e[:0], s.columns[:0], s.key[:0], 0
	for row := first; row < first+n; row++ {
		s.e = append(append(s.e, m.x(row)...), m.Y[row]-m.Offset[row]-linalg.Dot(m.x(row), origin))
	}
	for k := range m.Q {
		for row := first; row < first+n; row++ {
			s.columns = append(s.columns, m.w(row)[k])
		}
		for j := 0; j <= k; j++ {
			s.key = linalg.AppendBits(s.key, linalg.Dot(s.columns[j*n:(j+1)*n], s.columns[k*n:]))
		}
	}
	clear(s.r)
	for k := range m.Q {
		s.orthogonalise(k, n)
	}
	for a := range s.rank {
		q, u := s.columns[a*n:(a+1)*n], s.u[a*width:(a+1)*width]
		linalg.MulTransVec(u, s.e, q)
		linalg.AddOuter(s.e, -1, q, u)
	}
}

// orthogonalise fills column k of R, and extends Q unless it spans that column of W.
func (s *splitter) orthogonalise(k, n int) {
	w, q := s.columns[k*n:(k+1)*n], s.model.Q
	before := linalg.Norm(w)
	for range 2 {
		for a := range s.rank {
			c := linalg.Dot(w, s.columns[a*n:])
			s.r[a*q+k] += c
			linalg.AddScaled(w, -c, s.columns[a*n:])
		}
	}
	if length := linalg.Norm(w); length > 1e-12*before {
		s.r[s.rank*q+k] = length
		floats.ScaleTo(s.columns[s.rank*n:(s.rank+1)*n], 1/length, w)
		s.rank++
	}
}
