package inside

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/data/explore"
)

// Replicates returns the residuals of a *mixed.Fit by subject and time, with those of data
// simulated from it. Package mixed sets it.
var Replicates func(ctx context.Context, fit any, time, subject string) (*explore.Replicates, error)
