package collapsed

import (
	"context"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/target"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// CanRestart reports whether the chains could follow the posterior's gradient more than they do.
func (t *Tuning) CanRestart() bool { return !t.Hamiltonian() || t.rhythm.isThrifty() }

// Rests returns how many iterations pass between two that have a Hamiltonian move.
func (t *Tuning) Rests() int { return t.rhythm.rests }

// Restarted warms the sampler up further, for when its chains have failed. One that had no Hamiltonian moves gains
// as many as seem needed, and one that was thrifty with them gets one in every iteration.
func (t *Tuning) Restarted(ctx context.Context) (*Tuning, error) {
	w := &warmup{Tuning: *t, densities: make([]target.Density, len(t.starts))}
	w.starts = slices.Clone(t.starts)
	for c := range w.starts {
		w.streams = append(w.streams, random.New(t.settings.Seed, random.Warmup, -2-c))
	}
	if !t.Hamiltonian() {
		return &w.Tuning, w.warmUpWithGradients(ctx)
	}
	err := w.warmUpWithAllGradients(ctx)
	if !w.HasLatents() { // jumps are then cheap, and may be all that crosses between modes
		w.rhythm.moreJumps = t.rhythm.moreJumps
	}
	return &w.Tuning, err
}
