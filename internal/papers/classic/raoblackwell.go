package classic

import (
	"context"
	"sync"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/papers"
)

// Conditionals keeps the conditional distributions at one fit's draws, which all its densities share.
// The zero value is ready, and safe for concurrent use.
type Conditionals struct {
	mu   sync.Mutex
	kept *papers.Conditionals
}

// Mean returns the mean of a parameter's conditional densities, or nil if they have no closed form.
func (c *Conditionals) Mean(
	ctx context.Context, p *problem.Problem, chains [][]float64, seed uint64, q parameter.Quantity,
) (func(float64) float64, error) {
	if !Covers(p) {
		return nil, nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.kept == nil {
		m, err := Model(p)
		if err != nil {
			return nil, err
		}
		if c.kept, err = papers.Condition(ctx, m, chains, seed); err != nil {
			return nil, err
		}
	}
	return c.kept.Mean(q), nil
}
