//go:build unix

package mixed_test

import (
	"context"
	"errors"
	"io"
	"math"
	"syscall"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/sampler"
	"github.com/gibbous-go/gibbous/plotting"
)

// processorTime is that of the whole process. Unlike the clock, it does not run on while other programs do.
func processorTime() time.Duration {
	var usage syscall.Rusage
	testkit.Must(0, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// overrun cancels a call once it is well under way, and returns the processor time that it then took to return.
// It reports false if the call finished first.
func overrun(ctx context.Context, call func(context.Context) error) (late time.Duration, cancelled bool, err error) {
	const underWay = 150 * time.Millisecond
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	began, done := processorTime(), make(chan error)
	go func() { done <- call(ctx) }()
	for processorTime()-began < underWay {
		select {
		case err := <-done:
			return 0, false, err
		case <-time.After(time.Millisecond):
		}
	}
	cancel()
	began = processorTime()
	err = <-done
	return processorTime() - began, true, err
}

func errorOf[T any](_ T, err error) error { return err }

// longCalls has the calls that take a context, each with enough data or draws to run for long.
func longCalls(t *testing.T) map[string]func(context.Context) error {
	model := mixed.Model{Formula: "y ~ t + (t|id)", Family: family.Bernoulli(family.Logit)}
	truth := map[string]float64{"Intercept": 0, "t": 0.3, "sd(Intercept|id)": 0.5, "sd(t|id)": 0.3}
	brief, lengthy := mixed.Options{Chains: 1, Warmup: -1, Draws: 400}, mixed.Options{Draws: 100_000}
	df := testkit.Must(model.Simulate(visitsOf(4, 2500), truth, *testkit.Seed))
	fit := testkit.Must(model.Fit(t.Context(), df, brief))
	fewer := edited(df, "y", func(row int, y float64) float64 { return []float64{math.NaN(), y}[min(row, 1)] })
	other := testkit.Must(model.Fit(t.Context(), fewer, mixed.Options{Chains: 1, Warmup: -1, Draws: 10}))
	wide := testkit.Must(model.Simulate(visitsOf(5000, 3), truth, *testkit.Seed))
	crowd := testkit.Must(model.Fit(t.Context(), wide, mixed.Options{Chains: 1, Warmup: -1, Draws: 10}))
	chains := testkit.Must(mixed.Model{Formula: "y ~ t + factor(item)"}.Fit(t.Context(), df, lengthy))
	given := edited(df, "id", func(_ int, id float64) float64 { return id + 10 })
	var fittedRows dataframe.DataFrame
	drawn := func(figure *plotting.Figure) func(context.Context) error {
		return func(ctx context.Context) error { return errorOf(figure.Render(ctx, io.Discard, "png")) }
	}
	type ctx = context.Context
	return map[string]func(ctx) error{
		"Fit":               func(c ctx) error { return errorOf(model.Fit(c, df, lengthy)) },
		"CompareSamplers":   func(c ctx) error { return errorOf(model.CompareSamplers(c, df, lengthy, nil, sampler.ZegerKarim{})) },
		"CompareMixing":     func(c ctx) error { return errorOf(mixed.CompareMixing(c, nil, chains)) },
		"Coverage":          func(c ctx) error { return errorOf(model.Coverage(c, df, truth, 100, brief)) },
		"MaximumLikelihood": func(c ctx) error { return errorOf(model.MaximumLikelihood(c, wide, 0)) },
		"Evidence":          func(c ctx) error { return errorOf(fit.Evidence(c)) },
		"reduced runs":      func(c ctx) error { return errorOf(crowd.Identity(c, mixed.ReducedRuns(mixed.ChibJeliazkov))) },
		"Compare":           func(c ctx) error { return errorOf(mixed.Compare(c, fit, fit)) },
		"PriorSensitivity":  func(c ctx) error { return errorOf(mixed.PriorSensitivity(c, fit, fit)) },
		"Average":           func(c ctx) error { return errorOf(mixed.Average(c, df, mixed.Query{}, fit, fit)) },
		"OnCommonRows":      func(c ctx) error { return errorOf(mixed.OnCommonRows(c, fit, other)) },
		"Predict":           func(c ctx) error { return errorOf(fit.Predict(c, fittedRows, mixed.Query{})) },
		"the population":    func(c ctx) error { return errorOf(fit.Predict(c, df, mixed.Query{For: mixed.Population})) },
		"Given":             func(c ctx) error { return errorOf(fit.Predict(c, given, mixed.Query{Given: given})) },
		"Contrast":          func(c ctx) error { return errorOf(chains.Contrast(c, mixed.Contrast{Of: "item"})) },
		"Effects":           func(c ctx) error { return errorOf(fit.Effects(c, 0)) },
		"PredictiveCheck":   func(c ctx) error { return errorOf(fit.PredictiveCheck(c)) },
		"Residuals":         func(c ctx) error { return errorOf(fit.Residuals(c)) },
		"CrossValidate":     func(c ctx) error { return errorOf(mixed.CrossValidate(c, mixed.BySubject, fit)) },
		"RaoBlackwell":      func(c ctx) error { return errorOf(fit.RaoBlackwell(c, "t")) },
		"plot of residuals": drawn(plotting.Residuals(fit)),
		"plot of subjects":  drawn(plotting.Subjects(fit, "t")),
		"plot of effects":   drawn(plotting.Density(fit, fit.EffectNames()...)),
		"plot of pairs":     drawn(plotting.Pairs(chains, chains.Names()[:6]...)),
	}
}

func TestCancelledCallsStopWithinASecond(t *testing.T) {
	long(t)
	for name, call := range longCalls(t) {
		t.Run(name, func(t *testing.T) {
			late, cancelled, err := overrun(t.Context(), call)
			switch {
			case late > time.Second:
				t.Errorf("it ran on for %v", late)
			case err != nil && !errors.Is(err, context.Canceled):
				t.Error(err)
			case !cancelled:
				t.Skip("it finished before it could be cancelled")
			}
			t.Logf("%v, %v", late, err)
		})
	}
}
