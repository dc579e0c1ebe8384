package kernelext

import (
	"context"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/mixed"
)

// Each method here is that of mixed.Fit, less its context and its error. None shows anything,
// so that its value can go into Show or into a further expression.

// Summary returns what [mixed.Fit.Summary] does.
func (h *Handle) Summary() mixed.Summary { return h.Get().Summary() }

// String returns the summary as text.
func (h *Handle) String() string { return h.Get().String() }

// Ratios returns what [mixed.Fit.Ratios] does.
func (h *Handle) Ratios() mixed.Answer { return checked(h.Get().Ratios()) }

// Derive returns what [mixed.Fit.Derive] does.
func (h *Handle) Derive(expressions ...string) mixed.Answer {
	return checked(h.Get().Derive(expressions...))
}

// Probability returns what [mixed.Fit.Probability] does.
func (h *Handle) Probability(statement string) mixed.Chance {
	return checked(h.Get().Probability(statement))
}

// Explained returns what [mixed.Fit.Explained] does.
func (h *Handle) Explained() mixed.Answer { return checked(h.Get().Explained()) }

// SavageDickey returns what [mixed.Fit.SavageDickey] does.
func (h *Handle) SavageDickey(name string) mixed.NullTest { return checked(h.Get().SavageDickey(name)) }

// Predict returns what [mixed.Fit.Predict] does. [Rows] makes a small frame for it.
func (h *Handle) Predict(df dataframe.DataFrame, q mixed.Query) mixed.Answer {
	return answer("Predicting", h, func(f *mixed.Fit, ctx context.Context) (mixed.Answer, error) {
		return f.Predict(ctx, df, q)
	})
}

// Contrast returns what [mixed.Fit.Contrast] does.
func (h *Handle) Contrast(c mixed.Contrast) mixed.Answer {
	return answer("Contrasting", h, func(f *mixed.Fit, ctx context.Context) (mixed.Answer, error) {
		return f.Contrast(ctx, c)
	})
}

// Effects returns what [mixed.Fit.Effects] does. Zero draws is a quick default.
func (h *Handle) Effects(draws int) mixed.Answer {
	return answer("Effects", h, func(f *mixed.Fit, ctx context.Context) (mixed.Answer, error) {
		return f.Effects(ctx, draws)
	})
}

// PredictiveCheck returns what [mixed.Fit.PredictiveCheck] does.
func (h *Handle) PredictiveCheck() mixed.PredictiveCheck {
	return answer("Checking", h, (*mixed.Fit).PredictiveCheck)
}

// Residuals returns what [mixed.Fit.Residuals] does.
func (h *Handle) Residuals() mixed.Residuals { return answer("Residuals", h, (*mixed.Fit).Residuals) }

// Correlations returns what [mixed.Fit.Correlations] does.
func (h *Handle) Correlations(time, subject string) mixed.Dependence {
	return answer("Simulating", h, func(f *mixed.Fit, ctx context.Context) (mixed.Dependence, error) {
		return f.Correlations(ctx, time, subject)
	})
}

// Covariance returns what [mixed.Fit.Covariance] does. [Rows] without lines stands for the fit's own visits.
func (h *Handle) Covariance(df dataframe.DataFrame) mixed.Covariance {
	return answer("Summarising", h, func(f *mixed.Fit, ctx context.Context) (mixed.Covariance, error) {
		return f.Covariance(ctx, df)
	})
}

// Variogram returns what [mixed.Fit.Variogram] does.
func (h *Handle) Variogram(time, subject string) mixed.Dependence {
	return answer("Simulating", h, func(f *mixed.Fit, ctx context.Context) (mixed.Dependence, error) {
		return f.Variogram(ctx, time, subject)
	})
}

// Identity returns what [mixed.Fit.Identity] does: the evidence, which is cached, with its terms.
func (h *Handle) Identity(opts ...mixed.EvidenceOption) mixed.Identity { return identity(h, opts) }

// Density returns what [mixed.Fit.Density] does.
func (h *Handle) Density(name string) mixed.Density {
	return answer("Smoothing", h, func(f *mixed.Fit, _ context.Context) (mixed.Density, error) {
		return f.Density(name)
	})
}

// RaoBlackwell returns what [mixed.Fit.RaoBlackwell] does.
func (h *Handle) RaoBlackwell(name string) mixed.Density {
	return answer("Smoothing", h, func(f *mixed.Fit, ctx context.Context) (mixed.Density, error) {
		return f.RaoBlackwell(ctx, name)
	})
}

// PriorDensity returns what [mixed.Fit.PriorDensity] does.
func (h *Handle) PriorDensity(name string, x []float64) []float64 {
	return checked(h.Get().PriorDensity(name, x))
}

// Names returns what [mixed.Fit.Names] does.
func (h *Handle) Names() []string { return h.Get().Names() }

// EffectNames returns what [mixed.Fit.EffectNames] does.
func (h *Handle) EffectNames() []string { return h.Get().EffectNames() }

// Draws returns what [mixed.Fit.Draws] does.
func (h *Handle) Draws(name string) [][]float64 {
	return answer("Drawing", h, func(f *mixed.Fit, _ context.Context) ([][]float64, error) {
		return f.Draws(name)
	})
}

// Frame returns what [mixed.Fit.Frame] does.
func (h *Handle) Frame(names ...string) dataframe.DataFrame {
	return answer("Drawing", h, func(f *mixed.Fit, _ context.Context) (dataframe.DataFrame, error) {
		df := f.Frame(names...)
		return df, df.Err
	})
}

// Data returns what [mixed.Fit.Data] does.
func (h *Handle) Data() dataframe.DataFrame { return h.Get().Data() }

// Model returns what [mixed.Fit.Model] does.
func (h *Handle) Model() mixed.Model { return h.Get().Model() }

// Options returns what [mixed.Fit.Options] does.
func (h *Handle) Options() mixed.Options { return h.Get().Options() }

// Equation returns what [mixed.Fit.Equation] does.
func (h *Handle) Equation() mixed.Equation { return h.Get().Equation() }

// Provenance returns what [mixed.Fit.Provenance] does.
func (h *Handle) Provenance() mixed.Provenance { return h.Get().Provenance() }

// Save does what [mixed.Fit.Save] does, or fails the cell.
func (h *Handle) Save(path string) { Check(h.Get().Save(path)) }

// Export does what [mixed.Fit.Export] does, or fails the cell.
func (h *Handle) Export(path string, names ...string) { Check(h.Get().Export(path, names...)) }

func checked[T any](value T, err error) T {
	Check(err)
	return value
}
