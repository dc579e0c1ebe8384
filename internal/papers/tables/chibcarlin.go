package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/papers/chibcarlin"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/papers/studies"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

func algorithms(numbers ...int) (samplers []sampler.Sampler) {
	for _, n := range numbers {
		samplers = append(samplers, sampler.ChibCarlin{Algorithm: n})
	}
	return samplers
}

func ddiTables(ctx context.Context) ([]table.Table, error) {
	names := []string{"Intercept", "month", "hinge(month,2)", "ddi", "month:ddi", "hinge(month,2):ddi", "aids", "month:aids", "hinge(month,2):aids", "sigma",
		"var(Intercept|id)", "cov(Intercept,month|id)", "var(month|id)", "cov(Intercept,hinge(month,2)|id)", "cov(month,hinge(month,2)|id)", "var(hinge(month,2)|id)"}
	rows := []string{"β₁", "β₂", "β₃", "β₄", "β₅", "β₆", "β₇", "β₈", "β₉", "σ", "D₁₁", "D₂₁", "D₂₂", "D₃₁", "D₃₂", "D₃₃"}
	runs, err := compare(ctx, studies.Named("ddi"), mixed.Options{Draws: 5000}, firstLags, append(algorithms(1, 2, 3), sampler.ChibCarlin{Algorithm: 1, Centered: true})...)
	if err != nil {
		return nil, err
	}
	lag, kappa := newSheet("Table 1: lag 1", rows...), newSheet("Table 2: κ", rows...)
	afar := newSheet("No burn-in", slices.Concat([]string{"σ²"}, rows[10:])...)
	for i, printed := range [][2]string{
		{".798 .194 .207 .204 .436 .408 .811 .134 .154 .530 .388 .942 .891 .934 .967 .918", "20.42 1.59 1.41 1.67 3.27 2.52 20.36 1.27 1.31 4.32 3.88 60.13 40.55 55.33 53.05 42.46"},
		{"-.006 -.002 -.001 .013 .009 .004 -.008 -.020 -.008 .549 .283 .932 .934 .924 .951 .945", "1 1 1 1 1 1 1 1 1 4.23 3.57 28.11 27.20 26.40 30.05 28.64"},
		{".012 -.011 -.014 -.005 -.012 -.020 .006 -.006 -.010 .500 .654 .790 .795 .791 .799 .787", "1 1 1 1 1 1 1 1 1 4.81 4.26 10.87 11.53 9.20 11.55 8.71"},
		{},
	} {
		lag.column(runs[i].Label, lagCells(runs[i], names, 0), printed[0])
		if kappa.column(runs[i].Label, kappaCells(runs[i], names), printed[1]); i < 2 {
			lags, kappas, err := fromAfar(ctx, runs[i].Fit, i+1)
			if err != nil {
				return nil, err
			}
			afar.column(runs[i].Label+", lag 1", lags, strings.Join(strings.Fields(printed[0])[9:], " "))
			afar.column("κ", kappas, strings.Join(strings.Fields(printed[1])[9:], " "))
		}
		if i == 1 {
			kappa.column("Algorithm 2, to lag 20", each(names, cappedKappa(runs[i])), printed[1])
		}
	}
	spread, err := overSeeds(ctx, studies.Named("ddi"), mixed.Options{Chains: 1, Draws: 5000}, 10, []int{1}, sampler.ChibCarlin{Algorithm: 3, Pilot: 500, DF: 40}, names)
	if err != nil {
		return nil, err
	}
	lag.column("Algorithm 3, ten short pilots", spread[0], "")
	return []table.Table{lag.Table, kappa.Table, afar.Table}, nil
}

// fromAfar returns the ranges of lag 1 and of κ for σ² and vech(D), over twenty runs of the ddI/ddC
// model that start at D = I and σ² = 100, and keep all 5,000 draws.
func fromAfar(ctx context.Context, fit *mixed.Fit, algorithm int) (lags, kappas []string, err error) {
	in := answer.Of(fit)
	m, err := gibbs.New(in.Posterior, in.Design, in.Priors)
	if err != nil {
		return nil, nil, err
	}
	layout, start := in.Posterior.Layout, append(make([]float64, m.P), 1, 0, 1, 0, 0, 1, 10) // β, D's factor, σ
	var chains []*chibcarlin.Chain
	for c := range 20 {
		chains = append(chains, chibcarlin.New(m.NewState(start, random.New(0, random.Sampling, c)), chibcarlin.Settings{Algorithm: algorithm}))
	}
	run := chain.NewRun(chains, layout.Size)
	if err := run.Extend(ctx, "Sampling", 5000); err != nil {
		return nil, nil, err
	}
	variance := parameter.Quantity{Value: func(draw []float64) float64 { return draw[layout.Size-1] * draw[layout.Size-1] }}
	entries := slices.SortedFunc(slices.Values(layout.Entries), func(a, b parameter.Quantity) int {
		return cmp.Or(max(a.I, a.J)-max(b.I, b.J), min(a.I, a.J)-min(b.I, b.J))
	})
	for _, q := range slices.Insert(entries, 0, variance) {
		var rhos, times []float64
		for _, draws := range q.Of(run.Draws, layout.Size) {
			rho, kappa := diagnostics.Mixing([][]float64{draws}, []int{1})
			rhos, times = append(rhos, rho[0]), append(times, kappa)
		}
		lags, kappas = append(lags, span(rhos, 2)), append(kappas, span(times, 1))
	}
	return lags, kappas, nil
}

var firstLags = []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20}

// cappedKappa sums κ over firstLags at most.
func cappedKappa(run mixed.Run) func(string) string {
	return func(name string) string {
		kappa := 1.0
		for _, rho := range efficiency(run, name).Autocorrelation {
			if math.Abs(rho) < 0.1 {
				break
			}
			kappa += 2 * rho
		}
		return table.Fixed(kappa, 2)
	}
}

// overSeeds returns the range of each parameter's autocorrelations over single runs, by lag.
func overSeeds(ctx context.Context, s studies.Study, opts mixed.Options, seeds uint64, lags []int, with sampler.Sampler, names []string) ([][]string, error) {
	var runs []mixed.Run
	for opts.Seed = range seeds {
		one, err := compare(ctx, s, opts, lags, with)
		if err != nil {
			return nil, err
		}
		runs = append(runs, one...)
	}
	columns := make([][]string, len(lags))
	for k := range lags {
		columns[k] = each(names, func(name string) string {
			var rho []float64
			for _, run := range runs {
				rho = append(rho, efficiency(run, name).Autocorrelation[k])
			}
			return span(rho, 2)
		})
	}
	return columns, nil
}

func span(x []float64, decimals int) string {
	return table.Fixed(slices.Min(x), decimals) + " to " + table.Fixed(slices.Max(x), decimals)
}

func sixCitiesTables(ctx context.Context) ([]table.Table, error) {
	centred, opts, lags := studies.Named("wheeze_paper"), mixed.Options{Draws: 2500, Warmup: 500}, []int{1, 5}
	raw := centred
	raw.Model.Formula = "wheeze ~ I(age - 9)*smoke + (1 | id)"
	centred.Model.Formula = "wheeze ~ center(age) + center(smoke) + center((age - 9)*smoke) + (1 | id)"
	first, err := compare(ctx, raw, opts, lags, algorithms(4)...)
	if err != nil {
		return nil, err
	}
	runs, err := compare(ctx, centred, opts, lags,
		append(algorithms(4, 5, 6, 7), sampler.ChibCarlin{Algorithm: 5, Sweeps: 3}, sampler.ChibCarlin{Algorithm: 6, Sweeps: 10})...)
	if err != nil {
		return nil, err
	}
	first[0].Label, runs[0].Label = "Algorithm 4, raw covariates [BUGS 0]", "Algorithm 4 [BUGS 1]"
	runs = slices.Concat(first, runs)
	rows := []string{"β₀", "β₁", "β₂", "β₃", "D"}
	one, five, kappa := newSheet("Table 3: lag 1", rows...), newSheet("Table 4: lag 5", rows...), newSheet("Table 5: κ", rows...)
	columns := [][3]string{
		{".873 .573 .827 .530 .882", ".570 .006 .370 .079 .632", "19.81 3.18 9.43 3.40 21.55"},
		{".807 .385 .722 .486 .857", ".448 -.006 .189 .015 .567", "16.02 2.21 5.59 2.38 15.39"},
		{".663 .741 .450 .683 .879", ".445 .118 .118 .032 .660", "12.63 5.56 3.56 5.21 18.49"},
		{".529 .731 .356 .767 .811", ".357 .219 .082 .215 .559", ""},
		{".533 .531 .473 .541 .796", ".134 .041 .115 .039 .507", "5.02 4.87 5.10 5.12 6.30"},
	}
	for i, printed := range append(columns, columns[2], columns[3]) {
		names := slices.Concat(runs[i].Fit.Names()[:4], []string{"var(Intercept|id)"})
		one.column(runs[i].Label, lagCells(runs[i], names, 0), printed[0])
		five.column(runs[i].Label, lagCells(runs[i], names, 1), printed[1])
		kappa.column(runs[i].Label, kappaCells(runs[i], names), printed[2])
	}
	names := slices.Concat(runs[1].Fit.Names()[:4], []string{"var(Intercept|id)"})
	short, err := overSeeds(ctx, centred, mixed.Options{Chains: 1, Draws: 500, Warmup: 100}, 30, lags, sampler.ChibCarlin{Algorithm: 6, Pilot: 500}, names)
	if err != nil {
		return nil, err
	}
	one.column("Algorithm 6, short runs", short[0], columns[3][0])
	five.column("Algorithm 6, short runs", short[1], columns[3][1])
	return []table.Table{one.Table, five.Table, kappa.Table}, nil
}

func labourTables(ctx context.Context) ([]table.Table, error) {
	names := []string{"Intercept", "center(education)", "center(income)", "var(Intercept|id)", "cov(Intercept,center(income)|id)", "var(center(income)|id)"}
	lags := []int{1, 5, 10}
	runs, err := compare(ctx, studies.Named("psid"), mixed.Options{Chains: 2, Draws: 2500, Warmup: 300}, lags, algorithms(4, 5, 7)...)
	if err != nil {
		return nil, err
	}
	var tables []table.Table
	for k, printed := range [][3]string{
		{".971 .974 .993 .928 .890 .812", ".384 .429 .519 .930 .886 .806", ".490 .491 .494 .925 .892 .791"},
		{".860 .873 .965 .808 .725 .663", ".155 .192 .254 .765 .641 .542", ".046 .055 .071 .751 .656 .529"},
		{".738 .760 .934 .693 .584 .560", ".099 .135 .169 .631 .491 .447", ".002 .002 .009 .604 .473 .395"},
	} {
		s := newSheet(fmt.Sprintf("Table %d: lag %d", 6+k, lags[k]), "β₀", "β₁", "β₂", "D₁₁", "D₁₂", "D₂₂")
		for i, run := range runs {
			s.column(run.Label, lagCells(run, names, k), printed[i])
		}
		tables = append(tables, s.Table)
	}
	return tables, nil
}
