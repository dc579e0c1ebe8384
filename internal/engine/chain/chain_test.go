package chain_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/engine/chain"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
)

type counter struct{ steps float64 }

func (c *counter) Step()                 { c.steps++ }
func (c *counter) Report(draw []float64) { draw[0], draw[1] = c.steps, -c.steps }

func TestEveryChainMakesEveryDrawInOrder(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, processors := range []int{1, 2, 8} {
		runtime.GOMAXPROCS(processors)
		run, total := chain.NewRun([]*counter{{}, {}, {}}, 2), 0
		for _, n := range []int{0, 1, 2, 33, 1000} {
			if total += n; run.Extend(t.Context(), "Sampling", n) != nil {
				t.Fatal("the run failed")
			}
		}
		for _, draws := range run.Column(1) {
			for i := range total {
				if len(draws) != total || draws[i] != -float64(i+1) {
					t.Fatalf("draw %d of %d is %v", i, len(draws), draws[i])
				}
			}
		}
	}
}

func TestShareReportsTheFirstFailure(t *testing.T) {
	for range 200 {
		if err := parallel.Do(50, func(i int) error {
			if i >= 20 {
				return fmt.Errorf("job %d", i)
			}
			return nil
		}); err == nil || err.Error() != "job 20" {
			t.Fatal(err)
		}
	}
	if err := parallel.Share(t.Context(), 3, func() func(int) error { panic("no room") }); err == nil || !strings.Contains(err.Error(), "no room") {
		t.Error(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	if err := parallel.Share(ctx, 1000, func() func(int) error { return func(int) error { cancel(); return nil } }); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
