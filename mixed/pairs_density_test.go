package mixed_test

// These checks need no sampling, so they are cheap enough for every pair, and exact to rounding.

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/engine/closedform"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed"
)

// unevenVisits has subjects who miss visits, and an arm in which each two visits are seen together.
var unevenVisits = []int{4, 4, 3, 1, 2, 4}

func TestPairsThatAreRefused(t *testing.T) {
	_, refused := everyPair()
	for _, c := range combinations(shareOf(refused, 1, 4)) {
		_, err := c.Fit(t.Context(), geweke.Panel(unevenVisits, c.Formula), mixed.Options{})
		if err == nil {
			t.Errorf("%s is accepted for %v", c.Formula, c.Family)
			continue
		}
		reason, _, _ := strings.Cut(err.Error(), "\n") // which leaves out the formula over a caret
		if want := strings.Join(refusals(c.features), "|"); !regexp.MustCompile(want).MatchString(reason) {
			t.Errorf("%s for %v: want %q in: %v", c.Formula, c.Family, want, err)
		}
	}
}

func TestFeaturesHaveTheirParameters(t *testing.T) {
	for k, f := range features {
		c := combine(&features[k])
		w := c.world(unevenVisits)
		values := w.Values(w.FromPrior(c.stream(0)).Draw)
		for _, name := range f.parameters {
			if _, ok := values[name]; !ok {
				t.Errorf("%s has no %s among %v", c.Formula, name, values)
			}
		}
	}
}

func TestPairsHaveTheirDensity(t *testing.T) {
	allowed, _ := everyPair()
	all := combinations(shareOf(allowed, 1, 40))
	inParallel(t, slices.Concat(all, shareOf(covering(), 1, 4), largerCombinations()), checkDensity)
}

// checkDensity simulates data, binds the model to them as a fit would, and compares it with the reference.
func checkDensity(t *testing.T, c combination) {
	rng, simulated := c.stream(3), c.world(unevenVisits)
	c.generate(simulated, rng)
	w := answered(simulated.Bound(t.Context()))(t)
	checkColumns(t, w)
	if !c.isTagged && slices.ContainsFunc(w.Design.Subject().Blocks, spansRoles(w.Design)) {
		t.Error("effects in different statements are correlated without a tag")
	}
	s := likelyState(w, rng)
	point, theta := w.Model.NewPoint(), make([]float64, w.Model.Dim())
	point.Restore(s.Draw)
	point.Theta(theta)
	checkLikelihood(t, w, s)
	if c.Effects.Components == 0 { // a mixture's prior is checked by plain Monte Carlo alone
		checkPrior(t, w, theta)
	}
	if w.Model.IsGaussian() {
		checkClosedForm(t, w, s, theta, rng)
	}
	checkLatent(t, w, s, theta, rng)
}

// likelyState returns the likeliest of a few from the prior, since in the far tails the reference loses its digits.
func likelyState(w *geweke.World, rng *random.Stream) (best geweke.State) {
	const tries, farOut = 4, -12 // in the log likelihood of a row
	highest := math.Inf(-1)
	for try := 0; try < tries || highest < farOut*float64(len(w.Model.Y)); try++ {
		s := w.FromPrior(rng)
		if log := floats.Sum(w.LogLikelihoods(s)); log > highest {
			best, highest = s, log
		}
	}
	return best
}

func spansRoles(d *design.Design) func(design.Block) bool {
	w := d.Subject().W
	return func(b design.Block) bool {
		return d.Formula.Parts[w[b.Start].Part].Role != d.Formula.Parts[w[b.End-1].Part].Role
	}
}

// checkColumns wants each column of X and W to be what its name says, and in that predictor. The reference
// takes them from the design, as it does a smooth's basis, which has its own tests.
func checkColumns(t *testing.T, w *geweke.World) {
	d, df := w.Design, w.Frame()
	columns := slices.Clone(d.X)
	for _, g := range d.Groups {
		columns = append(columns, g.W...)
	}
	for _, c := range columns {
		rest, isInPart := strings.CutPrefix(c.Name, d.Formula.Parts[c.Part].Name)
		if strings.Contains(rest, "s(u)") {
			continue
		}
		want := slices.Repeat([]float64{1}, len(d.Rows))
		for factor := range strings.SplitSeq(rest, ":") {
			name, level, isLevel := strings.Cut(strings.TrimSuffix(factor, "]"), "[")
			if name == "" || name == design.Intercept {
				continue
			}
			values := df.Col(name)
			for at, row := range d.Rows {
				if !isLevel {
					want[at] *= values.Elem(row).Float()
				} else if values.Elem(row).String() != level {
					want[at] = 0
				}
			}
		}
		if !isInPart || !floats.Equal(c.Values, want) {
			t.Errorf("%s is %v in predictor %d, want %v", c.Name, c.Values, c.Part, want)
		}
	}
}

// referenceRounding allows for the reference's plain formulas, and for gonum's incomplete beta and gamma functions.
const referenceRounding = 1e-7

// checkLikelihood compares each subject's, with every constant.
func checkLikelihood(t *testing.T, w *geweke.World, s geweke.State) {
	for i, want := range w.LogLikelihoods(s) {
		testkit.Close(t, fmt.Sprint("the log likelihood of subject ", i), subjectLogLikelihood(w.Model, i, s), want, referenceRounding)
	}
}

func subjectLogLikelihood(m *posterior.Model, i int, s geweke.State) float64 {
	point, predictor, traits := m.NewPoint(), m.NewPredictor(), m.Term.Traits()
	point.Restore(s.Draw)
	reported, b := make([]float64, m.Q), make([]float64, m.Q)
	point.Effects(reported, s.V[i*m.Q:])
	m.ToInternal(b, reported)
	sequence, phi := residual.Sequence{Subjects: 1}, make([][]float64, traits.Predictors)
	for row := m.Start[i]; row < m.Start[i+1]; row++ {
		sequence.Rows = append(sequence.Rows, row)
		sequence.Subject = append(sequence.Subject, 0)
		for k, x := range predictor.Phi(row, point, b) {
			phi[k] = append(phi[k], x)
		}
	}
	sequence.Link(traits.Lags)
	rows := m.Term.NewRows(&m.Data)
	rows.Load(&sequence)
	rows.Set(point)
	return rows.Sum(phi) + rows.Constant()
}

// checkPrior wants the density of θ to be that of the named parameters, times a Jacobian found by differences.
func checkPrior(t *testing.T, w *geweke.World, theta []float64) {
	const tolerance = 1e-5 // for the differences
	m := w.Model
	point, draw := m.NewPoint(), make([]float64, m.Layout.Size)
	if count := len(m.Layout.Parameters) + len(w.Unnamed(draw)); count != len(theta) {
		t.Fatalf("θ has %d coordinates for %d parameters", len(theta), count)
	}
	jacobian := mat.NewDense(len(theta), len(theta), nil)
	fd.Jacobian(jacobian, func(values, theta []float64) {
		point.Set(theta)
		point.Report(draw)
		for k, q := range m.Layout.Parameters {
			values[k] = q.Value(draw)
		}
		copy(values[len(m.Layout.Parameters):], w.Unnamed(draw))
	}, theta, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-5})
	logJacobian, _ := mat.LogDet(jacobian)
	got := point.Set(theta)
	point.Report(draw)
	testkit.Close(t, "the log prior", got, w.LogPrior(w.Values(draw))+w.LogUnnamedPrior(draw)+logJacobian, tolerance)
}

// checkClosedForm compares the likelihood with the coefficients and effects integrated out.
func checkClosedForm(t *testing.T, w *geweke.World, s geweke.State, theta []float64, rng *random.Stream) {
	density, rest := closedform.NewDensity(closedform.Summarise(w.Model.WithoutCoefficients())), theta[w.Model.P:]
	testkit.Close(t, "the closed form", density.LogLikelihood(rest), w.LogWithoutCoefficients(w.Values(s.Draw)), referenceRounding)
	checkSlope(t, density, rest, rng)
}

// checkLatent tests the density that is sampled, which lays the subjects side by side. Between two values of the
// effects, it must change as the reference's likelihood and the effects' own density do.
func checkLatent(t *testing.T, w *geweke.World, s geweke.State, theta []float64, rng *random.Stream) {
	const step = 0.2 // in standardised effects, which keeps them out of the far tails
	m := w.Model
	l := lanes.New(m.Merged())
	latent, point := local.NewLatent(l, local.FitSites(l, theta)), m.NewPoint()
	point.Restore(s.Draw)
	x := slices.Concat(theta, make([]float64, latent.Size()-len(theta)))
	var gaps, sizes [2]float64
	for k := range gaps { // θ stays, and so does the Jacobian
		for j := len(theta); j < len(x); j++ {
			x[j] = step * rng.NormFloat64()
		}
		sizes[k] = latent.Eval(x)
		latent.Keep()
		latent.Report(s.Draw, nil)
		latent.Standardised(s.V, x)
		gaps[k] = sizes[k] - floats.Sum(w.LogLikelihoods(s)) - m.LogOthersPrior(latent.Point())
		point.Set(theta)
		for v := range slices.Chunk(s.V, max(m.Q, 1)) {
			gaps[k] -= point.Law.Log(v)
		}
	}
	testkit.Close(t, "the sampler's density", sizes[0]+gaps[1]-gaps[0], sizes[0], referenceRounding)
	checkSlope(t, latent, x, rng)
}

// checkSlope compares the gradient with differences along a random direction, in which any wrong entry shows.
func checkSlope(t *testing.T, density target.Smooth, x []float64, rng *random.Stream) {
	const step, tolerance = 1e-6, 1e-5
	gradient, direction, scratch := make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))
	value := density.Gradient(x, gradient)
	testkit.Close(t, "the density beside its gradient", value, density.(target.Density).Eval(x), referenceRounding)
	logDensity := func(x []float64) float64 { return density.Gradient(x, scratch) }
	settings := &fd.Settings{Formula: fd.Central, Step: step}
	rng.Normals(direction)
	want := fd.Derivative(func(length float64) float64 {
		return logDensity(floats.AddScaledTo(slices.Clone(x), x, length, direction))
	}, 0, settings)
	size := max(1, floats.Norm(gradient, math.Inf(1)), math.Abs(value)/100) // the differences' own error grows with these
	if !(math.Abs(floats.Dot(gradient, direction)-want) < tolerance*size) {
		t.Errorf("the gradient is\n%.6g, want\n%.6g", gradient, fd.Gradient(nil, logDensity, x, settings))
	}
}
