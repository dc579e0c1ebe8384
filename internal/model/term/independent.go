package term

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// independent is rows that each follow a family at η = φ.
type independent struct{ family likelihood.Family }

// Independent returns the term of a family whose rows are independent.
func Independent(f likelihood.Family) Term { return independent{f} }

func (t independent) Traits() Traits {
	family := t.family.Traits()
	traits := Traits{
		Predictors:    1,
		Linear:        true,
		LogConcave:    !family.Convex,
		HeavyTailed:   family.Convex,
		FixedConstant: !family.HasSigma && family.Shape == "",
		Logit:         likelihood.IsLogit(t.family),
	}
	if family.Quadratic {
		traits.Normal = residual.Independent{}
	}
	return traits
}

func (t independent) NewRows(d *Data) Rows {
	if t.family.Traits().HasSigma {
		return &scaledRows{familyRows: familyRows{data: d}}
	}
	return &familyRows{data: d}
}

func (independent) NewMap(*Data) Map  { return identity{} }
func (independent) NewSeries() Series { return new(forgetfulSeries) }

// familyRows have sizes that are data.
type familyRows struct {
	data       *Data
	family     likelihood.Family
	y, n, work []float64
}

func (r *familyRows) Load(rows *residual.Sequence) {
	r.y = residual.Pick(r.y, r.data.Y, rows)
	r.n = residual.Pick(r.n, r.data.N, rows)
	rows.Fit(&r.work)
}

func (r *familyRows) Set(p *parameter.Point) { r.family = p.Family }

func (r *familyRows) Each(dst []float64, phi [][]float64) {
	likelihood.Each(r.family, dst, r.work, r.y, r.n, phi[0])
}

func (r *familyRows) Sum(phi [][]float64) float64 { return r.family.Log(r.y, r.n, phi[0]) }
func (r *familyRows) Constant() float64           { return r.family.Constant(r.y, r.n) }

func (r *familyRows) Gradient(dst []float64, phi [][]float64, weights []float64, inPhi [][]float64, adjoint *parameter.Adjoint) {
	if dst != nil {
		r.Each(dst, phi)
	}
	likelihood.Scores(r.family, inPhi[0], r.work, r.y, r.n, phi[0])
	if weights != nil {
		vec.Mul(inPhi[0], inPhi[0], weights)
	}
	likelihood.AddOwnGradient(r.family, adjoint.Own, r.y, r.n, phi[0], weights)
}

func (r *familyRows) ConstantGradient(adjoint *parameter.Adjoint) {
	likelihood.AddConstantGradient(r.family, adjoint.Own, r.y, r.n)
}

func (r *familyRows) Tangent(s *StandIn) {
	score, curvature := s.Score[0], s.Curvature[0][0][0]
	for at, eta := range s.At[0] {
		score[at], curvature[at] = r.family.Derivatives(r.y[at], r.n[at], eta)
	}
}

// scaledRows are those of a family with a scale, whose size is the precision 1/σ².
type scaledRows struct {
	familyRows
	strata     residual.Strata
	precisions []float64
}

func (r *scaledRows) Load(rows *residual.Sequence) {
	r.familyRows.Load(rows)
	r.strata.Load(r.data.Stratum, rows)
}

func (r *scaledRows) Set(p *parameter.Point) {
	r.familyRows.Set(p)
	r.precisions = r.precisions[:0]
	for _, sigma := range p.Sigmas {
		r.precisions = append(r.precisions, 1/(sigma*sigma))
	}
	r.strata.Spread(r.n, r.precisions)
}

// Gradient uses that a row's term is a function of (y − η)/σ, so its derivative in log σ is (y − η) times that in η.
func (r *scaledRows) Gradient(dst []float64, phi [][]float64, weights []float64, inPhi [][]float64, adjoint *parameter.Adjoint) {
	r.familyRows.Gradient(dst, phi, weights, inPhi, adjoint)
	vec.Sub(r.work, r.y, phi[0])
	vec.Mul(r.work, r.work, inPhi[0])
	r.strata.Collect(adjoint.LogSigmas, r.work)
}

func (r *scaledRows) ConstantGradient(adjoint *parameter.Adjoint) {
	r.familyRows.ConstantGradient(adjoint)
	for k, count := range r.strata.Counts() {
		adjoint.LogSigmas[k] -= count
	}
}

// identity is the map of a term whose η is its one predictor.
type identity struct{}

func (identity) Eta(_ int, phi []float64) float64 { return phi[0] }

func (identity) Average(_ int, mean, covariance []float64, f func(eta, sd float64) float64) float64 {
	return f(mean[0], math.Sqrt(covariance[0]))
}

// forgetfulSeries is that of independent rows, which tell nothing of each other.
type forgetfulSeries struct{ point *parameter.Point }

func (s *forgetfulSeries) Reset(p *parameter.Point)           { s.point = p }
func (*forgetfulSeries) Observe(*Data, int, float64, float64) {}

func (s *forgetfulSeries) Next(d *Data, row int, eta float64) Response {
	return Response{Family: s.point.Family, N: d.Size(row, s.point), Eta: eta}
}
