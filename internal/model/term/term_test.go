package term_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// wrapped lists terms of every kind, and every order in which one wraps another.
var wrapped = []problem.Spec{
	{Formula: "y ~ t + (1|id); log(sigma) ~ t"},
	{Formula: "y | se(s, sigma = TRUE) + precision(w) ~ t + (1|id); log(sigma) ~ t", Family: family.StudentT(0)},
	{Formula: "y | se(s, sigma = TRUE) + cens(c, upper) ~ t + (1|id); log(sigma) ~ log(fitted)", Family: family.LogNormal()},
	{Formula: "y | cens(c, upper) ~ t + (1|id); sigma ~ combined()", Family: family.StudentT(4)},
	{Formula: "y ~ t + (1|id) + car1(t, nugget = TRUE); log(sigma) ~ t + log(fitted)", Family: family.StudentT(0)},
	{Formula: "y ~ a*exp(-k*t) + ar1(t | id); a ~ (1|id); k ~ 1; sigma ~ combined()"},
	{Formula: "y | cens(c, upper) ~ t + (1|id); log(shape) ~ t", Family: family.Gamma()},
	{Formula: "count ~ t + (1|id); log(shape) ~ log(fitted); logit(zero) ~ fitted", Family: family.ZeroInflated(family.NegBinomial())},
	{Formula: "count ~ t + (1|id)", Family: family.Hurdle(family.NegBinomial())},
	{Formula: "amount | cens(c, upper) ~ t + (1|id); log(sigma) ~ t", Family: family.Hurdle(family.LogNormal())},
}

func modelOf(spec problem.Spec) *posterior.Model {
	rng := testkit.Stream(0)
	var csv strings.Builder
	csv.WriteString("id,t,y,count,amount,c,upper,s,w\n")
	for row := range 24 {
		y := 2 + rng.Float64()
		isPositive := min(row%3, 1)
		censoring := []int{0, -1, 0, 1, 0, 2, 0}[row%7] * isPositive
		fmt.Fprintf(&csv, "%d,%d,%g,%d,%g,%d,%g,%g,%g\n",
			row/4, row%4, y, row%3*(1+row%5), y*float64(isPositive), censoring, y+1, 0.2+rng.Float64(), 0.5+rng.Float64())
	}
	parsed := testkit.Must(formula.Parse(spec.Formula))
	columns := testkit.Must(design.Extract(testkit.CSV(csv.String()), parsed))
	return testkit.Must(problem.Bind(context.Background(), spec, parsed, columns, nil)).Posterior
}

// The engines take it that a term's methods describe one function, and that its curvature is never negative.
func TestRowsAgreeWithThemselves(t *testing.T) {
	for _, spec := range wrapped {
		t.Run(fmt.Sprint(spec.Formula, spec.Family), func(t *testing.T) {
			m, rng := modelOf(spec), testkit.Stream(1)
			traits, n := m.Term.Traits(), len(m.Y)
			sequence := &residual.Sequence{Subjects: m.Subjects(), Subject: m.Finest().Level}
			for row := range n {
				sequence.Rows = append(sequence.Rows, row)
			}
			sequence.Link(traits.Lags)
			point := m.NewPoint()
			point.Set(m.Guess())
			rows := m.Term.NewRows(&m.Data)
			rows.Load(sequence)
			rows.Set(point)

			flat := make([]float64, traits.Predictors*n)
			for k := range flat {
				flat[k] = 0.2 + 0.3*rng.Float64()
			}
			byPredictor := func(x []float64) [][]float64 { return slices.Collect(slices.Chunk(x, n)) }
			phi, each := byPredictor(flat), make([]float64, n)
			rows.Each(each, phi)
			testkit.Close(t, "sum", floats.Sum(each), rows.Sum(phi), 1e-12)

			want := fd.Gradient(nil, func(x []float64) float64 { return rows.Sum(byPredictor(x)) }, flat, &fd.Settings{Formula: fd.Central})
			gradient := vec.Vectors(traits.Predictors, n)
			rows.Gradient(nil, phi, nil, gradient, m.NewAdjoint())
			standIn := term.NewStandIn(traits).Load(sequence)
			standIn.At = phi
			rows.Tangent(standIn)
			for name, got := range map[string][][]float64{"gradient": gradient, "score": standIn.Score} {
				if gap := floats.Distance(slices.Concat(got...), want, math.Inf(1)); !(gap < 1e-6*floats.Norm(want, 2)) {
					t.Errorf("the %s is %g from the differences", name, gap)
				}
			}
			checkSemidefinite(t, standIn)
		})
	}
}

// Some terms take many rows in runs or batches, whose ends fall anywhere in the copies.
func TestManyRowsAgreeWithFew(t *testing.T) {
	const copies = 50
	for _, spec := range append(wrapped, problem.Spec{Formula: "count ~ t + (1|id)", Family: family.Ordinal(family.Probit)}) {
		m := modelOf(spec)
		traits, n := m.Term.Traits(), len(m.Y)
		if traits.Lags > 0 {
			continue
		}
		evaluate := func(places int) [][]float64 {
			sequence := &residual.Sequence{Subjects: places}
			phi, weights := vec.Vectors(traits.Predictors, places), make([]float64, places)
			for at := range places {
				sequence.Rows = append(sequence.Rows, at%n)
				sequence.Subject = append(sequence.Subject, at)
				weights[at] = float64(1 + at%n)
				for k := range phi {
					phi[k][at] = 0.4 + math.Sin(float64(k+at%n))/5
				}
			}
			point, rows := m.NewPoint(), m.Term.NewRows(&m.Data)
			point.Set(m.Guess())
			rows.Load(sequence)
			rows.Set(point)
			out := vec.Vectors(2+traits.Predictors, places)
			rows.Each(out[0], phi)
			rows.Gradient(out[1], phi, weights, out[2:], m.NewAdjoint())
			return out
		}
		few := evaluate(n)
		for k, many := range evaluate(copies * n) {
			if !floats.EqualApprox(many, slices.Repeat(few[k], copies), 1e-12) {
				t.Errorf("%s: result %d changes with the number of rows", spec.Formula, k)
			}
		}
	}
}

func checkSemidefinite(t *testing.T, s *term.StandIn) {
	t.Helper()
	predictors, n := len(s.At), len(s.At[0])
	curvature := mat.NewSymDense(predictors*n, nil)
	for k := range predictors * n {
		unit, product := make([]float64, n), vec.Vectors(predictors, n)
		unit[k%n] = 1
		s.AddTimes(product, k/n, unit)
		for l, entry := range slices.Concat(product...) {
			curvature.SetSym(k, l, entry)
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(curvature, false) {
		t.Fatal("the curvature has no eigenvalues")
	}
	if values := eigen.Values(nil); !(values[0] > -1e-10*values[len(values)-1]) {
		t.Errorf("the curvature has the eigenvalue %g", values[0])
	}
}
