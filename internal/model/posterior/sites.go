package posterior

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
)

// Sites replaces each row's score by a straight line in η, and any curve by its tangent, which
// makes every subject's conditional a normal one. They are fitted at one θ. At another, a
// subject's sums are scaled and shifted to follow the family's own parameters.
type Sites struct {
	anchor []float64 // those parameters' coordinates

	// By row: the score and its downward slope at η = at. For each linear predictor, ∂η/∂φ, and Σ ∂η/∂φ · φ there.
	at, score, curvature []float64
	slopes               [][]float64
	linear               []float64

	// By lane: the precision of v's prior, and with H the curvatures and W scaled by the slopes,
	// W'HW, W'(score + H·(linear − offset)), and −W'HX.
	weight []float64
	ww     vec.Matrix
	wy     [][]float64
	wx     vec.Matrix
	// For each of the family's coordinates, the derivatives of the log of the scale and of the shift.
	growth [][]float64
	drift  vec.Matrix
}

// FitSites starts each line as the tangent at the conditional mode at θ, and then refits it. It returns nil on overflow.
func FitSites(l *Lanes, theta []float64) *Sites {
	m, rows := l.model, l.byRow(4)
	s := &Sites{anchor: slices.Clone(theta[m.Extras():][:m.familyDim()]), at: rows[0], score: rows[1], curvature: rows[2], linear: rows[3],
		slopes: l.byRow(m.parts()), weight: slices.Clone(l.ones)}
	if m.Q == 0 {
		return s
	}
	if !s.touch(l, theta) {
		return nil
	}
	s.sum(l)
	if m.Curve == nil && m.Family != (likelihood.Gaussian{}) {
		q := NewQuadrature(l, s, SmallRule(m.Q))
		for range 2 {
			s.regress(q, theta)
			s.sum(l)
		}
	}
	s.differentiate(l, theta)
	return s
}

func (s *Sites) touch(l *Lanes, theta []float64) bool {
	const most = 128 // lanes in a job
	return parallel.Share(context.Background(), (len(l.subjects)+most-1)/most, func() func(int) error {
		subject, p := newSubject(l.model), l.model.NewPoint()
		p.Set(theta)
		return func(job int) error {
			for lane := job * most; lane < min(len(l.subjects), (job+1)*most); lane++ {
				if subject.load(l.subjects[lane], AllRows, p); !subject.findMode(nil) {
					return errNoMode
				}
				s.tangents(l, lane, subject)
			}
			return nil
		}
	}) == nil
}

var errNoMode = errors.New("a subject's conditional has no mode")

// tangents sets a lane's lines at its subject's mode.
func (s *Sites) tangents(l *Lanes, lane int, subject *subject) {
	p := subject.point
	if p.Law.Traits().HeavyTailed {
		s.weight[lane] = p.Law.Weight(subject.mode)
	}
	for j, row := range subject.rows {
		at := l.slabs[j] + lane
		s.at[at], s.score[at], s.curvature[at] = subject.eta[j], subject.score[j], subject.curvature[j]
		if s.slopes[0][at], s.linear[at] = 1, subject.eta[j]; l.model.Curve == nil {
			continue
		}
		subject.Eta(row, p, subject.b)
		subject.curve.Gradient(subject.slopes)
		put(s.slopes, at, subject.slopes)
		s.linear[at] = linalg.Dot(subject.slopes, subject.phi)
	}
}

// effective returns W with each column scaled by its slope.
func (s *Sites) effective(l *Lanes) [][]float64 {
	w := l.byRow(l.model.Q)
	for a := range w {
		vec.Mul(w[a], l.w[a], s.slopes[l.model.partW[a]])
	}
	return w
}

func (s *Sites) sum(l *Lanes) {
	m, w, work := l.model, s.effective(l), l.byRow(3)
	s.ww, s.wy, s.wx = l.matrix(m.Q, m.Q), l.byLane(m.Q), l.matrix(m.Q, m.P)
	vec.MulAddTo(work[0], s.curvature, s.linear, s.score)
	for a := range w {
		l.gather(s.wy[a], w[a], work[0])
		vec.Mul(work[1], s.curvature, w[a])
		for c := range w {
			l.gather(s.ww[a][c], work[1], w[c])
		}
		for k, slope := range s.slopes {
			clear(work[2])
			vec.MulSub(work[2], work[1], slope)
			l.gather(s.wy[a], work[2], l.offset)
			for j, part := range m.partX {
				if part == k {
					l.gather(s.wx[a][j], work[2], l.x[j])
				}
			}
		}
	}
}

// regress fits each row's score to its η over the subject's conditional. By Stein's identity
// this matches the conditionals' means and variances, where a tangent at the mode
// misjudges a skewed one, such as a subject with no events.
func (s *Sites) regress(q *Quadrature, theta []float64) {
	if math.IsInf(q.Eval(theta), -1) {
		return
	}
	l, sums := q.lanes, q.lanes.byRow(7)
	eta, score, etaEta, etaScore, gap, slope, weighted := sums[0], sums[1], sums[2], sums[3], sums[4], sums[5], sums[6]
	q.normalise()
	for k, u := range q.nodes {
		q.predict(q.trial, u, false)
		likelihood.Scores(q.trial.Family, slope, q.work, l.y, q.trial.n, q.eta)
		vec.Sub(gap, q.eta, s.at)
		vec.Fill(weighted, 1)
		l.scale(weighted, q.shares[k])
		vec.MulAdd(score, weighted, slope)
		vec.Mul(weighted, weighted, gap)
		vec.Add(eta, eta, weighted)
		vec.MulAdd(etaEta, weighted, gap)
		vec.MulAdd(etaScore, weighted, slope)
	}
	for at := range eta {
		variance := etaEta[at] - eta[at]*eta[at]
		curvature := (eta[at]*score[at] - etaScore[at]) / variance
		if variance > 1e-3*etaEta[at] && variance > 1e-12*(1+s.at[at]*s.at[at]) && math.Abs(curvature) < 1e300 {
			s.at[at] += eta[at]
			s.linear[at], s.score[at], s.curvature[at] = s.at[at], score[at], max(curvature, 0)
		}
	}
}

// differentiate finds how each subject's curvature and score move with the family's own parameters.
func (s *Sites) differentiate(l *Lanes, theta []float64) {
	const step, steepest = 1e-4, 4
	m, point, w, rows := l.model, l.model.NewPoint(), s.effective(l), l.byRow(3)
	measure := func(theta []float64) (sums [][]float64) {
		point.Set(theta)
		for at, n := range l.sizes(rows[2], point) {
			rows[0][at], rows[1][at] = point.Family.Derivatives(l.y[at], n, s.at[at])
		}
		sums = l.byLane(m.Q + 1)
		for a := range w {
			l.gather(sums[a], w[a], rows[0])
		}
		l.total(sums[m.Q], rows[1])
		return sums
	}
	if len(s.anchor) == 0 {
		return
	}
	before := measure(theta)
	s.growth, s.drift = l.byLane(len(s.anchor)), l.matrix(m.Q, len(s.anchor))
	for e := range s.anchor {
		moved := slices.Clone(theta)
		moved[m.Extras()+e] += step
		after := measure(moved)
		for lane := range l.counts {
			if growth := math.Log(after[m.Q][lane]/before[m.Q][lane]) / step; !math.IsNaN(growth) {
				s.growth[e][lane] = max(-steepest, min(growth, steepest))
			}
			for a := range w {
				s.drift[a][e][lane] = (after[a][lane]*math.Exp(-step*s.growth[e][lane]) - before[a][lane]) / step
			}
		}
	}
}
