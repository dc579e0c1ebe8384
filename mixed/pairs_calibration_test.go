package mixed_test

import (
	"flag"
	"math"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
)

var pairCalibrations = flag.Int("calibrate-pairs", 6, "fits of each pair of features in simulation-based calibration")

// ranks holds, by quantity, the share of each fit's draws that lie below the truth.
type ranks map[string][]float64

func (r ranks) add(name string, draws []float64, truth float64) {
	below := floats.Count(func(x float64) bool { return x < truth }, draws)
	r[name] = append(r[name], (float64(below)+0.5)/float64(len(draws)+1))
}

// check wants uniform ranks: a bias moves their mean, and a posterior that is too wide or
// too narrow moves their mean distance from a half.
func (r ranks) check(t *testing.T, what string) {
	for name, shares := range r {
		n := float64(len(shares))
		spread := stat.Mean(distances([][]float64{shares}, 0.5)[0], nil)
		testkit.Within(t, what+": the mean rank of "+name, stat.Mean(shares, nil), 0.5, math.Sqrt(1/(12*n)))
		testkit.Within(t, what+": the spread of ranks of "+name, spread, 0.25, math.Sqrt(1/(48*n)))
	}
}

func (c combination) calibrate(t *testing.T, fits int) ranks {
	w, rng := c.world(slices.Repeat([]int{4}, 8)), c.stream(2)
	all := ranks{}
	for range fits {
		truth, eta := generate(w, rng)
		fit := c.fit(t, w.Frame(), mixed.Options{Chains: 2, Draws: 200, Warmup: 200, Seed: rng.Uint64()})
		for _, name := range fit.Names() {
			if c.isComparable(name) {
				all.add(name, pooled(fit, name), truth[name])
			}
		}
		query := mixed.Query{Of: mixed.Link, Draws: 100, Seed: rng.Uint64()}
		all.add("η", answered(fit.Predict(t.Context(), w.Frame().Subset(0), query))(t).Quantities[0].Draws, eta[0])
	}
	return all
}

// Simulation-based calibration (Talts et al. 2018) goes through whichever engine is planned, tuning and all,
// which Geweke's test cannot. A pair has too few fits to say much, so each feature also pools those of its pairs.
func TestLongPairsAreCalibrated(t *testing.T) {
	testkit.Long(t)
	var mu sync.Mutex
	byFeature := map[string]ranks{}
	for _, f := range features {
		byFeature[f.name] = ranks{}
	}
	t.Cleanup(func() { // which runs after the parallel tests
		for name, pooled := range byFeature {
			pooled.check(t, name)
		}
	})
	inParallel(t, allowedPairs(), func(t *testing.T, c combination) {
		own := c.calibrate(t, *pairCalibrations)
		own.check(t, c.name)
		mu.Lock()
		defer mu.Unlock()
		for _, feature := range c.names {
			for name, shares := range own {
				byFeature[feature][name] = append(byFeature[feature][name], shares...)
			}
		}
	})
}
