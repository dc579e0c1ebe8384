package closedform

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

const coefficientSD = 0.8

// trial has five visits in two arms, and each is missed with some chance.
type trial map[string][]float64

func newTrial(subjects int, missed float64, rng *random.Stream) trial {
	tr := trial{}
	for id := range subjects {
		for visit := range 5 {
			if id >= 2 && rng.Float64() < missed {
				continue
			}
			for name, value := range map[string]int{"id": id, "arm": id % 2, "site": id % 3, "visit": visit, "tied": visit / 2} {
				tr[name] = append(tr[name], float64(value))
			}
			for _, name := range []string{"y", "x", "w"} {
				tr[name] = append(tr[name], math.Exp(rng.NormFloat64()/2))
			}
		}
	}
	return tr
}

func (tr trial) bind(t *testing.T, text string, f family.Family) *problem.Problem {
	t.Helper()
	parsed, err := formula.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	var columns []column.Column
	for _, name := range parsed.Columns() {
		columns = append(columns, column.Column{Name: name.Text, Kind: column.Numeric, Numbers: tr[name.Text]})
	}
	spec := problem.Spec{Formula: text, Family: f, Prior: prior.Set{Beta: prior.Normal(0, coefficientSD)}}
	p, err := problem.Bind(t.Context(), spec, parsed, columns, nil)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// named has the values of the parameters by name.
type named map[string]float64

// at returns the value of a name with an index, such as rho[1,3].
func (v named) at(name string, index ...float64) float64 {
	for k, i := range index {
		name += map[bool]string{true: "[", false: ","}[k == 0] + fmt.Sprint(i)
	}
	value, ok := v[name+"]"]
	if !ok {
		panic("no parameter " + name + "]")
	}
	return value
}

// row is one of a trial's.
type row struct{ arm, visit, tied, w float64 }

// definition is the covariance of the residuals in two rows of one subject.
type definition func(v named, a, b row) float64

// scaled is a definition from a standard deviation, and a correlation for an earlier and a later row.
func scaled(sd func(v named, r row) float64, correlation definition) definition {
	return func(v named, a, b row) float64 {
		switch {
		case a.visit == b.visit:
			return sd(v, a) * sd(v, a)
		case a.visit > b.visit:
			a, b = b, a
		}
		return sd(v, a) * sd(v, b) * correlation(v, a, b)
	}
}

func definitions() map[string]definition {
	one := func(v named, _ row) float64 { return v["sigma"] }
	byVisit := func(v named, r row) float64 { return v.at("sigma", r.visit) }
	weighted := func(v named, r row) float64 { return v["sigma"] / math.Sqrt(r.w) }
	known := func(_ named, r row) float64 { return r.w }
	both := func(v named, r row) float64 { return math.Hypot(v["sigma"], r.w) }

	none := func(named, row, row) float64 { return 0 }
	us := func(v named, a, b row) float64 { return v.at("rho", a.visit, b.visit) }
	toep := func(v named, a, b row) float64 { return v.at("rho", b.visit-a.visit) }
	ar1 := func(v named, a, b row) float64 { return math.Pow(v["rho"], b.visit-a.visit) }
	cs := func(v named, _, _ row) float64 { return v["rho"] }
	ad := func(v named, a, b row) float64 {
		product := 1.0
		for k := a.visit + 1; k <= b.visit; k++ {
			product *= v.at("rho", k)
		}
		return product
	}
	return map[string]definition{
		"y ~ x + us(visit | id)":                    scaled(byVisit, us),
		"y ~ s(x) + (1 | site) + us(visit | id)":    scaled(byVisit, us),
		"y ~ x + (visit | id) + toep(visit | id)":   scaled(one, toep),
		"y ~ x + (x | id) + toeph(visit | id)":      scaled(byVisit, toep),
		"y ~ x + (1 | id) + ar1(visit | id)":        scaled(one, ar1),
		"y | precision(w) ~ x + ar1(visit | id)":    scaled(weighted, ar1),
		"y | se(w) ~ x + cs(visit | id)":            scaled(known, cs),
		"y ~ x + csh(visit | id)":                   scaled(byVisit, cs),
		"y ~ x + adh(visit | id)":                   scaled(byVisit, ad),
		"y | se(w) ~ x":                             scaled(known, none),
		"y | se(w) ~ x + (x | id)":                  scaled(known, none),
		"y | se(w, sigma = TRUE) ~ x + (1 | id)":    scaled(both, none),
		"y | precision(w) ~ x + (1 | id)":           scaled(weighted, none),
		"y | precision(w) ~ s(x) + (1 | site)":      scaled(weighted, none),
		"y ~ s(x, k = 20) + s(w, k = 5) + (1 | id)": scaled(one, none),
		"y ~ x + us(visit | arm/id)": scaled(
			func(v named, r row) float64 { return v.at("sigma", r.arm, r.visit) },
			func(v named, a, b row) float64 { return v.at("rho", a.arm, a.visit, b.visit) },
		),
		"y ~ x + (1 | id) + car1(tied, nugget = TRUE)": func(v named, a, b row) float64 {
			serial := v["sigma"] * v["sigma"] * math.Pow(v["rho"], math.Abs(a.tied-b.tied))
			if a.visit == b.visit {
				return serial + v["nugget"]*v["nugget"]
			}
			return serial
		},
	}
}

// effectsCovariance returns what a factor's effects add to that of two rows at one level.
func effectsCovariance(v named, g design.Group, i, j int) (sum float64) {
	for a, first := range g.W {
		for b, second := range g.W {
			name := "var(" + first.Name
			if a != b {
				name = "cov(" + g.W[min(a, b)].Name + "," + g.W[max(a, b)].Name
			}
			sum += first.Values[i] * v[name+"|"+g.Name+")"] * second.Values[j]
		}
	}
	return sum
}

// dense returns the normal of all the rows at once, with the coefficients integrated out.
func (tr trial) dense(d *design.Design, v named, residuals definition) *distmv.Normal {
	n := len(tr["y"])
	covariance := mat.NewSymDense(n, nil)
	for _, c := range d.X {
		covariance.SymRankOne(covariance, coefficientSD*coefficientSD, mat.NewVecDense(n, c.Values))
	}
	for _, s := range d.Smooths {
		for _, c := range s.W {
			covariance.SymRankOne(covariance, v[s.SD]*v[s.SD], mat.NewVecDense(n, c.Values))
		}
	}
	rowAt := func(i int) row { return row{tr["arm"][i], tr["visit"][i], tr["tied"][i], tr["w"][i]} }
	for i := range n {
		for j := range i + 1 {
			entry := covariance.At(i, j)
			if tr["id"][i] == tr["id"][j] {
				entry += residuals(v, rowAt(i), rowAt(j))
			}
			for _, g := range d.Groups {
				if len(g.W) > 0 && tr[g.Name][i] == tr[g.Name][j] {
					entry += effectsCovariance(v, g, i, j)
				}
			}
			covariance.SetSym(i, j, entry)
		}
	}
	normal, _ := distmv.NewNormal(make([]float64, n), covariance, nil)
	return normal
}

// somewhere returns a θ near the guess, and the parameters there.
func somewhere(d *Data, rng *random.Stream) (theta []float64, v named) {
	m := d.model
	theta, v = m.Guess(), named{}
	for k := range theta {
		theta[k] += rng.NormFloat64() / 3
	}
	point, draw := m.NewPoint(), make([]float64, m.Layout.Size)
	point.Set(theta)
	point.Report(draw)
	for _, q := range slices.Concat(m.Layout.Parameters, m.Layout.Entries) {
		v[q.Name] = q.Value(draw)
	}
	return theta, v
}

func checkGradient(t *testing.T, density *Density, theta []float64) {
	t.Helper()
	if len(theta) == 0 {
		return
	}
	got := make([]float64, len(theta))
	density.Gradient(theta, got)
	if want := fd.Gradient(nil, density.Eval, theta, &fd.Settings{Formula: fd.Central}); !floats.EqualApprox(got, want, 1e-5) {
		t.Errorf("the gradient is\n%v, want\n%v", got, want)
	}
}

func TestEveryStructureAgainstTheDenseNormal(t *testing.T) {
	for text, residuals := range definitions() {
		t.Run(text, func(t *testing.T) {
			rng := testkit.Stream(0)
			for _, missed := range []float64{0, 0.2, 0.6} {
				tr := newTrial(20, missed, rng)
				p := tr.bind(t, text, family.Gaussian())
				data := Summarise(p.Posterior.WithoutCoefficients())
				theta, v := somewhere(data, rng)
				want := tr.dense(p.Design, v, residuals).LogProb(tr["y"])
				testkit.Close(t, "log likelihood", NewDensity(data).LogLikelihood(theta), want, 1e-9)
				checkGradient(t, NewDensity(data), theta)
			}
		})
	}
}

func TestLogNormalHasItsJacobian(t *testing.T) {
	const text = "y ~ x + us(visit | id)"
	rng := testkit.Stream(1)
	tr := newTrial(20, 0.2, rng)
	p := tr.bind(t, text, family.LogNormal())
	data := Summarise(p.Posterior.WithoutCoefficients())
	theta, v := somewhere(data, rng)
	var logs []float64
	for _, y := range tr["y"] {
		logs = append(logs, math.Log(y))
	}
	want := tr.dense(p.Design, v, definitions()[text]).LogProb(logs) - floats.Sum(logs)
	testkit.Close(t, "log likelihood", NewDensity(data).LogLikelihood(theta), want, 1e-9)
}

// The second θ is so nearly singular that the schedule must hand it over.
func TestScheduleAgreesWithWhitening(t *testing.T) {
	for _, text := range []string{"y ~ x + us(visit | arm/id)", "y ~ x + (visit | id) + toeph(visit | id)"} {
		rng := testkit.Stream(2)
		data := Summarise(newTrial(300, 0.15, rng).bind(t, text, family.Gaussian()).Posterior.WithoutCoefficients())
		quick, slow := NewDensity(data), NewDensity(data)
		slow.products = newWhitenedRows(data).newProducts()
		products, ok := quick.products.(*scheduleProducts)
		if !ok {
			t.Fatalf("%s does not use the schedule", text)
		}
		theta, _ := somewhere(data, rng)
		singular, point := slices.Clone(theta), data.model.NewPoint()
		point.Set(theta)
		for k, rho := range point.Serial {
			point.Serial[k] = max(rho, 1-1e-7)
		}
		point.Theta(singular)
		for k, at := range [][]float64{theta, singular} {
			got, want := make([]float64, len(at)), make([]float64, len(at))
			testkit.Close(t, "log density", quick.Gradient(at, got), slow.Gradient(at, want), 1e-9)
			if !floats.EqualApprox(got, want, 1e-8) || products.isWhitened != (k == 1) {
				t.Errorf("%s, θ %d: the gradient is\n%v, want\n%v", text, k, got, want)
			}
		}
	}
}
