package collapsed

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
)

// With many subjects, the log likelihood is nearly quadratic in the entries of their D. If D may be singular the
// posterior is that normal cut off at a boundary, which in θ is a funnel that only Hamiltonian moves can follow.
// Those can run on the quadratic times the exact prior, at a cost that is free of the data. One evaluation of the
// posterior then accepts or rejects where they end (Liu 2001, section 9.4).

// surrogate is the quadratic. Its features φ are θ, but with the entries of D in place of that matrix's coordinates.
type surrogate struct {
	model   *posterior.Model
	first   int      // of D's coordinates
	entries [][2]int // a row and a column, for each of them

	peak, precision []float64 // of φ
}

// surrogateDensity is a surrogate times the prior, for one goroutine.
type surrogateDensity struct {
	*surrogate
	point      *parameter.Point
	adjoint    *parameter.Adjoint
	phi, inPhi []float64
}

func (s *surrogate) newDensity() *surrogateDensity {
	m := s.model
	return &surrogateDensity{s, m.NewPoint(), m.NewAdjoint(), linalg.Zeros(m.Dim()), linalg.Zeros(m.Dim())}
}

// setFeatures returns the log prior at θ.
func (d *surrogateDensity) setFeatures(theta []float64) float64 {
	logPrior, q := d.point.Set(theta), d.model.Q
	copy(d.phi, theta)
	for k, at := range d.entries {
		d.phi[d.first+k] = linalg.Dot(d.point.L[at[0]*q:][:q], d.point.L[at[1]*q:])
	}
	return logPrior
}

// log returns the log density, up to a constant. It leaves the gradient in φ.
func (d *surrogateDensity) log(theta []float64) float64 {
	logPrior := d.setFeatures(theta)
	floats.SubTo(d.phi, d.peak, d.phi)
	linalg.MulVec(d.inPhi, d.precision, d.phi)
	return posterior.Finite(logPrior - linalg.Dot(d.phi, d.inPhi)/2)
}

func (d *surrogateDensity) Gradient(theta, grad []float64) float64 {
	log := d.log(theta)
	if math.IsInf(log, -1) {
		clear(grad)
		return log
	}
	l, inL, q := d.point.L, d.adjoint.L, d.model.Q
	d.adjoint.Clear()
	inD := d.inPhi[d.first:][:len(d.entries)]
	for k, at := range d.entries {
		i, j := at[0], at[1]
		linalg.AddScaled(inL[i*q:][:j+1], inD[k], l[j*q:])
		linalg.AddScaled(inL[j*q:][:j+1], inD[k], l[i*q:])
	}
	clear(inD)
	d.point.Back(theta, d.adjoint, grad)
	floats.Add(grad, d.inPhi)
	return log
}

// fitSurrogate returns one if the density is dear and has no latent variables, and a quadratic is close to it.
func (w *warmup) fitSurrogate(ctx context.Context) (*surrogate, error) {
	const (
		leastWork     = 2000 // passes over a row, about ten times the surrogate's own cost
		pointsPerTerm = 10
		mostMisfit    = 0.8 // a standard deviation, at which over half of its moves are accepted
	)
	m, d := w.route.Model(), w.proposal.dim()
	if !w.hasSmoothMarginal() || m.Q == 0 || d >= manyCoordinates || w.route.Work().Density < leastWork {
		return nil, nil
	}
	s := newSurrogate(m, w.proposal.wide.centre)
	phis, logs, err := w.sampleLikelihood(ctx, s, pointsPerTerm*termCount(d))
	if err != nil || len(logs) < pointsPerTerm*termCount(d)/2 || !(s.fit(phis, logs) < mostMisfit) {
		return nil, err
	}
	return s, nil
}

// hasSmoothMarginal reports whether the route has gradients without latent variables.
func (t *Tuning) hasSmoothMarginal() bool {
	return t.route.WithGradients().Density().Size() == t.proposal.dim()
}

// newSurrogate returns one that has yet to be fitted. Its entries are those within D's diagonal blocks.
func newSurrogate(m *posterior.Model, theta []float64) *surrogate {
	from, to := m.Span(m.SubjectGroup())
	s, point := &surrogate{model: m, first: from}, m.NewPoint()
	theta = slices.Clone(theta)
	vec.Fill(theta[from:to], 1) // so that no entry is zero by chance
	point.Set(theta)
	for i := range m.Q {
		for j := range i + 1 {
			if point.L[i*m.Q+j] != 0 {
				s.entries = append(s.entries, [2]int{i, j})
			}
		}
	}
	return s
}

// sampleLikelihood returns φ, by feature, and the log likelihood at those of some draws from the proposal that are plausible.
func (w *warmup) sampleLikelihood(ctx context.Context, s *surrogate, draws int) (phis [][]float64, logs []float64, err error) {
	var thetas [][]float64
	for range draws {
		if theta := make([]float64, w.proposal.dim()); w.proposal.Draw(theta, w.streams[0]) && w.region.contains(theta) {
			thetas = append(thetas, theta)
		}
	}
	all, features := make([]float64, len(thetas)), s.newDensity()
	err = parallel.Share(ctx, len(thetas), func() func(int) error {
		density, point := w.route.Density(), s.model.NewPoint()
		return func(k int) error {
			all[k] = posterior.Finite(density.Eval(thetas[k]) - point.Set(thetas[k]))
			return nil
		}
	})
	if err != nil || len(all) == 0 {
		return nil, nil, err
	}
	least := slices.Max(all) - float64(len(features.phi)) - ProbeSDs // over twice a normal's usual fall
	phis = make([][]float64, len(features.phi))
	for k, log := range all {
		if log > least {
			features.setFeatures(thetas[k])
			logs = append(logs, log)
			for j, x := range features.phi {
				phis[j] = append(phis[j], x)
			}
		}
	}
	return phis, logs, nil
}

// fit finds the quadratic by least squares. It returns the standard deviation of the misfit, or +Inf if there is no peak.
func (s *surrogate) fit(phis [][]float64, logs []float64) (misfit float64) {
	d, n := len(phis), len(logs)
	columns, means, sds := [][]float64{slices.Repeat([]float64{1}, n)}, make([]float64, d), make([]float64, d)
	for k, x := range phis {
		means[k] = vec.Centre(x)
		sds[k] = math.Sqrt(vec.Dot(x, x) / float64(n))
		floats.Scale(1/sds[k], x)
		columns = append(columns, x)
	}
	for i, x := range phis {
		for _, y := range phis[:i+1] {
			columns = append(columns, floats.MulTo(make([]float64, n), x, y))
		}
	}
	design, y := mat.NewDense(len(columns), n, slices.Concat(columns...)).T(), mat.NewVecDense(n, logs)
	var coefficients, fitted mat.VecDense
	if coefficients.SolveVec(design, y) != nil {
		return math.Inf(1)
	}
	linear, products := coefficients.RawVector().Data[1:1+d], coefficients.RawVector().Data[1+d:]
	s.peak, s.precision = floats.DivTo(make([]float64, d), linear, sds), make([]float64, d*d)
	for i := range d {
		for j, product := range products[:i+1] {
			s.precision[i*d+j] -= product / (sds[i] * sds[j])
			s.precision[j*d+i] -= product / (sds[i] * sds[j])
		}
		products = products[i+1:]
	}
	root := slices.Clone(s.precision)
	if !linalg.Cholesky(root, d) {
		return math.Inf(1)
	}
	linalg.SolveBoth(root, s.peak)
	floats.Add(s.peak, means)
	fitted.MulVec(design, &coefficients)
	return floats.Distance(fitted.RawVector().Data, logs, 2) / math.Sqrt(float64(n-len(columns)))
}
