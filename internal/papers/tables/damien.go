package main

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/papers/studies"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// auxiliaryTable sets the auxiliary-variable sampler beside the default one.
func auxiliaryTable(ctx context.Context, title string, s studies.Study, decimals int, printed string, names ...string) ([]table.Table, error) {
	runs, err := compare(ctx, s, mixed.Options{Draws: 10000}, nil, sampler.DamienWakefieldWalker{Thin: 100}, nil)
	if err != nil {
		return nil, err
	}
	if names == nil {
		names = runs[0].Fit.Names()
	}
	out := newSheet(title, names...)
	out.column("their sampler, mean ± sd", each(names, meanAndSD(runs[0].Fit, decimals)), printed)
	out.column("default sampler", each(names, meanAndSD(runs[1].Fit, decimals)), "")
	return []table.Table{out.Table}, nil
}

func retinopathyTable(ctx context.Context) ([]table.Table, error) {
	return auxiliaryTable(ctx, "Example 5.1", studies.Retinopathy, 4, "-2.36 .21 -.004")
}

func seedsTable(ctx context.Context) ([]table.Table, error) {
	s := studies.Named("seeds")
	s.Model.Prior = prior.Set{Beta: prior.Normal(0, 1000), D: prior.SDCor(prior.GammaPrecision(0.001, 0.001), 1)}
	return auxiliaryTable(ctx, "Table 1", s, 3, "-.547 .068 1.337 -.812 .292")
}

func orangeTable(ctx context.Context) ([]table.Table, error) {
	return auxiliaryTable(ctx, "Table 2", studies.Orange, 5, "5.304 2.041 -.00327 .523 .759 .0451",
		"top", "start", "rate", "sd(top|tree)", "sd(start|tree)", "sd(rate|tree)", "sigma")
}
