package kernelext

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/papers"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// compute does some work under a progress bar, and returns its result or fails the cell.
func compute[T any](label string, work func(context.Context) (T, error)) T {
	var result T
	Check(attend(context.Background(), label, func(ctx context.Context) (err error) {
		result, err = work(ctx)
		return err
	}))
	return result
}

// present is compute that also shows the result.
func present[T any](label string, work func(context.Context) (T, error)) T {
	return shown(compute(label, work))
}

func shown[T any](result T) T {
	Show(result)
	return result
}

// Compare shows the Bayes factors between two or more fits, and returns them.
func Compare(fits ...mixed.Fitted) mixed.Comparison {
	return present("Comparing", func(ctx context.Context) (mixed.Comparison, error) { return mixed.Compare(ctx, fits...) })
}

// Evidence shows a fit's log marginal likelihood with the terms that add up to it, and returns them.
func Evidence(fit mixed.Fitted, opts ...mixed.EvidenceOption) mixed.Identity {
	return shown(identity(fit, opts))
}

func identity(fit mixed.Fitted, opts []mixed.EvidenceOption) mixed.Identity {
	return compute("Evidence", func(ctx context.Context) (mixed.Identity, error) {
		if fit == nil {
			return mixed.Identity{}, errNoHandle
		}
		if _, err := fit.Evidence(ctx, opts...); err != nil { // a handle caches it
			return mixed.Identity{}, err
		}
		resolved, err := fit.Resolve(ctx)
		if err != nil {
			return mixed.Identity{}, err
		}
		return resolved.Identity(ctx, opts...)
	})
}

// CompareSamplers shows and returns what [mixed.Model.CompareSamplers] does. Each fit
// is cached, with the time that it took.
func CompareSamplers[D Data](data D, model mixed.Model, opts mixed.Options, lags []int, samplers ...sampler.Sampler) mixed.Mixing {
	Check(papers.SuitAll(samplers, papers.Model{
		Formula: model.Formula, Family: model.Family, Effects: model.Effects, HasSeveralOutcomes: len(model.With) > 0,
	}))
	fits := make([]mixed.Fitted, len(samplers))
	for i, s := range samplers {
		opts.Sampler = s
		fits[i] = Fit(papers.Label(s), data, model, opts)
	}
	return present("Comparing", func(ctx context.Context) (mixed.Mixing, error) { return mixed.CompareMixing(ctx, lags, fits...) })
}

// MaximumLikelihood shows and returns what [mixed.Model.MaximumLikelihood] does with seed 0. It is not cached.
func MaximumLikelihood[D Data](data D, model mixed.Model) mixed.MLFit {
	return MaximumLikelihoodWith(data, model, mixed.MLOptions{})
}

// MaximumLikelihoodWith shows and returns what [mixed.Model.MaximumLikelihoodWith] does. It is not cached.
func MaximumLikelihoodWith[D Data](data D, model mixed.Model, opts mixed.MLOptions) mixed.MLFit {
	return present("Maximum likelihood", func(ctx context.Context) (mixed.MLFit, error) {
		return model.MaximumLikelihoodWith(ctx, lazy(data)(), opts)
	})
}

// GEE shows and returns what [mixed.Model.GEE] does.
func GEE[D Data](data D, model mixed.Model) mixed.GEEFit {
	return present("GEE", func(ctx context.Context) (mixed.GEEFit, error) { return model.GEE(ctx, lazy(data)()) })
}

// Coverage shows and returns what [mixed.Model.Coverage] does. It is not cached.
func Coverage[D Data](data D, model mixed.Model, truth map[string]float64, replicates int, opts mixed.Options) mixed.Coverage {
	return present("Coverage", func(ctx context.Context) (mixed.Coverage, error) {
		return model.Coverage(ctx, lazy(data)(), truth, replicates, opts)
	})
}
