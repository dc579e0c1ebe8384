package parameter

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// visitModel is a space of nothing but a correlation over four visits in two arms, and perhaps their σ's.
type visitModel struct {
	kind   design.SerialKind
	sigmas int
	// logPrior is one arm's density of its named correlations, from the definition.
	logPrior func(r *mat.SymDense) float64
}

const visitEta, visitCount = 1.7, 4

func (m visitModel) space() *Space {
	s := &Space{}
	for k := range m.sigmas {
		s.terms = append(s.terms, newSigma(priors.Scalar{Dist: prior.Exponential(0.7)}, k, 1))
		s.sigmas++
	}
	s.addVisits(&priors.Correlation{Kind: m.kind, Visits: []string{"a", "b", "c", "d"}, Arms: []string{"A", "B"}, LKJ: visitEta})
	place(s, s.terms...)
	for _, b := range s.blocks {
		b.describe(&s.Layout)
	}
	return s
}

func bare(s *Space) *Point {
	p := &Point{space: s}
	p.Sigmas, p.Own, p.Serial = s.newTerms()
	return p
}

func visitModels() map[string]visitModel {
	beta := func(rho float64) float64 {
		return distuv.Beta{Alpha: visitEta, Beta: visitEta}.LogProb((1+rho)/2) - math.Ln2
	}
	lkj := func(r *mat.SymDense) float64 {
		return (visitEta-1)*math.Log(mat.Det(r)) - priors.LogLKJIntegral(visitEta, visitCount)
	}
	// A partial autocorrelation is minus the scaled corner of an inverse, and its slope in the
	// correlation at that lag is one over the variance that the visits between leave.
	partials := func(r *mat.SymDense) (sum float64) {
		for lag := 1; lag < visitCount; lag++ {
			var inverse, shorter mat.Dense
			_ = inverse.Inverse(r.SliceSym(0, lag+1))
			_ = shorter.Inverse(r.SliceSym(0, lag))
			sum += beta(-inverse.At(0, lag)/inverse.At(0, 0)) + math.Log(shorter.At(0, 0))
		}
		return sum
	}
	exchangeable := func(r *mat.SymDense) float64 {
		return distuv.Beta{Alpha: visitEta, Beta: 3*visitEta - 2}.LogProb((3*r.At(0, 1)+1)/4) + math.Log(0.75)
	}
	return map[string]visitModel{
		"us":     {design.Unstructured, 2 * visitCount, lkj},
		"us, 1σ": {design.Unstructured, 1, lkj},
		"toep":   {design.Toeplitz, 1, partials},
		"ar1":    {design.AR1, 1, func(r *mat.SymDense) float64 { return beta(r.At(0, 1)) }},
		"cs":     {design.Exchangeable, 1, exchangeable},
		"ad": {design.Antedependence, 1, func(r *mat.SymDense) float64 {
			return beta(r.At(0, 1)) + beta(r.At(1, 2)) + beta(r.At(2, 3))
		}},
	}
}

func eachVisitModel(t *testing.T, check func(t *testing.T, m visitModel, p *Point, theta []float64)) {
	t.Helper()
	for name, m := range visitModels() {
		t.Run(name, func(t *testing.T) {
			s := m.space()
			theta := make([]float64, s.Dim())
			random.New(1, random.Prior, 0).Normals(theta)
			floats.Scale(0.6, theta)
			check(t, m, bare(s), theta)
			if s.HasVisitRegressions() {
				b, _ := s.visitCovariance()
				floats.AddScaled(b.pivot, 0.7, theta)
				slices.Reverse(b.pivot)
				check(t, m, bare(s), theta)
			}
		})
	}
}

func TestVisitPriorsAreTheirDefinitions(t *testing.T) {
	eachVisitModel(t, func(t *testing.T, m visitModel, p *Point, theta []float64) {
		jacobian := mat.NewDense(len(theta), len(theta), nil)
		fd.Jacobian(jacobian, func(draw, theta []float64) {
			p.Set(theta)
			p.Report(draw)
		}, theta, &fd.JacobianSettings{Formula: fd.Central})
		got := p.Set(theta)
		want, _ := mat.LogDet(jacobian)
		for r := range slices.Chunk(p.Serial, visitCount*visitCount) {
			want += m.logPrior(mat.NewSymDense(visitCount, r))
		}
		for _, sigma := range p.Sigmas {
			want += distuv.Exponential{Rate: 0.7}.LogProb(sigma)
		}
		if !(math.Abs(got-want) < 1e-6) {
			t.Errorf("the log prior is %g, want %g", got, want)
		}
	})
}

func TestVisitGradients(t *testing.T) {
	eachVisitModel(t, func(t *testing.T, _ visitModel, p *Point, theta []float64) {
		a, rng := &Adjoint{}, random.New(2, random.Prior, 0)
		a.LogSigmas, a.Own, a.Serial = p.space.newTerms()
		rng.Normals(a.LogSigmas)
		rng.Normals(a.Serial)
		want := fd.Gradient(nil, func(theta []float64) float64 {
			sum := p.Set(theta)
			for k, sigma := range p.Sigmas {
				sum += a.LogSigmas[k] * math.Log(sigma)
			}
			return sum + floats.Dot(a.Serial, p.Serial)
		}, theta, &fd.Settings{Formula: fd.Central})
		got := make([]float64, len(theta))
		p.Set(theta)
		p.Back(theta, a, got)
		if !floats.EqualApprox(got, want, 1e-6) {
			t.Errorf("the gradient is\n%v, want\n%v", got, want)
		}
	})
}

func TestVisitsSurviveADraw(t *testing.T) {
	eachVisitModel(t, func(t *testing.T, _ visitModel, p *Point, theta []float64) {
		draw, again, restored := make([]float64, len(theta)), make([]float64, len(theta)), bare(p.space)
		p.Set(theta)
		p.Report(draw)
		restored.Restore(draw)
		restored.Theta(again)
		if !floats.EqualApprox(restored.Serial, p.Serial, 1e-12) || !floats.EqualApprox(again, theta, 1e-9) {
			t.Errorf("θ came back as\n%v, from\n%v", again, theta)
		}
	})
}

func TestVisitPriorDrawsAreUniformInTheirPercentiles(t *testing.T) {
	eachVisitModel(t, func(t *testing.T, _ visitModel, p *Point, _ []float64) {
		const count = 2000
		rng, draws := random.New(3, random.Prior, 0), make([][]float64, count)
		for k := range draws {
			draws[k] = p.space.DrawPrior(rng)
		}
		for _, q := range p.space.Layout.Percentiles() {
			// These are five standard errors.
			if shift, spread := q.Departure(draws); shift > 5/math.Sqrt(12*count) || math.Abs(spread-1) > 5/math.Sqrt(5*count) {
				t.Errorf("%s has the shift %.3f and the spread %.3f", q.Name, shift, spread)
			}
		}
	})
}

func TestVisitNames(t *testing.T) {
	for name, want := range map[string]string{"us": "rho[B,c,d]", "toep": "rho[B,3]", "ar1": "rho[B]", "ad": "rho[B,3]"} {
		all := visitModels()[name].space().Layout.Parameters
		if got := all[len(all)-1].Name; got != want {
			t.Errorf("the last parameter of %s is %s, want %s", name, got, want)
		}
	}
}
