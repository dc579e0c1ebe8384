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
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed"
)

var pairCalibrations = flag.Int("calibrate-pairs", 0, "further fits of each model of the covering design, to calibrate it")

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
		withinPairsLimit(t, what+": the mean rank of "+name, stat.Mean(shares, nil), 0.5, math.Sqrt(1/(12*n)))
		withinPairsLimit(t, what+": the spread of ranks of "+name, spread, 0.25, math.Sqrt(1/(48*n)))
	}
}

// addFit adds the ranks of a fit's parameters, and of η in the first row.
func (r ranks) addFit(t *testing.T, c combination, fit *mixed.Fit, w *geweke.World, truth map[string]float64, eta float64) {
	for _, name := range fit.Names() {
		if c.isComparable(name) {
			r.add(name, pooled(fit, name), truth[name])
		}
	}
	query := mixed.Query{Of: mixed.Link, Draws: 100, Seed: *testkit.Seed}
	r.add("η", answered(fit.Predict(t.Context(), firstRow(w), query))(t).Quantities[0].Draws, eta)
}

// pooledRanks is simulation-based calibration (Talts et al. 2018), which goes through whichever engine is planned,
// tuning and all, as Geweke's test cannot. A model has too few fits to say much, so each feature pools those of its models.
type pooledRanks struct {
	mu        sync.Mutex
	byFeature map[string]ranks
}

// newPooledRanks checks them once the test and its parallel tests have ended.
func newPooledRanks(t *testing.T) *pooledRanks {
	p := &pooledRanks{byFeature: map[string]ranks{}}
	for _, f := range features {
		p.byFeature[f.name] = ranks{}
	}
	t.Cleanup(func() {
		for name, all := range p.byFeature {
			all.check(t, name)
		}
	})
	return p
}

func (p *pooledRanks) add(c combination, own ranks) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, f := range c.features {
		for name, shares := range own {
			p.byFeature[f.name][name] = append(p.byFeature[f.name][name], shares...)
		}
	}
}

// [TestLongPairs] ranks the truth in its one fit of each model. This takes more fits, of more subjects.
func TestLongFurtherCalibrationOfPairs(t *testing.T) {
	testkit.Long(t)
	if *pairCalibrations == 0 {
		t.Skip("set -calibrate-pairs")
	}
	byFeature := newPooledRanks(t)
	simulable := slices.DeleteFunc(slices.Clone(covering()), func(c combination) bool {
		return c.is.has(manyCategories | knotsAtEvents)
	})
	inParallel(t, simulable, func(t *testing.T, c combination) {
		c = c.without(hasFrequencies)
		w, rng, own := c.world(slices.Repeat([]int{4}, 8)), c.stream(2), ranks{}
		for range *pairCalibrations {
			truth, eta := c.generate(w, rng)
			fit := c.fit(t, w.Frame(), mixed.Options{Chains: 2, Draws: 200, Warmup: 200, Seed: rng.Uint64()})
			own.addFit(t, c, fit, w, truth, eta[0])
		}
		own.check(t, c.name)
		byFeature.add(c, own)
	})
}
