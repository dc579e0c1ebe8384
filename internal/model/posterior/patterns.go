package posterior

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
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
	for k, row := range m.BetaPrior().Root {
		z := append(slices.Clone(row), m.BetaPrior().Shift[k]-linalg.Dot(row, p.origin))
		addPacked(p.prior, z, z)
	}
	switch {
	case !m.IsPlain():
		p.lanes = newLanes(m, nil)
		p.splitAll(func(int, *splitter) {})
	case sharesLittle(m):
		p.lone = newLone(m)
		p.splitAll(p.lone.add)
		p.lone.padding = m.Q*m.Subjects() - (len(m.Y) - p.freeRows)
	default:
		known := map[string]*pattern{}
		p.within, p.freeRows = p.split(0, m.Subjects(), func(_ int, s *splitter) {
			pat := known[string(s.key)]
			if pat == nil || pat.rank != s.rank {
				pat = &pattern{rank: s.rank, r: slices.Clone(s.r[:s.rank*m.Q])}
				known[string(s.key)], p.list = pat, append(p.list, pat)
			}
			pat.add(s.u[:s.rank*(m.P+1)], m.P+1)
		})
	}
	return p
}

// sharesLittle reports whether there are too many patterns to repay pooling. A lane costs about a tenth of one.
func sharesLittle(m *Model) bool {
	known, s := map[string]bool{}, newSplitter(m)
	for i := range m.Subjects() {
		if s.loadW(i); !known[string(s.key)] {
			if known[string(s.key)] = true; len(known) > max(8, m.Subjects()/10) {
				return true
			}
		}
	}
	return false
}

// split hands on each of a range of subjects, and returns their part of within and freeRows.
func (p *Patterns) split(from, to int, take func(i int, s *splitter)) (within []float64, freeRows int) {
	m, s := p.model, newSplitter(p.model)
	within = linalg.Zeros(packed(m.P + 1))
	for i := from; i < to; i++ {
		s.split(i, p.origin)
		for z := range slices.Chunk(s.e, m.P+1) {
			addPacked(within, z, z)
		}
		freeRows += m.Start[i+1] - m.Start[i] - s.rank
		take(i, s)
	}
	return within, freeRows
}

// splitAll is split for all the subjects, in parallel.
func (p *Patterns) splitAll(take func(i int, s *splitter)) {
	const jobs = 16
	n := p.model.Subjects()
	for _, part := range parallel.Make(jobs, func(k int) (part Patterns) {
		part.within, part.freeRows = p.split(k*n/jobs, (k+1)*n/jobs, take)
		return part
	}) {
		floats.Add(p.within, part.within)
		p.freeRows += part.freeRows
	}
}

// shrinkOrigin moves the least-squares β towards the prior, which may be tight and far away.
func (p *Patterns) shrinkOrigin() {
	m := p.model
	precision, weight := linalg.Zeros(m.P*m.P), float64(len(m.Y))/(m.scales.Unit*m.scales.Unit)
	linalg.Identity(precision, m.P, weight)
	target := floats.ScaleTo(linalg.Zeros(m.P), weight, p.origin)
	for k, row := range m.BetaPrior().Root {
		linalg.AddOuter(precision, 1, row, row)
		linalg.AddScaled(target, m.BetaPrior().Shift[k], row)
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
