package parameter_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// trialRows has six subjects in two arms at four visits. Arm B is seen later, and y is in some unit.
func trialRows(unit float64) string {
	var csv strings.Builder
	csv.WriteString("y,count,t,visit,arm,id,item,s,w\n")
	for row := range 24 {
		id, visit := row/4, row%4
		y := unit * (5 + float64(visit+id) + math.Sin(float64(3*row)))
		t := float64(visit+10*(id%2)) + float64(id)/7
		fmt.Fprintf(&csv, "%g,%d,%g,V%d,%c,%d,%d,%g,%d\n", y, row*row%5, t, visit, 'A'+id%2, id, row%3, unit/2, 1+row%3)
	}
	return csv.String()
}

// inTrial lays a model out on those rows, with the priors' scales measured from them.
func (m model) inTrial(t *testing.T, unit float64) (*parameter.Space, *design.Design, *priors.Priors) {
	parsed := testkit.Must(formula.Parse(m.formula))
	d := testkit.Must(design.Learn(t.Context(), parsed, testkit.Must(design.Extract(testkit.CSV(trialRows(unit)), parsed))))
	f := testkit.Must(likelihood.For(m.family, d.Response.Values, false))
	scales := testkit.Must(priors.ScalesOf(d, f, m.effects, m.priors))
	p := testkit.Must(priors.Resolve(m.priors, d, scales))
	space, _ := parameter.New(d, f, p, scales)
	return space, d, p
}

const (
	varPower    = "y ~ t; log(sigma) ~ log(fitted)"
	twoFitted   = "y ~ 1; log(sigma) ~ arm*log(fitted) + sqrt(fitted)"
	notAbsorbed = "y ~ 1; log(sigma) ~ log(fitted):arm"
	noLevel     = "y ~ 1; log(sigma) ~ 0 + log(fitted)"
)

// trialModels has a model for each further predictor, each form of σ, smooths, and a D for each arm.
func trialModels() map[string]model {
	normal := family.Gaussian()
	byName := prior.Set{Sigma: prior.Gamma(3, 2), SD: map[string]prior.Dist{"sds(t)": prior.LogNormal(0, 1)}}
	return map[string]model{
		"location-scale": {formula: "y ~ 1 + (1|p|id); log(sigma) ~ t + (1|p|id)", family: normal},
		"power":          {formula: varPower, family: normal},
		"given power":    {formula: varPower, family: normal, priors: prior.Set{Beta: prior.Normal(0.2, 0.6)}},
		"two functions":  {formula: twoFitted, family: normal},
		"not absorbed":   {formula: notAbsorbed, family: normal},
		"no level":       {formula: noLevel, family: normal},
		"combined":       {formula: "y | precision(w) ~ t; sigma ~ combined()", family: family.StudentT(0)},
		"known errors":   {formula: "y | se(s) ~ 1 + (1|id)", family: normal},
		"nugget":         {formula: "y ~ 1 + (1|id) + car1(t, nugget = TRUE)", family: normal},
		"visits":         {formula: "y ~ 1 + ar1(visit | arm/id)", family: normal, priors: prior.Set{Correlation: prior.LKJ(2)}},
		"smooth":         {formula: "y ~ s(t, k = 5)", family: normal, priors: byName},
		"smooths":        {formula: "y ~ arm + s(t, by = arm, k = 4) + (1|id) + (1|item)", family: normal},
		"arms":           {formula: "y ~ 1 + (t | gr(id, by = arm))", family: normal},
		"arms, t":        {formula: "y ~ 1 + (1 | gr(id, by = arm))", family: normal, effects: family.StudentTEffects(0)},
		"arms, mixture":  {formula: "y ~ 1 + (1 | gr(id, by = arm))", family: normal, effects: family.MixtureEffects(2)},
		"shape and zero": {
			formula: "count ~ 1; log(shape) ~ arm; logit(zero) ~ t + (1|id)", family: family.ZeroInflated(family.NegBinomial()),
		},
	}
}

func TestTrialGradientsAndRoundTrips(t *testing.T) {
	all := trialModels()
	all["wide arms"] = model{
		formula: "y ~ 1 + (t || gr(id, by = arm)); log(sigma) ~ (1|id)", family: family.Gaussian(), effects: family.MixtureEffects(3),
	}
	for name, m := range all {
		space, _, _ := m.inTrial(t, 1)
		checkBack(t, name+", labelled", space.Labelled(near(space, testkit.Stream(2))), testkit.Stream(3))
		checkBack(t, name, space, testkit.Stream(0))
		checkBack(t, name+", without β", space.WithoutCoefficients(), testkit.Stream(1))
		checkRoundTrip(t, name, space)
	}
}

func TestTrialPriorsAreTheirDraws(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes Monte Carlo")
	}
	for name, m := range trialModels() {
		space, _, _ := m.inTrial(t, 1)
		checkIntegral(t, name, space)
		checkScores(t, name, space)
	}
}

func TestTrialNames(t *testing.T) {
	for name, want := range map[string]string{
		"location-scale": "Intercept log(sigma) log(sigma):t sd(Intercept|id) sd(log(sigma)|id) cor(Intercept,log(sigma)|id)",
		"power":          "Intercept t log(sigma) log(sigma):log(fitted)",
		"combined":       "Intercept t additive proportional nu",
		"known errors":   "Intercept sd(Intercept|id)",
		"nugget":         "Intercept sd(Intercept|id) sigma rho nugget",
		"arms, mixture": "Intercept sd(Intercept:arm[A]|id) sd(Intercept:arm[B]|id) sigma " +
			"weight(id)[A,1] weight(id)[A,2] mean(Intercept:arm[A]|id)[1] mean(Intercept:arm[A]|id)[2] sd(Intercept:arm[A]|id)[within] " +
			"weight(id)[B,1] weight(id)[B,2] mean(Intercept:arm[B]|id)[1] mean(Intercept:arm[B]|id)[2] sd(Intercept:arm[B]|id)[within]",
		"smooth":         "Intercept s(t) sds(t) sigma",
		"shape and zero": "Intercept log(shape) log(shape):arm[B] logit(zero) logit(zero):t sd(logit(zero)|id)",
	} {
		space, _, _ := trialModels()[name].inTrial(t, 1)
		var names []string
		for _, q := range space.Layout.Parameters {
			names = append(names, q.Name)
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("%s has %s", name, got)
		}
	}
}

// logSigma adds up a row's parts of log σ at some mean, with each function of that mean standardised by scaleOf.
func logSigma(
	d *design.Design, x [][]float64, beta []float64, row int, scaleOf func(part int) (float64, float64), mean float64,
) float64 {
	sum := 0.0
	for j, c := range d.X {
		part := d.Formula.Parts[c.Part]
		if part.Role != formula.LogSigma {
			continue
		}
		multiplier := 1.0
		if part.Fitted != nil {
			centre, scale := scaleOf(c.Part)
			multiplier = (d.OfFitted[c.Part].NewEvaluator().Value([]float64{mean}, nil) - centre) / scale
		}
		sum += multiplier * x[j][row] * beta[j]
	}
	return sum
}

func reportedLogSigma(d *design.Design, draw []float64, row int, mean float64) float64 {
	var x [][]float64
	for _, c := range d.X {
		x = append(x, c.Values)
	}
	return logSigma(d, x, draw, row, func(int) (float64, float64) { return 0, 1 }, mean)
}

func TestStandardisedFittedIsTheSameModel(t *testing.T) {
	const mean = 3.7
	for _, text := range []string{varPower, twoFitted, notAbsorbed, noLevel} {
		space, d, _ := model{formula: text, family: family.Gaussian()}.inTrial(t, 1)
		point := space.NewPoint()
		point.Set(near(space, testkit.Stream(0)))
		draw := make([]float64, space.Layout.Size)
		point.Report(draw)
		for _, row := range []int{0, 5} { // one of each arm
			internal := logSigma(d, space.InternalX(d.X), point.Beta, row, space.FittedScale, mean)
			testkit.Close(t, text, internal, reportedLogSigma(d, draw, row, mean), 1e-9)
		}
	}
}

// In other units, the same random numbers must give the same σ at the same mean.
func TestFittedPriorIsFreeOfUnits(t *testing.T) {
	const unit, mean, row = 1e6, 3.7, 5
	for _, text := range []string{varPower, twoFitted, "y ~ 1; log(sigma) ~ t + fitted"} {
		m := model{formula: text, family: family.Gaussian()}
		space, d, _ := m.inTrial(t, 1)
		want := reportedLogSigma(d, space.DrawPrior(testkit.Stream(0)), row, mean) + math.Log(unit)
		space, d, _ = m.inTrial(t, unit)
		testkit.Close(t, text, reportedLogSigma(d, space.DrawPrior(testkit.Stream(0)), row, unit*mean), want, 1e-8)
	}
}

func TestSmoothsAreNeverNew(t *testing.T) {
	const draws = 300
	space, _, _ := trialModels()["smooths"].inTrial(t, 1)
	space = space.WithNewLevels()
	smooth := space.Factors()[2]
	sd := space.Layout.Parameters[slices.IndexFunc(space.Layout.Parameters, func(q parameter.Quantity) bool {
		return q.Name == "sds(t):arm[B]"
	})]
	rng := testkit.Stream(0)
	squares := 0.0
	for range draws {
		draw := space.DrawPrior(rng)
		point := space.Points([][]float64{draw}, rng)[0]
		u := point.Others[2]
		if root := point.Roots[smooth.Group]; u[1] != smooth.Effect(0, 1).Value(draw) ||
			!floats.Equal(root, []float64{sd.Value(draw), 0, 0, sd.Value(draw)}) {
			t.Fatalf("the draw %v gave the coefficients %v and the root %v", draw, u, root)
		}
		squares += linalg.Dot(u, u) / math.Pow(sd.Value(draw), 2)
	}
	testkit.Within(t, "the mean of a χ² on 2 degrees of freedom", squares/draws, 2, 2/math.Sqrt(draws))
}

// Rescaling a prior by name must change LogScaled just as it changes the normalised density.
func TestEveryTrialPriorRescales(t *testing.T) {
	for name, m := range trialModels() {
		space, d, p := m.inTrial(t, 1)
		theta := near(space, testkit.Stream(0))
		point := space.NewPoint()
		before := point.Set(theta)
		draw := make([]float64, space.Layout.Size)
		point.Report(draw)
		f := testkit.Must(likelihood.For(m.family, d.Response.Values, false))
		scales := testkit.Must(priors.ScalesOf(d, f, m.effects, m.priors))
		for _, scalable := range p.Scalable() {
			wider := p.Rescaled([]string{scalable}, 3)
			other, _ := parameter.New(d, f, wider, scales)
			want := other.NewPoint().Set(theta) - before
			if want == 0 {
				t.Errorf("%s: the prior of %s did not change", name, scalable)
			}
			testkit.Close(t, name+": "+scalable, space.LogScaled(wider)(draw)-space.LogScaled(p)(draw), want, 1e-8)
		}
	}
}
