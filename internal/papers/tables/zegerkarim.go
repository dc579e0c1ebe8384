package main

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/papers/studies"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

func coverageTables(ctx context.Context) (tables []table.Table, err error) {
	var id, t, x []int
	for row := range 700 {
		id = append(id, row/7)
		t = append(t, row%7-3)
		x = append(x, row/350)
	}
	layout := dataframe.New(series.New(id, series.Int, "id"), series.New(t, series.Int, "t"), series.New(x, series.Int, "x"))
	for _, c := range []struct {
		title, bar string
		truth      map[string]float64
		printed    [4]string
	}{
		{"Case 1", "(1 | id)", map[string]float64{"var(Intercept|id)": 1},
			[4]string{"-2.67 1.07 -.96 .49 1.21", ".40 .16 .61 .25 .63", ".36 .15 .56 .24 .60", "84 88 86 87 86"}},
		{"Case 2", "(t | id)", map[string]float64{"var(Intercept|id)": 0.49, "var(t|id)": 0.25},
			[4]string{"-2.74 1.10 -1.14 .57 .83 -.04 .37", ".38 .17 .54 .31 .50 .12 .14", ".37 .19 .57 .28 .59 .21 .22", "80 87 89 87 88 100 95"}},
	} {
		maps.Copy(c.truth, map[string]float64{"Intercept": -2.5, "t": 1, "x": -1, "t:x": 0.5})
		model := mixed.Model{Formula: "y ~ t*x + " + c.bar, Family: family.Bernoulli(family.Logit)}
		study, err := model.Coverage(ctx, layout, c.truth, 100, mixed.Options{Sampler: sampler.ZegerKarim{}, Chains: 1, Draws: 1700, Warmup: 300})
		if err != nil {
			return nil, err
		}
		var columns [5][]string
		for _, p := range study.Parameters {
			for k, value := range []float64{p.Truth, p.Mean, p.SD, p.PosteriorSD} {
				columns[k] = append(columns[k], table.Fixed(value, 2))
			}
			columns[4] = append(columns[4], table.Fixed(100*p.Covered, 0))
		}
		s := newSheet(c.title, []string{"β₀", "β₁", "β₂", "β₃", "D₁₁", "D₁₂", "D₂₂"}[:len(study.Parameters)]...)
		s.column("truth", columns[0], "")
		for k, title := range []string{"mean", "sd of means", "posterior sd", "coverage, %"} {
			s.column(title, columns[k+1], c.printed[k])
		}
		tables = append(tables, s.Table)
	}
	return tables, nil
}

func indonesiaTable(ctx context.Context) ([]table.Table, error) {
	s := studies.Named("indonesia")
	df, err := s.Data()
	if err != nil {
		return nil, err
	}
	fit, err := s.Model.Fit(ctx, df, mixed.Options{Sampler: sampler.ZegerKarim{}, Draws: 2500, Warmup: 500})
	if err != nil {
		return nil, err
	}
	marginal, err := s.Model.GEE(ctx, df)
	names := []string{"Intercept", "age", "xero", "cosine", "sine", "female", "height", "stunted", "var(Intercept|id)"}
	out := newSheet("Table 2", names...)
	out.column("mean ± sd", each(names, meanAndSD(fit, 3)), "-2.74±.23 -.035±.0073 .64±.51 -.61±.18 -.17±.17 -.45±.26 -.051±.028 .18±.47 .80±.40")
	out.column("mode", each(names, func(name string) string {
		d, failure := fit.RaoBlackwell(ctx, name)
		err = cmp.Or(err, failure)
		return table.Fixed(d.Mode, 3)
	}), "-2.72 -.035 .64 -.57 -.16 -.44 -.049 .24 .78")
	for p, printed := range [][2]string{{"5%", "-3.10 -.047 -.31 -.91 -.45 -.89 -.099 -.63 .25"}, {"95%", "-2.34 -.023 1.34 -.33 .13 -.03 -.006 .91 1.54"}} {
		out.column(printed[0], each(names, func(name string) string {
			return table.Fixed(diagnostics.Quantile(slices.Sorted(slices.Values(pooled(fit, name))), 0.05+0.9*float64(p)), 3)
		}), printed[1])
	}
	out.column("GEE ± SE", each(names, func(name string) string { return withSE(marginal.Parameters, name) }),
		"-2.41±.18 -.032±.006 .59±.44 -.57±.17 -.16±.15 -.42±.24 -.049±.03 .15±.41")
	return []table.Table{out.Table}, err
}
