package sweep

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// standIn is a Gaussian likelihood in which a row's score is the straight line
// score − curvature·(η − at), times the ratio of the precision 1/σ² to what it was when fitted.
type standIn struct {
	at, score, curvature []float64
	sigma                float64

	// With H the curvatures and z the scores where Xβ + Wb is zero: X'HX and X'z, and for
	// each factor's levels W'HW, X'HW and W'z.
	z, xx, xz []float64
	ww, xw    []vec.Matrix
	wz        [][][]float64
}

// sum completes a stand-in that has its lines.
func (s *standIn) sum(d *design) *standIn {
	p, work := d.P, vec.Vectors(1, len(d.Y))[0]
	s.z, s.xx, s.xz = make([]float64, len(d.Y)), make([]float64, p*p), make([]float64, p)
	vec.Sub(work, s.at, d.Offset)
	vec.MulAddTo(s.z, s.curvature, work, s.score)
	for _, f := range d.factors {
		ww, wz := vec.NewMatrix(f.Q, f.Q, f.Levels), vec.Vectors(f.Q, f.Levels)
		sumRows(wz, &f, s.z)
		for a := range ww {
			for row, h := range s.curvature {
				work[row] = h * f.W[row*f.Q+a]
			}
			sumRows(ww[a], &f, work)
		}
		s.ww, s.wz, s.xw = append(s.ww, ww), append(s.wz, wz), append(s.xw, vec.NewMatrix(p, f.Q, f.Levels))
	}
	for j, x := range d.x {
		vec.Mul(work, s.curvature, x)
		s.xz[j] = vec.Dot(x, s.z)
		for k := range j + 1 {
			s.xx[j*p+k] = vec.Dot(work, d.x[k])
			s.xx[k*p+j] = s.xx[j*p+k]
		}
		for f := range d.factors {
			sumRows(s.xw[f][j], &d.factors[f], work)
		}
	}
	return s
}

// scale returns the factor on its scores at a point.
func (s *standIn) scale(p *parameter.Point) float64 {
	if len(p.Sigmas) != 1 {
		return 1
	}
	return s.sigma * s.sigma / (p.Sigmas[0] * p.Sigmas[0])
}

// tangent returns the stand-in that touches the likelihood at η.
func tangent(d *design, p *parameter.Point, eta []float64) *standIn {
	s := &standIn{at: slices.Clone(eta), score: make([]float64, len(eta)), curvature: make([]float64, len(eta))}
	for row := range eta {
		s.score[row], s.curvature[row] = p.Family.Derivatives(d.Y[row], d.Size(row, p), eta[row])
	}
	if len(p.Sigmas) > 0 {
		s.sigma = p.Sigmas[0]
	}
	return s.sum(d)
}

// survey holds each row's sums of η, the score, and their products, with η taken from the stand-in's.
type survey struct {
	count float64
	sums  [][]float64
}

func (c *Chain) observe(s *survey) {
	if s.count++; s.sums == nil {
		s.sums = vec.Vectors(4, len(c.Y))
	}
	gap, score := c.trial.eta, c.trial.terms
	likelihood.Scores(c.point.Family, score, c.work, c.Y, c.n, c.eta)
	vec.Affine(score, 1/c.standIn.scale(c.point), score, 0)
	vec.Sub(gap, c.eta, c.standIn.at)
	vec.Add(s.sums[0], s.sums[0], gap)
	vec.Add(s.sums[1], s.sums[1], score)
	vec.MulAdd(s.sums[2], gap, gap)
	vec.MulAdd(s.sums[3], gap, score)
}

// refit regresses each row's score on its η over the surveyed draws. By Stein's identity
// the stand-in then matches the posterior's means and variances.
func (s *standIn) refit(d *design, surveys []survey) *standIn {
	const inertia = 5 // the old slope counts as this many draws
	next := &standIn{at: slices.Clone(s.at), score: slices.Clone(s.score), curvature: slices.Clone(s.curvature), sigma: s.sigma}
	for row := range s.at {
		var n float64
		var sums [4]float64
		for _, survey := range surveys {
			n += survey.count
			for k, sum := range survey.sums {
				sums[k] += sum[row]
			}
		}
		if slope := (sums[0]*sums[1]/n - sums[3]) / (sums[2] - sums[0]*sums[0]/n); n > inertia && math.Abs(slope) < 1e300 {
			next.at[row], next.score[row] = s.at[row]+sums[0]/n, sums[1]/n
			next.curvature[row] += (max(slope, 0) - s.curvature[row]) * n / (n + inertia)
		}
	}
	return next.sum(d)
}
