package mixed_test

// A joint model with a random intercept has seven parameters, which a product rule can integrate.

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// names are those of the model's parameters. The last three are positive.
func (j jointTrial) names() []string {
	course := "t"
	if j.stepAt > 0 {
		course = fmt.Sprintf("I(t>=%g)", j.stepAt)
	}
	return []string{"Intercept", course, "time:Intercept", "time:value(y)", "sigma", "sd(Intercept|id)", "time:shape"}
}

const jointCoefficients = 4

// model has N(0, 2²) priors on the coefficients, and N(0, 1) on the logs of the rest.
func (j jointTrial) model() mixed.Model {
	m, positive := jointModel("y ~ "+j.names()[1]+" + (1 | id)", "value(y, t)"), prior.LogNormal(0, 1)
	m.Prior = prior.Set{Beta: prior.Normal(0, 2), Sigma: positive, Shape: positive, D: prior.SDCor(positive, 1)}
	return m
}

// gaussHermite is a rule for the mean over a standard normal.
type gaussHermite struct{ nodes, weights []float64 }

func newGaussHermite(size int) gaussHermite {
	r := gaussHermite{make([]float64, size), make([]float64, size)}
	quad.Hermite{}.FixedLocations(r.nodes, r.weights, math.Inf(-1), math.Inf(1))
	floats.Scale(math.Sqrt2, r.nodes)
	floats.Scale(1/math.SqrtPi, r.weights)
	return r
}

// logLikelihood is at parameters in the order of their names. Each subject's visits have a normal density, and leave
// their effect a normal conditional, over which a rule averages the density of their event.
func (j jointTrial) logLikelihood(data []followedSubject, p []float64, rule gaussHermite) (log float64) {
	intercept, slope, level, alpha, noise, variance, shape := p[0], p[1], p[2], p[3], p[4]*p[4], p[5]*p[5], p[6]
	for _, s := range data {
		n, sum, squares := float64(len(s.y)), 0.0, 0.0
		for t, y := range s.y {
			residual := y - intercept - slope*j.course(float64(t))
			sum += residual
			squares += residual * residual
		}
		within := 1 / (1/variance + n/noise)
		mean := within * sum / noise
		log -= (n*math.Log(2*math.Pi*noise) + math.Log(variance/within) + squares/noise - mean*mean/within) / 2
		exposure, average := j.exposure(s.time, shape, alpha*slope), 0.0
		for k, z := range rule.nodes {
			eta := level + alpha*(intercept+mean+math.Sqrt(within)*z)
			average += rule.weights[k] * math.Exp(s.event*eta-math.Exp(eta)*exposure)
		}
		log += math.Log(average) + s.event*(math.Log(shape)+(shape-1)*math.Log(s.time)+alpha*slope*j.course(s.time))
	}
	return log
}

// integrate returns the log evidence and then the posterior means, by a product rule. A fit's draws only place it.
func (j jointTrial) integrate(data []followedSubject, fit *mixed.Fit, size int) []float64 {
	names, outer, inner := j.names(), newGaussHermite(size), newGaussHermite(9)
	sample, centre := mat.NewDense(len(pooled(fit, names[0])), len(names), nil), make([]float64, len(names))
	for k, name := range names {
		draws := pooled(fit, name)
		if k >= jointCoefficients {
			draws = transformed(draws, math.Log)
		}
		sample.SetCol(k, draws)
		centre[k] = stat.Mean(draws, nil)
	}
	var covariance mat.SymDense
	var cholesky mat.Cholesky
	var root mat.TriDense
	stat.CovarianceMatrix(&covariance, sample, nil)
	cholesky.Factorize(&covariance)
	cholesky.LTo(&root)
	sums, p, first := make([]float64, 1+len(names)), make([]float64, len(names)), math.NaN()
	for node := range int(math.Pow(float64(size), float64(len(names)))) {
		copy(p, centre)
		log := cholesky.LogDet() / 2
		for k := range names { // p[k] is complete once z_k is in
			z := outer.nodes[node%size]
			log += math.Log(outer.weights[node%size]) - distuv.UnitNormal.LogProb(z)
			node /= size
			for row := k; row < len(names); row++ {
				p[row] += root.At(row, k) * z
			}
			if k < jointCoefficients {
				log += distuv.Normal{Sigma: 2}.LogProb(p[k])
			} else {
				log += distuv.UnitNormal.LogProb(p[k])
				p[k] = math.Exp(p[k])
			}
		}
		log += j.logLikelihood(data, p, inner)
		if math.IsNaN(first) { // which keeps the sums from underflow
			first = log
		}
		sums[0] += math.Exp(log - first)
		floats.AddScaled(sums[1:], math.Exp(log-first), p)
	}
	floats.Scale(1/sums[0], sums[1:])
	sums[0] = first + math.Log(sums[0])
	return sums
}

func TestJointModelAgreesWithQuadrature(t *testing.T) {
	long(t)
	checkAgainstProductRule(t, smallTrial, 5)
}

// lowShape and withStep are hard for the rule of the hazard's integral.
func (j jointTrial) lowShape() jointTrial {
	j.shape, j.level = 0.3, -1
	return j
}

func (j jointTrial) withStep() jointTrial {
	j.stepAt, j.slope = 1.5, 1.5
	return j
}

func TestLongJointModelsAgreeWithQuadrature(t *testing.T) {
	testkit.Long(t)
	trials := map[string]jointTrial{"line": smallTrial, "low shape": smallTrial.lowShape(), "step": smallTrial.withStep()}
	for name, j := range trials {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			checkAgainstProductRule(t, j, 6)
		})
	}
}

// checkAgainstProductRule takes as the rule's error its distance from the rule with one node fewer. That can be
// small by chance, so it is the largest of any quantity's, in posterior standard deviations or in the log evidence.
func checkAgainstProductRule(t *testing.T, j jointTrial, size int) {
	data := j.simulate(testkit.Stream(0))
	fit := answered(j.model().Fit(t.Context(), longFrame(data), mixed.Options{Draws: 2000, Seed: *testkit.Seed}))(t)
	evidence := answered(fit.Evidence(t.Context()))(t)
	fine, coarse := j.integrate(data, fit, size), j.integrate(data, fit, size-1)
	worst, sds := 0.0, []float64{1}
	for _, name := range j.names() {
		sds = append(sds, stat.StdDev(pooled(fit, name), nil))
	}
	for k, sd := range sds {
		worst = max(worst, math.Abs(fine[k]-coarse[k])/sd)
	}
	want := func(k int) geweke.Estimate { return geweke.Estimate{Value: fine[k], Error: worst * sds[k]} }
	all := []agreement{{"the log evidence", geweke.Estimate{Value: evidence.LogML, Error: evidence.NSE}, want(0)}}
	for k, name := range j.names() {
		all = append(all, agreement{"the mean of " + name, chainMean(answered(fit.Draws(name))(t)), want(1 + k)})
	}
	checkAgreements(t, all)
}

// The identity's first term and its correction must come to the exact likelihood, within the errors that they state.
func TestErrorOfTheHazardsIntegralIsStated(t *testing.T) {
	const errors = 3 // standard ones, as a reader of the table would allow
	long(t)
	large := smallTrial
	large.subjects = 200
	for name, j := range map[string]jointTrial{
		"line": large, "low shape": large.lowShape(), "step": large.withStep(), "both": large.lowShape().withStep(),
	} {
		data := j.simulate(testkit.Stream(1))
		fit := answered(j.model().Fit(t.Context(), longFrame(data), mixed.Options{Chains: 2, Draws: 200, Seed: *testkit.Seed}))(t)
		id := answered(fit.Identity(t.Context(), mixed.TargetNSE(0.1)))(t)
		var star []float64
		for _, name := range j.names() {
			star = append(star, id.Point[name])
		}
		at := slices.IndexFunc(id.Terms, func(term mixed.Term) bool { return strings.Contains(term.Name, "hazard's integral") })
		likelihood, correction := id.Terms[0], id.Terms[at]
		miss := likelihood.Value + correction.Value - j.logLikelihood(data, star, newGaussHermite(40))
		stated := math.Hypot(likelihood.NSE, correction.NSE)
		t.Logf("%s: off by %.2g, with errors of %.2g and %.2g; %s", name, miss, likelihood.NSE, correction.NSE, correction.Method)
		if !(math.Abs(miss) < errors*stated+referenceRounding) || id.Evidence.NSE < correction.NSE {
			t.Errorf("%s: the likelihood is off by %.2g in\n%v", name, miss, id)
		}
	}
}
