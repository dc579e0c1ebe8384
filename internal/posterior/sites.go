package posterior

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/linalg"
)

// Sites replaces each row's score by a straight line, score − curvature·(η − at),
// which makes every subject's conditional a normal one.
type Sites struct {
	model                *Model
	at, score, curvature []float64
	// By subject, with H the curvatures: W'HW, W'HX and W'(score + H(at − offset)).
	ww, wx, wy []float64
}

// TangentSites takes each line to be the tangent at the conditional mode at θ.
func TangentSites(pool *Pool, theta []float64) *Sites {
	m, laplace := pool.model, NewLaplace(pool)
	laplace.Gradient(theta, linalg.Zeros(m.Dim()))
	s, subject := &Sites{model: m}, laplace.subject
	for i, k := range pool.of {
		subject.load(i, laplace.point, laplace.mode(k))
		n := len(subject.eta)
		s.at, s.score, s.curvature = append(s.at, subject.eta...), append(s.score, subject.score[:n]...), append(s.curvature, subject.curvature[:n]...)
	}
	s.sum()
	return s
}

func (s *Sites) sum() {
	m := s.model
	subjects, q, p := m.Subjects(), m.Q, m.P
	s.ww, s.wx, s.wy = linalg.Zeros(subjects*q*q), linalg.Zeros(subjects*q*p), linalg.Zeros(subjects*q)
	for i := range subjects {
		for row := m.Start[i]; row < m.Start[i+1]; row++ {
			w, h := m.w(row), s.curvature[row]
			linalg.AddOuter(s.ww[i*q*q:], h, w, w)
			linalg.AddOuter(s.wx[i*q*p:], h, w, m.x(row))
			linalg.AddScaled(s.wy[i*q:(i+1)*q], s.score[row]+h*(s.at[row]-m.Offset[row]), w)
		}
	}
}

// Survey collects what [Sites.Refit] needs: each row's moments of η and the
// score, taken about its present site.
type Survey struct {
	count float64
	rows  []struct{ eta, score, etaEta, etaScore float64 }
}

// Observe adds the kept state x to a survey.
func (d *Latent) Observe(x []float64, survey *Survey) {
	m, sites := d.sites.model, d.sites
	survey.rows = slices.Grow(survey.rows[:0], len(m.Y))[:len(m.Y)]
	survey.count++
	for i := range m.Subjects() {
		for j, eta := range d.predict(d.kept, i, d.latents(x, i)) {
			row := m.Start[i] + j
			score, _ := m.Family.Derivatives(m.Y[row], m.N[row], eta)
			eta, score = eta-sites.at[row], score-sites.score[row]
			sums := &survey.rows[row]
			sums.eta, sums.score = sums.eta+eta, sums.score+score
			sums.etaEta, sums.etaScore = sums.etaEta+eta*eta, sums.etaScore+eta*score
		}
	}
}

// Refit regresses each row's score on its η over the surveyed draws. By Stein's
// identity this matches the conditionals' means and variances, where a tangent
// at the mode misjudges a skewed one, such as a subject with no events.
func (s *Sites) Refit(surveys []Survey) *Sites {
	const inertia = 20 // the old slope counts as this many draws
	next := &Sites{model: s.model, at: slices.Clone(s.at), score: slices.Clone(s.score), curvature: slices.Clone(s.curvature)}
	for row := range s.at {
		var n, eta, score, etaEta, etaScore float64
		for _, survey := range surveys {
			if survey.count > 0 {
				sums := survey.rows[row]
				n, eta, score = n+survey.count, eta+sums.eta, score+sums.score
				etaEta, etaScore = etaEta+sums.etaEta, etaScore+sums.etaScore
			}
		}
		if slope := -(etaScore - eta*score/n) / (etaEta - eta*eta/n); n > inertia && slope >= 0 && slope < 1e300 {
			next.at[row] += eta / n
			next.score[row] += score / n
			next.curvature[row] += (slope - s.curvature[row]) * n / (n + inertia)
		}
	}
	next.sum()
	return next
}
