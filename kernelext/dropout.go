package kernelext

import (
	"context"

	"github.com/gibbous-go/gibbous/mixed"
)

// Dropout returns what [mixed.Fit.Dropout] does.
func (h *Handle) Dropout(d mixed.Dropout) mixed.DropoutAnalysis {
	return answer("Imputing", h, func(f *mixed.Fit, ctx context.Context) (mixed.DropoutAnalysis, error) {
		return f.Dropout(ctx, d)
	})
}
