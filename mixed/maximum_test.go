package mixed_test

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

const countVisits = 3

var countModel = mixed.Model{Formula: "y ~ t + x + (1|id)", Family: poisson}

// countPanel has subjects who differ so much that the maximum is far from a variance of zero.
func countPanel() dataframe.DataFrame {
	p := panel{family: poisson, subjects: 20, visits: countVisits, beta: [3]float64{0.5, 0.2, 0.4}, factor: [3]float64{0.9}}
	return p.simulate(testkit.Stream(0))
}

// integrands returns each subject's log f(y_i, b_i) under countModel, at the three coefficients and the sd.
func integrands(df dataframe.DataFrame, theta []float64) (all []func(b float64) float64) {
	y, t, x := df.Col("y").Float(), df.Col("t").Float(), df.Col("x").Float()
	for first := 0; first < len(y); first += countVisits {
		all = append(all, func(b float64) float64 {
			sum := distuv.Normal{Sigma: math.Abs(theta[3])}.LogProb(b)
			for row := first; row < first+countVisits; row++ {
				sum += testkit.LogDensity(poisson, y[row], theta[0]+theta[1]*t[row]+theta[2]*x[row]+b, 1, 0)
			}
			return sum
		})
	}
	return all
}

func gridLogLikelihood(df dataframe.DataFrame, theta []float64) (sum float64) {
	const reach, step = 6.0, 0.05
	for _, integrand := range integrands(df, theta) {
		var logs []float64
		for b := -reach; b < reach; b += step {
			logs = append(logs, integrand(b))
		}
		sum += floats.LogSumExp(logs) + math.Log(step)
	}
	return sum
}

// laplaceLogLikelihood finds each mode by bisection, and the curvature there by differences.
func laplaceLogLikelihood(df dataframe.DataFrame, theta []float64) (sum float64) {
	for _, integrand := range integrands(df, theta) {
		low, high := -10.0, 10.0
		for high-low > 1e-9 {
			if middle := (low + high) / 2; fd.Derivative(integrand, middle, &fd.Settings{Formula: fd.Central}) > 0 {
				low = middle
			} else {
				high = middle
			}
		}
		curvature := -fd.Derivative(integrand, low, &fd.Settings{Formula: fd.Central2nd})
		sum += integrand(low) + math.Log(2*math.Pi/curvature)/2
	}
	return sum
}

func valuesOf(estimates []mixed.PointEstimate) (values []float64) {
	for _, e := range estimates {
		values = append(values, e.Value)
	}
	return values
}

func TestBothAlgorithmsFindTheMaximumOfAGrid(t *testing.T) {
	long(t)
	df := countPanel()
	loss := func(theta []float64) float64 { return -gridLogLikelihood(df, theta) }
	best := testkit.Must(optimize.Minimize(optimize.Problem{Func: loss}, []float64{0.5, 0.2, 0.4, 0.9}, nil, nil))
	information, covariance := mat.NewSymDense(len(best.X), nil), new(mat.Dense)
	fd.Hessian(information, loss, best.X, &fd.Settings{Formula: fd.Central, Step: 1e-3})
	if err := covariance.Inverse(information); err != nil {
		t.Fatal(err)
	}

	for algorithm, method := range map[mixed.MLAlgorithm]string{
		mixed.MonteCarloEM:  "  Monte Carlo EM, ",
		mixed.AcceleratedEM: "  Newton-accelerated Monte Carlo EM, ",
	} {
		opts := mixed.MLOptions{Algorithm: algorithm, Seed: *testkit.Seed}
		got := testkit.Must(countModel.MaximumLikelihoodWith(t.Context(), df, opts))
		testkit.Mentions(t, got.String(), method)
		for k, want := range best.X {
			e, se := got.Parameters[k], math.Sqrt(covariance.At(k, k))
			testkit.Within(t, method+e.Name, e.Value, want, e.MCSE)
			testkit.Within(t, method+"SE of "+e.Name, e.SE, se, 0.02*se) // a variance from 5,000 draws is good to about 2%
		}
		testkit.Within(t, "log likelihood", got.LogLik, gridLogLikelihood(df, valuesOf(got.Parameters)), got.LogLikError)
	}
}

// Beyond the paper's model: a σ, an effect whose mean is held at zero, and no effects at all.
func TestThePapersEMAgreesWithTheAcceleratedOne(t *testing.T) {
	long(t)
	p := panel{subjects: 20, visits: 4, beta: [3]float64{1, 0.5, 0}, factor: [3]float64{1.5, 0.3, 0.7}, sigma: 0.5}
	df := p.simulate(testkit.Stream(0))
	for _, formula := range []string{"y ~ t + (t|id)", "y ~ 1 + (t|id)", "y ~ t"} {
		model := mixed.Model{Formula: formula}
		want := testkit.Must(model.MaximumLikelihood(t.Context(), df, *testkit.Seed))
		opts := mixed.MLOptions{Algorithm: mixed.MonteCarloEM, Seed: *testkit.Seed + 1}
		for k, e := range testkit.Must(model.MaximumLikelihoodWith(t.Context(), df, opts)).Parameters {
			const rounding = 1e-4 // in standard errors, where Newton's steps stop if there is no noise
			w := want.Parameters[k]
			testkit.Within(t, formula+": "+e.Name, e.Value, w.Value, math.Hypot(e.MCSE, w.MCSE)+rounding*w.SE)
		}
	}
}

func TestEvidenceAtThePapersEstimate(t *testing.T) {
	df := panel{subjects: 10, visits: 4, factor: [3]float64{2}, sigma: 0.5}.simulate(testkit.Stream(0))
	model := mixed.Model{Formula: "y ~ t + (1|id)"}
	fit := fitted(t, df, model)
	id := testkit.Must(fit.Identity(t.Context(), mixed.ReducedRuns(mixed.RaoBlackwell), mixed.At(mixed.MonteCarloEMEstimate)))
	opts := mixed.MLOptions{Algorithm: mixed.MonteCarloEM, Seed: *testkit.Seed}
	for _, e := range testkit.Must(model.MaximumLikelihoodWith(t.Context(), df, opts)).Parameters[:len(id.Point)] {
		testkit.Close(t, e.Name, id.Point[e.Name], e.Value, 1e-12)
	}
	want := testkit.Must(fit.Evidence(t.Context()))
	testkit.Within(t, "evidence", id.Evidence.LogML, want.LogML, math.Hypot(id.Evidence.NSE, want.NSE))
}

func TestThePapersEMSaysWhenItFails(t *testing.T) {
	long(t)
	same := testkit.CSV("id,y\n1,1\n1,5\n2,5\n2,1\n3,2\n3,4\n") // the subjects' means are equal
	opts := mixed.MLOptions{Algorithm: mixed.MonteCarloEM, Seed: *testkit.Seed}
	got := testkit.Must(mixed.Model{Formula: "y ~ (1|id)"}.MaximumLikelihoodWith(t.Context(), same, opts))
	if got.Converged || !math.IsNaN(got.Parameters[0].SE) {
		t.Error(got)
	}
	testkit.Mentions(t, strings.Join(got.Warnings, " "), "did not converge", "AcceleratedEM")
}

func TestTheDefaultAlgorithmIsNamedAsAccelerated(t *testing.T) {
	df, model := testkit.CSV("y\n1\n2\n4\n9\n"), mixed.Model{Formula: "y ~ 1"}
	testkit.Mentions(t, testkit.Must(model.MaximumLikelihood(t.Context(), df, 0)).String(), "Newton-accelerated")
	_, err := model.MaximumLikelihoodWith(t.Context(), df, mixed.MLOptions{Algorithm: "EM"})
	testkit.Refused(t, err, `MLOptions.Algorithm is "EM"`)
}

// differencing is the relative error that laplaceLogLikelihood's differences allow.
const differencing = 1e-6

func TestLaplaceLikelihoodOfAMaximum(t *testing.T) {
	df := countPanel()
	got := testkit.Must(countModel.MaximumLikelihoodWith(t.Context(), df, mixed.MLOptions{Laplace: true, Seed: *testkit.Seed}))
	testkit.Close(t, "log likelihood", got.LogLik, laplaceLogLikelihood(df, valuesOf(got.Parameters)), differencing)
	testkit.Mentions(t, got.String(), "by the Laplace approximation", "Warning: The likelihood is a Laplace")
}

func TestLaplaceLikelihoodInReducedRuns(t *testing.T) {
	long(t)
	df := countPanel()
	fit := fitted(t, df, countModel)
	laplace := []mixed.EvidenceOption{mixed.ReducedRuns(mixed.ChibJeliazkov), mixed.LaplaceLikelihood(), mixed.TargetNSE(1)}
	id := testkit.Must(fit.Identity(t.Context(), laplace...))
	theta := []float64{id.Point["Intercept"], id.Point["t"], id.Point["x"], id.Point["sd(Intercept|id)"]}
	testkit.Close(t, "log likelihood", id.Terms[0].Value, laplaceLogLikelihood(df, theta), differencing)
	testkit.Mentions(t, id.String(), "Warning: The likelihood is a Laplace")

	want := testkit.Must(fit.Evidence(t.Context()))
	bias := id.Terms[0].Value - gridLogLikelihood(df, theta)
	testkit.Within(t, "evidence less the bias", id.Evidence.LogML-bias, want.LogML, math.Hypot(id.Evidence.NSE, want.NSE))

	path := filepath.Join(t.TempDir(), "fit")
	if err := fit.Save(path); err != nil {
		t.Fatal(err)
	}
	remembered := mixed.WithProgress(t.Context(), func(p mixed.Progress) { t.Error("it began", p.Stage) })
	if loaded := testkit.Must(testkit.Must(mixed.Load(path)).Evidence(remembered, laplace...)); loaded != id.Evidence {
		t.Errorf("saved %v, and loaded %v", id.Evidence, loaded)
	}
}

func TestLaplaceLikelihoodIsRefusedWhereItDoesNotApply(t *testing.T) {
	f := family.StudentT(4)
	fit := fitted(t, ordinary(f), mixed.Model{Formula: "y ~ (1|id)", Family: f})
	_, err := fit.Evidence(t.Context(), mixed.LaplaceLikelihood())
	testkit.Refused(t, err, "give ReducedRuns too")
	_, err = fit.Evidence(t.Context(), mixed.LaplaceLikelihood(), mixed.ReducedRuns(mixed.RaoBlackwell))
	testkit.Refused(t, err, "several modes")
}
