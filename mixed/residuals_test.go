package mixed_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// residualRecords holds what testdata/residuals.R recorded, by structure.
type residualRecords struct {
	Maxima map[string]struct {
		LogLik float64
		Values map[string]float64
	}
	Posteriors map[string]reference
}

func recordedResiduals() residualRecords {
	return testkit.JSON[residualRecords]("testdata/residuals.json")
}

func TestResidualStructuresHaveNlmesLikelihood(t *testing.T) {
	for structure, want := range recordedResiduals().Maxima {
		model := mixed.Model{Formula: "sqrt_cd4 ~ month + ddi + " + structure}
		fit := testkit.Must(model.Fit(t.Context(), datasets.DDI(), mixed.Options{Chains: 1, Warmup: -1, Draws: 10}))
		m := answer.Of(fit).Posterior
		draw := testkit.Must(m.Layout.Draw(func(q parameter.Quantity) float64 { return want.Values[q.Name] }))
		point, integral, sum := m.Points([][]float64{draw}, nil)[0], subject.NewIntegral(m, nil), 0.0
		for i := range m.Subjects() {
			sum += integral.Log(i, subject.AllRows, point)
		}
		testkit.Close(t, structure, sum, want.LogLik, 1e-9)
	}
}

// A t with a million degrees of freedom is the same model, but takes the local engine.
func TestResidualStructuresAgainstDensePosteriors(t *testing.T) {
	var kept []int
	for row := range datasets.Orthodont().Nrow() {
		if (row+1)%7 != 0 {
			kept = append(kept, row)
		}
	}
	df := datasets.Orthodont().Subset(kept)
	for structure, want := range recordedResiduals().Posteriors {
		want.LogMLError = 1 / math.Sqrt(want.WeightESS)
		model := mixed.Model{Formula: "distance ~ age + " + structure}
		model.Prior = prior.Set{Beta: prior.Normal(0, 30), Sigma: prior.HalfNormal(5)}
		if strings.HasPrefix(structure, "car1") {
			model.Prior.Decay = prior.Exponential(1)
		}
		for _, f := range []family.Family{family.Gaussian(), family.StudentT(1e6)} {
			t.Run(fmt.Sprint(structure, f), func(t *testing.T) {
				long(t)
				model.Family = f
				fit := fitted(t, df, model)
				want.checkPosterior(t, fit)
				want.checkEvidence(t, testkit.Must(fit.Evidence(t.Context())))
			})
		}
	}
}

// With every variance known, y is normal with the covariance diag(s²) + τ²11'.
func TestKnownErrorsLeaveNothingToSample(t *testing.T) {
	const tau = 3.0
	y, s := []float64{2, -1, 4.5}, []float64{1, 2, 0.5}
	precision, score, want := 1/(tau*tau), 0.0, 0.0
	for k := range y {
		precision += 1 / (s[k] * s[k])
		score += y[k] / (s[k] * s[k])
		want -= (math.Log(2*math.Pi*s[k]*s[k]) + y[k]*y[k]/(s[k]*s[k])) / 2
	}
	want += (score*score/precision - math.Log(tau*tau*precision)) / 2
	model := mixed.Model{Formula: "y | se(s) ~ 1", Prior: prior.Set{Beta: prior.Normal(0, tau)}}
	fit := fitted(t, testkit.CSV("y,s\n2,1\n-1,2\n4.5,0.5\n"), model)
	testkit.Close(t, "log evidence", testkit.Must(fit.Evidence(t.Context())).LogML, want, 1e-9)
	checkMoments(t, "Intercept", testkit.Must(fit.Draws("Intercept")), score/precision, 1/math.Sqrt(precision), math.Inf(1))
}

// tenVisits has a variance that grows with time, and misses a tenth of the visits.
func tenVisits(patients int) dataframe.DataFrame {
	rng, rows := testkit.Stream(0), []string{"id,arm,visit,y"}
	for id := range patients {
		level, serial := rng.NormFloat64(), 0.0
		for visit := range 10 {
			serial = 0.5*serial + rng.NormFloat64()
			if rng.Float64() > 0.1 {
				rows = append(rows, fmt.Sprintf("%d,%d,%d,%g", id, id%2, visit, (1+float64(visit)/10)*(level+serial)))
			}
		}
	}
	return testkit.CSV(strings.Join(rows, "\n"))
}

// Gradients would make this fit twenty times as slow.
func TestTenUnstructuredVisitsNeedNoGradients(t *testing.T) {
	long(t)
	fit := fitted(t, tenVisits(250), mixed.Model{Formula: "y ~ arm*visit + us(visit | id)"})
	if summary := fit.Summary(); !summary.Converged || strings.Contains(summary.String(), "NUTS") {
		t.Error(summary)
	}
	if e := testkit.Must(fit.Evidence(t.Context())); !(e.NSE < 0.05) {
		t.Error(e)
	}
}
