package geweke

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// The rows' conditionals must multiply to a subject's joint density, within a factor that is not the largest.
func TestSerialResidualsAreOneMultivariateT(t *testing.T) {
	const nu = 3
	w := NewWorld("y ~ t + (1|item:t) + car1(t, by = id); sigma ~ item", family.StudentT(nu), SDCor)
	values, truth, _ := w.generator().draw(testkit.Stream(0))
	w.respond(truth, testkit.Stream(1))
	got := make([]float64, w.Model.Subjects())
	w.eachRow(truth, func(r row) { got[r.subject] += w.logDensity(r) })
	df := w.Frame()
	y, times, items := df.Col("y").Float(), df.Col("t").Float(), df.Col("item").Records()
	for i, rows := range w.Design.Subject().Members {
		scale := mat.NewSymDense(len(rows), nil)
		var residuals []float64
		for a, one := range rows {
			residuals = append(residuals, y[one]-w.eta(truth, one))
			for b, other := range rows {
				sigmas := values["sigma["+items[one]+"]"] * values["sigma["+items[other]+"]"]
				scale.SetSym(a, b, sigmas*math.Pow(values["rho"], math.Abs(times[one]-times[other])))
			}
		}
		joint, _ := distmv.NewStudentsT(make([]float64, len(rows)), scale, nu, nil)
		testkit.Close(t, fmt.Sprint("subject ", i), got[i], joint.LogProb(residuals), 1e-9)
	}
}

func TestOnlyTheSubjectsHaveTheLaw(t *testing.T) {
	const draws, far = 4000, 2.5
	w := NewWorld("y ~ (1|item) + (t|id)", family.Gaussian(), SDCor, family.StudentTEffects(2))
	generator, rng := w.generator(), testkit.Stream(0)
	var items, slopes float64
	for range draws {
		values, truth, _ := generator.draw(rng)
		if truth.effects[0][0] > far*values["sd(Intercept|item)"] {
			items++
		}
		if truth.effects[1][1] > far*values["sd(t|id)"] {
			slopes++
		}
	}
	normal, heavy := draws*distuv.UnitNormal.Survival(far), draws*distuv.StudentsT{Sigma: 1, Nu: 2}.Survival(far)
	testkit.Within(t, "items far out", items, normal, math.Sqrt(normal))
	testkit.Within(t, "slopes far out", slopes, heavy, math.Sqrt(heavy))
}

func TestAMixtureHasTheCovarianceD(t *testing.T) {
	const draws = 20000
	w, rng := NewWorld("y ~ (t|id)", family.Gaussian(), SDCor, family.MixtureEffects(3)), testkit.Stream(0)
	values, _, law := w.generator().draw(rng)
	effects, products := make([]float64, 2*draws), make([]float64, draws)
	law.draw(effects, rng)
	for i := range products {
		products[i] = effects[2*i] * effects[2*i+1]
	}
	mean, sd := stat.MeanStdDev(products, nil)
	want := values["sd(Intercept|id)"] * values["sd(t|id)"] * values["cor(Intercept,t|id)"]
	testkit.Within(t, "covariance", mean, want, stat.StdErr(sd, draws))
}

// With the variances all but known, the rows are jointly normal.
func TestPlainMonteCarloAgainstAClosedForm(t *testing.T) {
	known := prior.LogNormal(0, 1e-6)
	set := prior.Set{Beta: prior.Normal(0, 1), D: prior.SDCor(known, 1), Sigma: known}
	w := NewWorldOf([]int{2, 1, 2}, "y ~ (1|id) + (1|item)", family.Gaussian(), set, family.NormalEffects())
	y, n := w.Model.Y, len(w.Model.Y)
	cov, withEta := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for a := range n {
		for b := range n {
			shared := 1.0
			for _, levels := range w.levels {
				if levels[a] == levels[b] {
					shared++
				}
			}
			cov.SetSym(a, b, shared)
		}
		withEta.SetVec(a, cov.At(a, 0))
	}
	for a := range n {
		cov.SetSym(a, a, cov.At(a, a)+1)
	}
	first := func(rows int) float64 {
		joint, _ := distmv.NewNormal(make([]float64, rows), cov.SliceSym(0, rows), nil)
		return joint.LogProb(y[:rows])
	}
	var solved mat.VecDense
	testkit.Must(0, solved.SolveVec(cov, mat.NewVecDense(n, y)))
	p := w.NewPlain()
	p.Extend(10000, testkit.Stream(0))
	check := func(what string, got Estimate, want float64) { testkit.Within(t, what, got.Value, want, got.Error) }
	check("log evidence", p.LogEvidence(), first(n))
	check("the last subject", p.HeldOut(p.LessSubject), first(n)-first(n-2))
	check("the last row", p.HeldOut(p.LessRow), first(n)-first(n-1))
	check("η", p.Mean(p.Eta), mat.Dot(withEta, &solved))
}
