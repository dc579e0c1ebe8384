package law_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

const (
	q     = 3
	lanes = 301 // more than one batch, and not a whole number of them
)

var central = &fd.Settings{Formula: fd.Central, Step: 1e-5}

func studentT(nu float64) law.Law {
	t := new(law.StudentT)
	t.Set(nu, q)
	return t
}

func laws() map[string]law.Law {
	mixture := law.NewMixture(3, q)
	mixture.Sample(prior.Mixture{Concentration: 4, Separation: 1}, testkit.Stream(1))
	product := law.NewProduct(2, [][]int{{0, 2}, {1}})
	for k, part := range product.Parts {
		part.Sample(prior.Mixture{Concentration: 4, Separation: 1}, testkit.Stream(2+k))
	}
	return map[string]law.Law{"normal": law.Standard, "t": studentT(4), "mixture": mixture, "product": product}
}

// effects returns some v, by effect and then by lane, and a weight for each lane.
func effects() (v [][]float64, weights []float64) {
	rng := testkit.Stream(0)
	v = vec.Vectors(q, lanes)
	for _, effect := range v {
		rng.Normals(effect)
	}
	for range lanes {
		weights = append(weights, rng.Float64())
	}
	return v, weights
}

func TestLanesAgainstOneAtATime(t *testing.T) {
	v, weights := effects()
	for name, l := range laws() {
		logs := make([]float64, lanes)
		vec.Fill(logs, 1)
		l.AddLogs(logs, v)
		plain, weighted := vec.Vectors(q, lanes), vec.Vectors(q, lanes)
		l.Back(plain, make([]float64, l.Values()), v, nil)
		l.Back(weighted, make([]float64, l.Values()), v, weights)
		for lane, weight := range weights {
			one := []float64{v[0][lane], v[1][lane], v[2][lane]}
			testkit.Close(t, name+": log", logs[lane], 1+l.Log(one), 1e-12)
			for a, want := range fd.Gradient(nil, l.Log, one, central) {
				testkit.Close(t, name+": gradient", plain[a][lane], want, 1e-6)
				testkit.Close(t, name+": weighted gradient", weighted[a][lane], weight*want, 1e-6)
			}
		}
	}
}

func TestSlopeInLogNu(t *testing.T) {
	v, weights := effects()
	sum := func(logNu float64) float64 {
		logs := make([]float64, lanes)
		studentT(math.Exp(logNu)).AddLogs(logs, v)
		return vec.Dot(logs, weights)
	}
	for _, nu := range []float64{0.2, 1, 4, 30, 1000, 1e6, 1e12} {
		inNu := make([]float64, 1)
		studentT(nu).Back(vec.Vectors(q, lanes), inNu, v, weights)
		want := fd.Derivative(sum, math.Log(nu), &fd.Settings{Formula: fd.Central, Step: 5e-4})
		testkit.Close(t, "slope", nu*inNu[0], want, 1e-6)
	}
}

func TestLanesAllocateNothing(t *testing.T) {
	v, weights := effects()
	inV, inLaw := vec.Vectors(q, lanes), make([]float64, 1)
	for _, l := range []law.Law{law.Standard, studentT(4)} {
		allocations := testing.AllocsPerRun(3, func() {
			l.AddLogs(inV[0], v)
			l.Back(inV, inLaw, v, weights)
		})
		if allocations > 0 {
			t.Errorf("%T makes %g allocations", l, allocations)
		}
	}
}

func TestComponentsMakeTheDensity(t *testing.T) {
	v := []float64{0.5, -1, 0.2}
	for name, l := range laws() {
		density := 0.0
		l.Components(q, func(weight float64, mean, root []float64) {
			z := make([]float64, q)
			vec.Sub(z, v, mean)
			linalg.Solve(root, z)
			density += weight * math.Exp(-linalg.Dot(z, z)/2-linalg.LogDet(root, q))
		})
		testkit.Close(t, name, math.Log(density), l.Log(v), 1e-4) // the accuracy of the t's trapezoid rule
	}
}

// In an arm's own mixture or in one of all the effects, the whole has mean zero and covariance I.
func TestMixturesAreStandardised(t *testing.T) {
	const draws = 5000
	loading := []float64{0.6, -0.64, 0.48} // of length one
	for _, name := range []string{"mixture", "product"} {
		l, rng := laws()[name], testkit.Stream(0)
		meanSquare := 0.0
		l.Along(loading, func(weight, mean, sd float64) { meanSquare += weight * (mean*mean + sd*sd) })
		testkit.Close(t, name+": the components' mean square", meanSquare, 1, 1e-12)

		v, squares := make([]float64, q), make([]float64, draws)
		for k := range squares {
			l.Draw(v, rng)
			squares[k] = math.Pow(linalg.Dot(loading, v), 2)
		}
		mean, sd := stat.MeanStdDev(squares, nil)
		testkit.Within(t, name+": the draws' mean square", mean, 1, sd/math.Sqrt(draws))

		grad := make([]float64, q)
		l.Newton(grad, make([]float64, q*q), v)
		for a, want := range fd.Gradient(nil, l.Log, v, central) {
			testkit.Close(t, name+": Newton's gradient", grad[a], want, 1e-6)
		}
	}
}
