package term

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// locationScale is independent rows of a family with a scale, at η = φ₀ and log σ = φ₁.
type locationScale struct{ independent }

// LocationScale returns the term of a family whose log σ has a predictor.
func LocationScale(f likelihood.Family) Term { return locationScale{independent{f}} }

func (t locationScale) Traits() Traits { return withDispersion(t.independent.Traits(), t.family) }

// withDispersion returns a term's traits once its σ or its shape is a second predictor.
func withDispersion(plain Traits, f likelihood.Family) Traits {
	return Traits{
		Predictors:    2,
		Lags:          plain.Lags,
		Direct:        true,
		Shifts:        true,
		Quadratic:     plain.Quadratic,
		HeavyTailed:   plain.HeavyTailed,
		FixedConstant: f.Traits().ShapeSlot != likelihood.NuSlot,
	}
}

func (locationScale) NewRows(d *Data) Rows {
	return &locationScaleRows{familyRows: familyRows{data: d}}
}
func (locationScale) NewMap(d *Data) Map { return locationScaleMap{d} }

// locationScaleRows have the size n = 1/sd². The family's constant is then log(1/sd), plus that at n = 1.
type locationScaleRows struct {
	familyRows
	scales             residual.Scales
	linked, ones, logs []float64
}

func (r *locationScaleRows) Load(rows *residual.Sequence) {
	r.familyRows.Load(rows)
	r.scales.Load(&r.data.Noise, rows)
	r.linked = residual.Pick(r.linked, r.data.Linked, rows)
	rows.Fit(&r.ones, &r.logs)
	vec.Fill(r.ones, 1)
}

// resize sets each row's n, and logs to the log of one over its standard deviation.
func (r *locationScaleRows) resize(logSigma []float64) {
	if r.data.Noise.IsPlain() {
		n := r.n[:len(logSigma)]
		vec.Affine(r.logs[:len(n)], -1, logSigma, 0)
		vec.Add(n, r.logs, r.logs)
		vec.Exp(n, n)
		return
	}
	vec.Exp(r.n, logSigma)
	r.scales.SetEach(r.n)
	vec.Log(r.logs, r.scales.Inverse)
	vec.Mul(r.n, r.scales.Inverse, r.scales.Inverse)
}

// inRuns visits the rows a run at a time, with n and logs set for that run from their first element on. Their many
// passes then stay in the nearest cache. Rows with weights or known errors are one run.
func (r *locationScaleRows) inRuns(logSigma []float64, visit func(from, to int)) {
	const runRows = 512
	if !r.data.Noise.IsPlain() {
		r.resize(logSigma)
		visit(0, len(r.y))
		return
	}
	for from := 0; from < len(r.y); from += runRows {
		to := min(from+runRows, len(r.y))
		r.resize(logSigma[from:to])
		visit(from, to)
	}
}

func (r *locationScaleRows) Each(dst []float64, phi [][]float64) {
	r.inRuns(phi[1], func(from, to int) {
		n := to - from
		likelihood.Each(r.family, dst[from:to], r.work[:n], r.y[from:to], r.n[:n], phi[0][from:to])
		vec.Add(dst[from:to], dst[from:], r.logs)
	})
}

func (r *locationScaleRows) Sum(phi [][]float64) float64 {
	r.Each(r.terms, phi)
	return vec.Sum(r.terms)
}

func (r *locationScaleRows) Constant() float64 { return r.family.Constant(r.y, r.ones) }

func (r *locationScaleRows) Gradient(dst []float64, phi [][]float64, weights []float64, inPhi [][]float64, adjoint *parameter.Adjoint) {
	if weights == nil {
		weights = r.ones
	}
	r.inRuns(phi[1], func(from, to int) {
		n, eta, weights := to-from, phi[0][from:to], weights[from:to]
		inEta, inLogSigma := inPhi[0][from:to], inPhi[1][from:to]
		var terms []float64
		if dst != nil {
			terms = dst[from:to]
		}
		likelihood.Gradient(r.family, terms, inEta, adjoint.Own, r.work[:n], r.y[from:to], r.n[:n], eta, weights)
		vec.Add(terms, terms, r.logs)
		vec.Mul(inEta, inEta, weights)
		pullOnScale(inLogSigma, r.linked[from:], eta, inEta)
		vec.Sub(inLogSigma, inLogSigma, weights)
	})
	r.scales.BackEach(inPhi[1])
}

// pullOnScale sets dst to (y − η) times the score in η, which is one more than the score
// in the log of the standard deviation.
func pullOnScale(dst, y, eta, score []float64) {
	vec.Sub(dst, y, eta)
	vec.Mul(dst, dst, score)
}

// Tangent takes for log σ the mean of the observed and the expected information. The first is zero where a row
// is fitted exactly, and the second would send Newton's method far past the mode from a σ that is too small.
func (r *locationScaleRows) Tangent(s *StandIn) {
	r.resize(s.At[1])
	r.familyRows.Tangent(s)
	score, curvature := s.Score[1], s.Curvature[0][1][1]
	pullOnScale(score, r.linked, s.At[0], s.Score[0])
	nu, _ := likelihood.Innovations(likelihood.Plain(r.family))
	for at, pull := range score {
		curvature[at] = pull*(1-pull/(nu+1)) + 1/(1+3/nu)
		score[at]--
	}
	r.scales.BackEach(score)
	r.scales.BackEach(curvature)
	r.scales.BackEach(curvature)
	s.uncouple(1) // the expected information between η and log σ is zero
}

type locationScaleMap struct{ data *Data }

func (m locationScaleMap) Response(row int, phi []float64, p *parameter.Point) Response {
	sd := m.data.SD(row, math.Exp(phi[1]))
	return Response{Family: p.Family, N: 1 / (sd * sd), Eta: phi[0], sd: sd}
}
