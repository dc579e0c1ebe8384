package term

import (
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
		Direct:        true,
		Shifts:        true,
		Quadratic:     family.Quadratic,
		LogConcave:    !family.Convex && !family.NotConcave,
		HeavyTailed:   family.Convex,
		FixedConstant: !family.HasSigma && family.Shape == "" && family.Baseline == 0,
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

func (t independent) NewMap(d *Data) Map {
	if t.family.Traits().HasSigma {
		return scaledMap{d}
	}
	return sizedMap{d}
}

func (independent) NewSeries() Series { return forgetfulSeries{} }

// familyRows have sizes that are data.
type familyRows struct {
	data              *Data
	family            likelihood.Family
	y, n, terms, work []float64
}

func (r *familyRows) Load(rows *residual.Sequence) {
	r.y = residual.Pick(r.y, r.data.Y, rows)
	r.n = residual.Pick(r.n, r.data.N, rows)
	rows.Fit(&r.terms, &r.work)
}

func (r *familyRows) Set(p *parameter.Point) { r.family = likelihood.Base(p.Family) }

func (r *familyRows) Each(dst []float64, phi [][]float64) {
	likelihood.Each(r.family, dst, r.work, r.y, r.n, phi[0])
}

func (r *familyRows) Sum(phi [][]float64) float64 {
	return likelihood.Sum(r.family, r.terms, r.work, r.y, r.n, phi[0])
}

func (r *familyRows) Constant() float64 { return r.family.Constant(r.y, r.n) }

func (r *familyRows) Gradient(dst []float64, phi [][]float64, weights []float64, inPhi [][]float64, adjoint *parameter.Adjoint) {
	likelihood.Gradient(r.family, dst, inPhi[0], adjoint.Own, r.work, r.y, r.n, phi[0], weights)
	if weights != nil {
		vec.Mul(inPhi[0], inPhi[0], weights)
	}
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
	scales       residual.Scales
	linked, ones []float64
	logDet       float64 // Σ log(1/sd)

	unitConstant    float64 // at n = 1
	hasUnitConstant bool    // and it is the same at every point
}

func (r *scaledRows) Load(rows *residual.Sequence) {
	r.familyRows.Load(rows)
	r.scales.Load(&r.data.Noise, rows)
	r.linked = residual.Pick(r.linked, r.data.Linked, rows)
	rows.Fit(&r.ones)
	vec.Fill(r.ones, 1)
	r.hasUnitConstant = false
}

func (r *scaledRows) Set(p *parameter.Point) {
	r.familyRows.Set(p)
	r.logDet = r.scales.Set(p.Sigmas)
	r.hasUnitConstant = r.hasUnitConstant && len(p.Own) == 0
	vec.Mul(r.n, r.scales.Inverse, r.scales.Inverse)
}

// Constant uses that a row's is log(1/sd), plus that at n = 1.
func (r *scaledRows) Constant() float64 {
	if !r.hasUnitConstant {
		r.unitConstant = r.family.Constant(r.y, r.ones)
		r.hasUnitConstant = true
	}
	return r.logDet + r.unitConstant
}

// Gradient uses that a row's term is a function of (y − η)/σ, so its derivative in log σ is (y − η) times that in η.
func (r *scaledRows) Gradient(dst []float64, phi [][]float64, weights []float64, inPhi [][]float64, adjoint *parameter.Adjoint) {
	r.familyRows.Gradient(dst, phi, weights, inPhi, adjoint)
	vec.Sub(r.work, r.linked, phi[0])
	vec.Mul(r.work, r.work, inPhi[0])
	r.scales.Back(adjoint.LogSigmas, r.work)
}

func (r *scaledRows) ConstantGradient(adjoint *parameter.Adjoint) {
	r.familyRows.ConstantGradient(adjoint)
	vec.Fill(r.work, -1)
	r.scales.Back(adjoint.LogSigmas, r.work)
}

// sizedMap is that of [familyRows], and scaledMap that of [scaledRows].
type (
	sizedMap  struct{ data *Data }
	scaledMap struct{ data *Data }
)

func (m sizedMap) Response(row int, phi []float64, p *parameter.Point) Response {
	return Response{Family: p.Family, N: m.data.N[row], Eta: phi[0]}
}

func (m scaledMap) Response(row int, phi []float64, p *parameter.Point) Response {
	sd := m.data.SD(row, m.data.Sigma(row, p.Sigmas))
	return Response{Family: p.Family, N: 1 / (sd * sd), Eta: phi[0], sd: sd}
}

// forgetfulSeries is that of independent rows, which tell nothing of each other.
type forgetfulSeries struct{}

func (forgetfulSeries) Reset(*parameter.Point)                     {}
func (forgetfulSeries) Observe(*Data, int, float64, Response)      {}
func (forgetfulSeries) Next(_ *Data, _ int, own Response) Response { return own }
