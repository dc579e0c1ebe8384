package kernelext

import (
	"context"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/mixed"
)

// Forecast returns what [mixed.Fit.Forecast] does.
func (h *Handle) Forecast(visits dataframe.DataFrame, q mixed.Forecast) mixed.Prognosis {
	return answer("Forecasting", h, func(f *mixed.Fit, ctx context.Context) (mixed.Prognosis, error) {
		return f.Forecast(ctx, visits, q)
	})
}
