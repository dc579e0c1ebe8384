package term

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// StandIn is a Gaussian likelihood that stands in for a term's: its score is Score − H(φ − At).
// Under it, effects with a normal prior have a normal conditional. Every engine leans on that, and then corrects for it.
type StandIn struct {
	Rows      *residual.Sequence
	At, Score [][]float64 // by predictor, then by place
	// Curvature is H, by lag from zero. Its entry [lag][k][l] couples predictor k at a place
	// with predictor l of the row so many before.
	Curvature []vec.Matrix

	sigma float64 // the typical σ where it was fitted
}

// Touch makes the stand-in the tangent of some rows at its φ. They must be set to the point.
func (s *StandIn) Touch(rows Rows, p *parameter.Point) {
	rows.Tangent(s)
	s.sigma = typicalSigma(p)
}

// Scale returns the factor on its log likelihood that follows σ to another point.
func (s *StandIn) Scale(p *parameter.Point) float64 {
	ratio := s.sigma / typicalSigma(p)
	return ratio * ratio
}

// typicalSigma is the geometric mean, which is one if there are none.
func typicalSigma(p *parameter.Point) float64 {
	mean := 1.0
	for _, sigma := range p.Sigmas {
		mean *= math.Pow(sigma, 1/float64(len(p.Sigmas)))
	}
	return mean
}

// Clone returns a copy that can be refitted.
func (s *StandIn) Clone() *StandIn {
	clone := &StandIn{Rows: s.Rows, At: cloneEach(s.At), Score: cloneEach(s.Score), sigma: s.sigma}
	for lag, band := range s.Curvature {
		clone.Curvature = append(clone.Curvature, nil)
		for _, entries := range band {
			clone.Curvature[lag] = append(clone.Curvature[lag], cloneEach(entries))
		}
	}
	return clone
}

func cloneEach(vectors [][]float64) (clones [][]float64) {
	for _, x := range vectors {
		clones = append(clones, slices.Clone(x))
	}
	return clones
}

// NewStandIn returns one that has yet to be loaded.
func NewStandIn(t Traits) *StandIn {
	s := &StandIn{At: make([][]float64, t.Predictors), Score: make([][]float64, t.Predictors)}
	for range t.Lags + 1 {
		s.Curvature = append(s.Curvature, vec.NewMatrix(t.Predictors, t.Predictors, 0))
	}
	return s
}

// Load makes room for some rows, and returns the stand-in.
func (s *StandIn) Load(rows *residual.Sequence) *StandIn {
	rows.FitEach(s.At)
	s.loadTangent(rows)
	return s
}

// loadTangent is Load for a stand-in whose At is set by its owner.
func (s *StandIn) loadTangent(rows *residual.Sequence) {
	s.Rows = rows
	rows.FitEach(s.Score)
	for _, band := range s.Curvature {
		for _, entries := range band {
			rows.FitEach(entries)
		}
	}
}

// uncouple clears the curvature between a predictor and all those before it.
func (s *StandIn) uncouple(predictor int) {
	for _, band := range s.Curvature {
		for k := range predictor {
			clear(band[k][predictor])
			clear(band[predictor][k])
		}
	}
}

// view makes the stand-in share the memory of another's first predictors, and returns it.
func (s *StandIn) view(whole *StandIn) *StandIn {
	s.Rows = whole.Rows
	copy(s.At, whole.At)
	copy(s.Score, whole.Score)
	for lag, band := range s.Curvature {
		for k, entries := range band {
			copy(entries, whole.Curvature[lag][k])
		}
	}
	return s
}

// Blend moves the score and the curvature some share of the way to another's.
func (s *StandIn) Blend(other *StandIn, share float64) {
	blend := func(own, others [][]float64) {
		for k, x := range own {
			vec.Affine(x, 1-share, x, 0)
			vec.AddScaled(x, share, others[k])
		}
	}
	blend(s.Score, other.Score)
	for lag, band := range s.Curvature {
		for k, entries := range band {
			blend(entries, other.Curvature[lag][k])
		}
	}
}

// AddTimes adds Hx to dst, for an x that is zero in all the predictors but one.
func (s *StandIn) AddTimes(dst [][]float64, predictor int, x []float64) {
	for k, sum := range dst {
		vec.MulAdd(sum, s.Curvature[0][k][predictor], x)
		for lag, runs := range s.Rows.Runs {
			band := s.Curvature[lag+1]
			for _, run := range runs {
				vec.MulAdd(run.Here(sum), run.Here(band[k][predictor]), run.There(x))
				vec.MulAdd(run.There(sum), run.Here(band[predictor][k]), run.Here(x))
			}
		}
	}
}

// Form returns x'Hy, for an x that lies in predictor k and a y that lies in predictor l.
func (s *StandIn) Form(k int, x []float64, l int, y []float64) (sum float64) {
	for at, h := range s.Curvature[0][k][l] {
		sum += x[at] * h * y[at]
	}
	for lag, runs := range s.Rows.Runs {
		band := s.Curvature[lag+1]
		for _, run := range runs {
			for step := range run.Length {
				at, earlier := run.At+step, run.Earlier+step
				sum += x[at]*band[k][l][at]*y[earlier] + y[at]*band[l][k][at]*x[earlier]
			}
		}
	}
	return sum
}

// ScoreAtOffset returns the score where the first predictor is only its offset, given by place, and the others are zero.
func (s *StandIn) ScoreAtOffset(offset []float64) [][]float64 {
	score := vec.Vectors(len(s.At), len(offset))
	gap := make([]float64, len(offset))
	for k, at := range s.At {
		vec.Add(score[k], score[k], s.Score[k])
		copy(gap, at)
		if k == 0 {
			vec.Sub(gap, at, offset)
		}
		s.AddTimes(score, k, gap)
	}
	return score
}

// IsDiagonal reports whether each row has one predictor, and is coupled with no other row.
func (s *StandIn) IsDiagonal() bool { return len(s.At) == 1 && len(s.Curvature) == 1 }

// Regression fits each row of a diagonal stand-in to the true score over a sample of φ. By Stein's identity
// the stand-in then matches the sample's means and variances, where a tangent at the mode
// misjudges a skewed conditional, such as that of a subject with no events.
type Regression struct {
	// These are each row's weighted sums, with φ measured from the stand-in's At.
	weight, phi, score, phiPhi, phiScore []float64
	gap, weighted                        []float64
}

// NewRegression returns an empty one for so many rows.
func NewRegression(rows int) *Regression {
	v := vec.Vectors(7, rows)
	return &Regression{weight: v[0], phi: v[1], score: v[2], phiPhi: v[3], phiScore: v[4], gap: v[5], weighted: v[6]}
}

// Add takes in the score at one φ, with a weight for each row.
func (r *Regression) Add(s *StandIn, phi, score, weights []float64) {
	vec.Sub(r.gap, phi, s.At[0])
	vec.Mul(r.weighted, weights, r.gap)
	vec.Add(r.weight, r.weight, weights)
	vec.Add(r.phi, r.phi, r.weighted)
	vec.MulAdd(r.score, weights, score)
	vec.MulAdd(r.phiPhi, r.weighted, r.gap)
	vec.MulAdd(r.phiScore, r.weighted, score)
}

// Pool takes in all that another regression has.
func (r *Regression) Pool(other *Regression) {
	vec.Add(r.weight, r.weight, other.weight)
	vec.Add(r.phi, r.phi, other.phi)
	vec.Add(r.score, r.score, other.score)
	vec.Add(r.phiPhi, r.phiPhi, other.phiPhi)
	vec.Add(r.phiScore, r.phiScore, other.phiScore)
}

// Refit moves each row of the stand-in to its fitted line. The old slope keeps so much weight.
// A row is left as it is if its φ varied too little for a slope to be more than rounding.
func (r *Regression) Refit(s *StandIn, inertia float64) {
	const (
		leastShare    = 1e-3 // of φ's mean square that must be variance
		leastRelative = 1e-12
		overflowing   = 1e300
	)
	at, score, curvature := s.At[0], s.Score[0], s.Curvature[0][0][0]
	for row, n := range r.weight {
		meanPhi := r.phi[row] / n
		meanScore := r.score[row] / n
		meanSquare := r.phiPhi[row] / n
		variance := meanSquare - meanPhi*meanPhi
		slope := (meanPhi*meanScore - r.phiScore[row]/n) / variance
		isSound := variance > leastShare*meanSquare && variance > leastRelative*(1+at[row]*at[row])
		if isSound && n > inertia && math.Abs(slope) < overflowing {
			at[row] += meanPhi
			score[row] = meanScore
			curvature[row] += (max(slope, 0) - curvature[row]) * n / (n + inertia)
		}
	}
}
