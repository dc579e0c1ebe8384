package classes_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/classes"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// study is simulated subjects, who alternate between two arms. Their rows are at t = 0, 1, and so on.
type study struct {
	df    dataframe.DataFrame
	y     [][]float64
	class []int
}

// truth has equally likely classes, within which the intercept has the standard deviation 0.5 and the slope none.
type truth struct {
	family             family.Family
	intercepts, slopes []float64
}

func (w truth) simulate(subjects, mostRows int, rng *random.Stream) (s study) {
	text := []string{"id,arm,t,y"}
	for i := range subjects {
		k := rng.IntN(len(w.intercepts))
		intercept := w.intercepts[k] + 0.5*rng.NormFloat64()
		var own []float64
		for t := range mostRows - i%3 {
			own = append(own, testkit.Respond(w.family, intercept+w.slopes[k]*float64(t), 1, 1, rng))
			text = append(text, fmt.Sprintf("%d,%c,%d,%v", i+1, "AB"[i%2], t, own[t]))
		}
		s.y = append(s.y, own)
		s.class = append(s.class, k)
	}
	s.df = testkit.CSV(strings.Join(text, "\n"))
	return s
}

// brief makes so few draws that the probabilities use them all.
func brief() mixed.Options {
	return mixed.Options{Chains: 1, Warmup: 100, Draws: 30, Seed: *testkit.Seed}
}

func fitOf(t *testing.T, s study, formula string, f family.Family, count int, opts mixed.Options) *mixed.Fit {
	m := mixed.Model{Formula: formula, Family: f}
	if count > 1 {
		m.Effects = family.MixtureEffects(count)
	}
	return testkit.Must(m.Fit(t.Context(), s.df, opts))
}

// draw gives the parameters of one draw by name. The weights and the means are under the classes' labels.
type draw func(format string, args ...any) float64

func drawsOf(fit *mixed.Fit, c mixed.Classes) (draws []draw) {
	for d := range c.Parameters[0].Draws {
		draws = append(draws, func(format string, args ...any) float64 {
			name := fmt.Sprintf(format, args...)
			if k := slices.IndexFunc(c.Parameters, func(q mixed.Quantity) bool { return q.Name == name }); k >= 0 {
				return c.Parameters[k].Draws[d]
			}
			return testkit.Must(fit.Draws(name))[0][d]
		})
	}
	return draws
}

// checkProbabilities takes a subject's joint probability of their rows and a class, which counts from 1.
func checkProbabilities(
	t *testing.T, fit *mixed.Fit, tolerance float64, joint func(at draw, i, class int) float64,
) mixed.Classes {
	c := testkit.Must(fit.Classes(t.Context()))
	draws := drawsOf(fit, c)
	uncertain := 0
	for i, s := range c.Subjects {
		want, own := make([]float64, len(s.Probabilities)), make([]float64, len(s.Probabilities))
		for _, at := range draws {
			for k := range own {
				own[k] = joint(at, i, k+1)
			}
			floats.AddScaled(want, 1/floats.Sum(own)/float64(len(draws)), own)
		}
		if floats.Distance(s.Probabilities, want, math.Inf(1)) > tolerance || s.Class != floats.MaxIdx(s.Probabilities)+1 {
			t.Errorf("got %+v, want %v", s, want)
		}
		if floats.Max(want) < 0.95 {
			uncertain++
		}
	}
	if uncertain == 0 {
		t.Error("every class is certain, so this checks little")
	}
	return c
}

// normalRows returns the density of a subject's rows, given the mean and the covariance of their line.
func normalRows(y []float64, line [2]float64, d [2][2]float64, sigma float64) float64 {
	mean, v := make([]float64, len(y)), mat.NewSymDense(len(y), nil)
	for j := range y {
		mean[j] = line[0] + line[1]*float64(j)
		for k := range j + 1 {
			v.SetSym(j, k, d[0][0]+d[0][1]*float64(j+k)+d[1][1]*float64(j*k))
		}
		v.SetSym(j, j, v.At(j, j)+sigma*sigma)
	}
	normal, _ := distmv.NewNormal(mean, v, nil)
	return normal.Prob(y)
}

func TestGaussianProbabilitiesAgainstTheClosedForm(t *testing.T) {
	s := truth{family.Gaussian(), []float64{-1, 0, 1.5}, []float64{0.5, -0.5, 0.3}}.simulate(24, 4, testkit.Stream(0))
	fit := fitOf(t, s, "y ~ t + (t | id)", family.Gaussian(), 3, brief())
	c := checkProbabilities(t, fit, 1e-6, func(at draw, i, class int) float64 {
		covariance := at("cov(Intercept,t|id)")
		for k := 1; k <= 3; k++ {
			covariance -= at("weight(id)[%d]", k) * at("mean(Intercept|id)[%d]", k) * at("mean(t|id)[%d]", k)
		}
		d := [2][2]float64{{math.Pow(at("sd(Intercept|id)[within]"), 2), covariance}, {0, math.Pow(at("sd(t|id)[within]"), 2)}}
		line := [2]float64{at("Intercept") + at("mean(Intercept|id)[%d]", class), at("t") + at("mean(t|id)[%d]", class)}
		return at("weight(id)[%d]", class) * normalRows(s.y[i], line, d, at("sigma"))
	})

	joined := s.df.InnerJoin(c.Frame(), "id")
	if joined.Nrow() != s.df.Nrow() {
		t.Fatalf("the join has %d rows of %d", joined.Nrow(), s.df.Nrow())
	}
	for row, id := range joined.Col("id").Float() {
		own := c.Subjects[int(id)-1]
		if joined.Col("latent_class").Elem(row).Float() != float64(own.Class) ||
			joined.Col("probability_3").Elem(row).Float() != own.Probabilities[2] {
			t.Errorf("row %d of the join is not of %+v", row, own)
		}
	}
	entropy, counts, sums := 0.0, make([]int, 3), make([]float64, 3)
	for _, own := range c.Subjects {
		entropy += stat.Entropy(own.Probabilities) / (24 * math.Log(3))
		counts[own.Class-1]++
		sums[own.Class-1] += floats.Max(own.Probabilities)
	}
	testkit.Close(t, "entropy", c.Entropy, 1-entropy, 1e-12)
	for k, class := range c.Classes {
		if class.Subjects != counts[k] || math.Abs(class.MeanProbability*float64(counts[k])-sums[k]) > 1e-9 {
			t.Errorf("class %d has %d subjects at %g", k+1, class.Subjects, class.MeanProbability)
		}
	}
	testkit.Mentions(t, c.String(), "mean probability", "relative entropy", "likeliest")
}

func TestEachArmHasItsOwnClasses(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	s := truth{family.Gaussian(), []float64{-1, 1}, []float64{0, 0}}.simulate(24, 4, testkit.Stream(0))
	fit := fitOf(t, s, "y ~ t + (1 | gr(id, by = arm))", family.Gaussian(), 2, brief())
	c := checkProbabilities(t, fit, 1e-6, func(at draw, i, class int) float64 {
		arm := "AB"[i%2]
		d := [2][2]float64{{math.Pow(at("sd(Intercept:arm[%c]|id)[within]", arm), 2)}}
		line := [2]float64{at("Intercept") + at("mean(Intercept:arm[%c]|id)[%d]", arm, class), at("t")}
		return at("weight(id)[%c,%d]", arm, class) * normalRows(s.y[i], line, d, at("sigma"))
	})
	if len(c.Classes) != 4 || c.Classes[2].Arm != "B" || c.Subjects[1].Arm != "B" ||
		c.Classes[0].Subjects+c.Classes[1].Subjects != 12 {
		t.Errorf("got\n%v", c)
	}
}

func TestClassesCombineWhereOnlySomeEffectsAreByArm(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	s := truth{family.Gaussian(), []float64{-1, 1}, []float64{0.5, 0}}.simulate(16, 4, testkit.Stream(0))
	fit := fitOf(t, s, "y ~ t + (1 | id) + (0 + t | gr(id, by = arm))", family.Gaussian(), 2, brief())
	c := checkProbabilities(t, fit, 1e-6, func(at draw, i, class int) float64 {
		arm, level, slope := "AB"[i%2], (class+1)/2, 2-class%2
		d := [2][2]float64{{math.Pow(at("sd(Intercept|id)[within]"), 2)}, {0, math.Pow(at("sd(t:arm[%c]|id)[within]", arm), 2)}}
		line := [2]float64{at("Intercept"), at("t")}
		line[0] += at("mean(Intercept|id)[%d]", level)
		line[1] += at("mean(t:arm[%c]|id)[%d]", arm, slope)
		return at("weight(id)[%d]", level) * at("weight(id)[%c,%d]", arm, slope) * normalRows(s.y[i], line, d, at("sigma"))
	})
	testkit.Mentions(t, c.String(), "3 of B: [2] and [B,1]")
}

// Each outcome has rows that the other lacks, and the first subject has none of the first.
func TestEveryOutcomeInformsTheClass(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	s := truth{family.Gaussian(), []float64{-1, 1}, []float64{0, 0}}.simulate(20, 3, testkit.Stream(0))
	rng, text := testkit.Stream(1), "id,y,count\n"
	counts := make([]float64, len(s.y))
	s.y[0] = nil
	for i, own := range s.y {
		counts[i] = testkit.Respond(family.Poisson(), float64(1+s.class[i]), 1, 0, rng)
		text += fmt.Sprintf("%d,NA,%g\n", i+1, counts[i])
		for _, y := range own {
			text += fmt.Sprintf("%d,%v,NA\n", i+1, y)
		}
	}
	m := mixed.Model{Formula: "y ~ 1 + (1 | id)", Effects: family.MixtureEffects(2),
		With: []mixed.Outcome{{Formula: "count ~ 1 + (1 | id)", Family: family.Poisson()}}}
	fit := testkit.Must(m.Fit(t.Context(), testkit.CSV(text), brief()))
	c := checkProbabilities(t, fit, 0.005, func(at draw, i, class int) float64 {
		const first, second = "(Intercept|id)", "(count:Intercept|id)"
		covariance := 0.0 // within a class, which makes up for that between them
		for k := 1; k <= 2; k++ {
			covariance -= at("weight(id)[%d]", k) * at("mean%s[%d]", first, k) * at("mean%s[%d]", second, k)
		}
		sd := at("sd%s[within]", second)
		left := [2][2]float64{{math.Pow(at("sd%s[within]", first), 2) - covariance*covariance/(sd*sd)}}
		level, logRate := at("Intercept")+at("mean%s[%d]", first, class), at("count:Intercept")+at("mean%s[%d]", second, class)
		sigma := at("sigma")
		return at("weight(id)[%d]", class) * overNormal(func(z float64) float64 {
			joint := math.Exp(testkit.LogDensity(family.Poisson(), counts[i], logRate+sd*z, 1, 0))
			if s.y[i] == nil {
				return joint
			}
			return joint * normalRows(s.y[i], [2]float64{level + covariance/sd*z}, left, sigma)
		})
	})
	if ids := c.Frame().Col("id").Float(); ids[0] != 1 || ids[19] != 20 {
		t.Errorf("the subjects are %v", ids)
	}
}

// overNormal returns the mean of a function of a standard normal, on a grid.
func overNormal(f func(z float64) float64) (mean float64) {
	const step, reach = 0.1, 6.0
	for z := -reach; z < reach; z += step {
		mean += step * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) * f(z)
	}
	return mean
}

func TestOtherFamiliesAgainstAGrid(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	for _, f := range []family.Family{family.Poisson(), family.Bernoulli(family.Logit), family.StudentT(4)} {
		s := truth{f, []float64{-1, 1}, []float64{0.1, 0.1}}.simulate(20, 5, testkit.Stream(0))
		fit := fitOf(t, s, "y ~ t + (1 | id)", f, 2, brief())
		checkProbabilities(t, fit, 0.005, func(at draw, i, class int) float64 {
			slope, sigma := at("t"), 1.0
			if slices.Contains(fit.Names(), "sigma") {
				sigma = at("sigma")
			}
			centre, sd := at("Intercept")+at("mean(Intercept|id)[%d]", class), at("sd(Intercept|id)[within]")
			return at("weight(id)[%d]", class) * overNormal(func(z float64) float64 {
				log := 0.0
				for j, y := range s.y[i] {
					log += testkit.LogDensity(f, y, centre+sd*z+slope*float64(j), 1, sigma)
				}
				return math.Exp(log)
			})
		})
	}
}

func TestAClassesMeanAveragesOverItsEffects(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	s := truth{family.Poisson(), []float64{-1, 1}, []float64{0.1, 0.1}}.simulate(20, 4, testkit.Stream(0))
	fit := fitOf(t, s, "y ~ t + (1 | id)", family.Poisson(), 2, brief())
	draws := drawsOf(fit, testkit.Must(fit.Classes(t.Context())))
	m := testkit.Must(classes.Of(t.Context(), answer.Of(fit)))
	for k, class := range m.Arms[0].Classes {
		means := testkit.Must(m.Means(t.Context(), class, testkit.CSV("t\n3\n1"), len(draws)))
		for d, at := range draws {
			for row, time := range []float64{3, 1} {
				centre := at("Intercept") + at("mean(Intercept|id)[%d]", k+1) + at("t")*time
				sd := at("sd(Intercept|id)[within]")
				testkit.Close(t, "mean", means[row][d], math.Exp(centre+sd*sd/2), 1e-8)
			}
		}
	}
}

func TestMistakes(t *testing.T) {
	s := truth{family.Gaussian(), []float64{0}, []float64{0}}.simulate(12, 4, testkit.Stream(0))
	normal := fitOf(t, s, "y ~ t + (1 | id)", family.Gaussian(), 1, brief())
	_, err := normal.Classes(t.Context())
	testkit.Refused(t, err, "no latent classes", "MixtureEffects")
	heavy := testkit.Must(mixed.Model{Formula: normal.Label(), Effects: family.StudentTEffects(4)}.Fit(t.Context(), s.df, brief()))
	for want, fits := range map[string][]mixed.Fitted{
		"at least two":                 {normal},
		"two of the fits have 1 class": {normal, normal},
		"which are not classes":        {normal, heavy},
		"differ in their formulas":     {normal, fitOf(t, s, "y ~ 1 + (1 | id)", family.Gaussian(), 2, brief())},
	} {
		_, err := mixed.CompareClasses(t.Context(), fits...)
		testkit.Refused(t, err, want)
	}
}

func TestOnlyASpareClassIsWarnedOf(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	s := truth{family.Gaussian(), []float64{-2.5, 2.5}, []float64{0, 0}}.simulate(60, 5, testkit.Stream(0))
	opts := mixed.Options{Draws: 100, Warmup: 100, Seed: *testkit.Seed}
	for count, want := range map[int]bool{2: false, 3: true} {
		fit := fitOf(t, s, "y ~ t + (1 | id)", family.Gaussian(), count, opts)
		for _, warnings := range [][]string{fit.Summary().Warnings, testkit.Must(fit.Classes(t.Context())).Warnings} {
			if got := strings.Contains(strings.Join(warnings, " "), "class"); got != want {
				t.Errorf("%d classes: %q", count, warnings)
			}
		}
	}
}

// As σ shrinks, the exact density becomes mostly rounding, and another route must take over in time.
func TestNearlyExactRows(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	for _, sigma := range []float64{1e-2, 1e-3, 3e-4, 1e-4, 1e-6, 1e-8} {
		rng, text, squares := testkit.Stream(0), "id,y\n", 0.0
		for i := range 20 {
			level, gap := float64(i%2*10)+rng.NormFloat64(), sigma*rng.NormFloat64()
			text += fmt.Sprintf("%d,%v\n%[1]d,%[3]v\n", i, level-gap, level+gap)
			squares += 2 * gap * gap
		}
		fit := fitOf(t, study{df: testkit.CSV(text)}, "y ~ 1 + (1 | id)", family.Gaussian(), 2, brief())
		got := stat.Mean(testkit.Must(fit.Draws("sigma"))[0], nil)
		testkit.Within(t, "log σ", math.Log(got), math.Log(squares/20)/2, 1/math.Sqrt(40)) // its posterior sd
		for i, s := range testkit.Must(fit.Classes(t.Context())).Subjects {
			if s.Class != i%2+1 {
				t.Errorf("σ = %g: got %+v", sigma, s)
			}
		}
	}
}

// Among those given a probability p of a class, the share p should be in it. Each bin's error is measured between studies.
func TestLongProbabilitiesAreCalibrated(t *testing.T) {
	testkit.Long(t)
	const studies = 12
	for _, f := range []family.Family{family.Gaussian(), family.Poisson()} {
		var excess [4][studies]float64
		for r := range studies {
			s := truth{f, []float64{-0.5, 1.5}, []float64{0, 0}}.simulate(300, 4, testkit.Stream(r))
			fit := fitOf(t, s, "y ~ t + (1 | id)", f, 2, mixed.Options{Chains: 2, Warmup: 150, Draws: 100, Seed: *testkit.Seed})
			for i, own := range testkit.Must(fit.Classes(t.Context())).Subjects {
				p := own.Probabilities[1]
				excess[min(int(4*p), 3)][r] += float64(s.class[i]) - p
			}
		}
		for bin, own := range excess {
			mean, sd := stat.MeanStdDev(own[:], nil)
			t.Logf("%v, bin %d: %.2f ± %.2f more subjects than expected", f, bin+1, mean, sd/math.Sqrt(studies))
			testkit.Within(t, fmt.Sprint(f, " bin ", bin+1), mean, 0, sd/math.Sqrt(studies))
		}
	}
}
