package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/papers/studies"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

type method = sampler.ChibGreenbergWinkelmann

var (
	tenThousand   = mixed.Options{Draws: 2500}
	epilepsyNames = []string{"Intercept", "treat", "post", "treat:post", "var(Intercept|id)", "cov(Intercept,post|id)", "var(post|id)"}
	epilepsyRows  = []string{"Const", "Treat", "Time", "Interact", "D₁₁", "D₂₁", "D₂₂"}
)

// methodTables lays out Table 2 or 3: moments, the autocorrelation at lag 20, and acceptance.
func methodTables(ctx context.Context, study string, names, rows []string, methods []sampler.Sampler, printed [][3]string) ([]table.Table, error) {
	runs, err := compare(ctx, studies.Named(study), tenThousand, []int{20}, methods...)
	if err != nil {
		return nil, err
	}
	moments := newSheet("mean ± sd", rows...)
	lag := newSheet("lag 20", rows...)
	rates := newSheet("acceptance", "β", "lowest of the b", "highest of the b")
	for i, run := range runs {
		moments.column(run.Label, each(names, meanAndSD(run.Fit, 3)), printed[i][0])
		lag.column(run.Label, lagCells(run, names, 0), printed[i][1])
		a := run.Fit.Summary().Acceptance
		rates.column(run.Label, []string{table.Fixed(a[0].Lowest, 3), table.Fixed(a[1].Lowest, 3), table.Fixed(a[1].Highest, 3)}, printed[i][2])
	}
	return []table.Table{moments.Table, lag.Table, rates.Table}, nil
}

func epilepsyTable(ctx context.Context) ([]table.Table, error) {
	return methodTables(ctx, "epilepsy_slopes", epilepsyNames, epilepsyRows, []sampler.Sampler{method{Method: 1}, method{Method: 2}, method{Method: 3}, method{Method: 4}}, [][3]string{
		{"1.093±.128 -.051±.170 .017±.101 -.370±.133 .474±.099 .017±.056 .241±.062", ".429 .872 .421 .686 .042 .096 .124", ".392 .084 .429"},
		{"1.076±.134 -.023±.180 .016±.115 -.363±.166 .478±.100 .015±.058 .245±.065", ".435 .779 .276 .471 .010 .017 .005", ".401 .587 .610"},
		{"1.080±.143 -.029±.204 .021±.108 -.373±.147 .481±.100 .013±.058 .244±.063", ".395 .804 .362 .580 .024 .018 .045", ".401 .187 .466"},
		{"1.066±.134 -.002±.185 .013±.114 -.360±.159 .476±.100 .014±.057 .246±.064", ".368 .721 .195 .321 .024 .003 .012", ".399 .895 .911"},
	})
}

func patentsTable(ctx context.Context) ([]table.Table, error) {
	return methodTables(ctx, "patents",
		[]string{"Intercept", "logr", "logr1", "logr2", "logr3", "var(Intercept|firm)", "cov(Intercept,logr|firm)", "var(logr|firm)"},
		[]string{"constant", "log R₀", "log R₋₁", "log R₋₂", "log R₋₃", "D₁₁", "D₂₁", "D₂₂"},
		[]sampler.Sampler{method{Method: 1, BetaScale: 0.7}, method{Method: 2, BetaScale: 1, TailoredScale: 2.5},
			method{Method: 3, BetaScale: 0.7, WalkScale: 1}, method{Method: 4, BetaScale: 1, TailoredScale: 2}},
		[][3]string{
			{".776±.075 .694±.030 -.043±.031 .128±.036 .092±.030 2.588±.259 -.578±.072 .215±.027", ".153 .480 .186 .034 .182 .515 .550 .630", ".377 .015 .590"},
			{".772±.077 .697±.040 -.055±.033 .130±.036 .089±.030 2.668±.256 -.618±.079 .293±.035", ".026 .322 .263 .034 .083 .117 .182 .290", ".222 .259 .291"},
			{".747±.076 .621±.035 .005±.032 .138±.038 .113±.030 2.594±.248 -.597±.076 .287±.034", ".048 .221 .045 -.009 .050 .204 .253 .385", ".387 .121 .482"},
			{".733±.076 .572±.036 .046±.033 .144±.037 .129±.031 2.547±.252 -.585±.076 .282±.032", ".031 .171 .155 .007 .042 .011 .019 .032", ".233 .818 .925"},
		})
}

func formsTable(ctx context.Context) ([]table.Table, error) {
	s := studies.Named("epilepsy_slopes")
	runs, err := compare(ctx, s, tenThousand, []int{20}, method{Method: 4}, method{Method: 4, Uncentered: true})
	if err != nil {
		return nil, err
	}
	ml, err := s.Model.MaximumLikelihoodWith(ctx, studies.Epilepsy(), mixed.MLOptions{Algorithm: mixed.MonteCarloEM})
	if err != nil {
		return nil, err
	}
	quick, err := s.Model.MaximumLikelihood(ctx, studies.Epilepsy(), 0)
	if err != nil {
		return nil, err
	}
	out := newSheet("", epilepsyRows...)
	out.column("lag 20, (β, η) form", lagCells(runs[0], epilepsyNames, 0), "")
	out.column("lag 20, β form", lagCells(runs[1], epilepsyNames, 0), "")
	out.column("Monte Carlo EM ± SE", each(epilepsyNames, func(name string) string { return withSE(ml.Parameters, name) }), "")
	out.column("accelerated ± SE", each(epilepsyNames, func(name string) string { return withSE(quick.Parameters, name) }), "")
	return []table.Table{out.Table}, nil
}

func withSE(estimates []mixed.PointEstimate, name string) string {
	k := slices.IndexFunc(estimates, func(e mixed.PointEstimate) bool { return e.Name == name })
	if k < 0 {
		return ""
	}
	return table.Fixed(estimates[k].Value, 3) + " ± " + table.Fixed(estimates[k].SE, 3)
}

func withNSE(e mixed.Evidence) string { return fmt.Sprintf("%.3f ± %.3f", e.LogML, e.NSE) }

func evidenceTable(ctx context.Context) ([]table.Table, error) {
	out := newSheet("log m(y)", "kernel ordinate", "Chib-Jeliazkov ordinate", "the same, Laplace likelihood", "one block")
	mle := mixed.At(mixed.MonteCarloEMEstimate)
	jeliazkov := mixed.ReducedRuns(mixed.ChibJeliazkov)
	routes := [][]mixed.EvidenceOption{
		{mixed.ReducedRuns(mixed.Kernel), mle},
		{jeliazkov, mle},
		{jeliazkov, mle, mixed.LaplaceLikelihood()},
		nil,
	}
	for _, m := range [][3]string{{"epilepsy_slopes", "M₁, random slopes", "-915.404±0.1"}, {"epilepsy_intercepts", "M₂, random intercepts", "-969.824"}} {
		runs, err := compare(ctx, studies.Named(m[0]), tenThousand, nil, method{Method: 4})
		if err != nil {
			return nil, err
		}
		var cells []string
		for _, opts := range routes {
			e, err := runs[0].Fit.Evidence(ctx, opts...)
			if err != nil {
				return nil, err
			}
			cells = append(cells, withNSE(e))
		}
		out.column(m[1], cells, m[2])
	}
	return []table.Table{out.Table}, nil
}

// kernelBiasTable leaves the random effects out, so that β's is the only ordinate and
// mixes quickly, and compares both of its estimates with the one-block evidence.
func kernelBiasTable(ctx context.Context) ([]table.Table, error) {
	const seeds = 10
	out := table.Table{Header: []string{"coefficients", "error of the kernel", "its NSE", "error of Chib-Jeliazkov", "its NSE"}}
	for _, right := range []string{"1", "treat", "treat*post", "treat*post + scale(age)*treat"} {
		s := studies.Named("epilepsy_slopes")
		s.Model.Formula = "seizures ~ offset(log(weeks)) + " + right
		s.Model.Prior = prior.Set{Beta: s.Model.Prior.Beta}
		var errors, nses [2][]float64
		coefficients := 0
		for seed := range uint64(seeds) {
			fit, err := s.Model.Fit(ctx, studies.Epilepsy(), mixed.Options{Seed: seed})
			if err != nil {
				return nil, err
			}
			truth, err := fit.Evidence(ctx, mixed.TargetNSE(0.005))
			for k, ordinate := range []mixed.Ordinate{mixed.Kernel, mixed.ChibJeliazkov} {
				e, failure := fit.Evidence(ctx, mixed.ReducedRuns(ordinate), mixed.TargetNSE(1)) // the shortest run, of 10,000
				errors[k], nses[k], err = append(errors[k], e.LogML-truth.LogML), append(nses[k], e.NSE), cmp.Or(err, failure)
			}
			if coefficients = len(fit.Names()); err != nil {
				return nil, err
			}
		}
		row := []string{fmt.Sprint(coefficients)}
		for k := range errors {
			mean, sd := stat.MeanStdDev(errors[k], nil)
			row = append(row, fmt.Sprintf("%+.3f ± %.3f", mean, stat.StdErr(sd, seeds)), table.Fixed(stat.Mean(nses[k], nil), 3))
		}
		out.Add(row...)
	}
	return []table.Table{out}, nil
}
