package sweep

import (
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/lanes"
)

// trade is a column of W that two factors share, or that is a multiple of the other's within each of the
// finer factor's levels, as a subject's slope in t is of a visit's intercept. Within a connected set of their
// levels, adding a number to that effect in one and taking as much from the other changes no row.
type trade struct {
	coarse, fine party // the factors with fewer levels and with more
	sets         int
}

// party is one factor's part in a trade.
type party struct {
	factor, effect int
	set            []int     // by level
	multiple       []float64 // by level: what it adds to the effect for each unit of its set's amount
}

// findTrades looks at every pair of factors.
func (d *layout) findTrades() {
	for second := range d.factors {
		for first := range second {
			if d.factors[first].Levels < d.factors[second].Levels {
				d.addTrades(first, second)
			} else {
				d.addTrades(second, first)
			}
		}
	}
}

func (d *layout) addTrades(coarse, fine int) {
	sets, count := lanes.Connect(d.factors[coarse], d.factors[fine])
	ones := slices.Repeat([]float64{1}, d.factors[coarse].Levels)
	for a, w := range d.factors[coarse].W {
		for e := range d.factors[fine].Q {
			if multiple, ok := offsetting(w, &d.factors[fine], e); ok {
				d.trades = append(d.trades, trade{party{coarse, a, sets[0], ones}, party{fine, e, sets[1], multiple}, count})
			}
		}
	}
}

// offsetting returns the change in each level's effect e of a fine factor that cancels a
// column of a coarse factor, if there is one that does so in every row.
func offsetting(column []float64, fine *lanes.Factor, e int) (multiple []float64, ok bool) {
	const rounding = 1e-13
	multiple = make([]float64, fine.Levels)
	for at, w := range fine.W[e] {
		if w != 0 {
			multiple[fine.Level[at]] = -column[at] / w
		}
	}
	for at, w := range fine.W[e] {
		if math.Abs(column[at]+multiple[fine.Level[at]]*w) > rounding*math.Abs(column[at]) {
			return nil, false
		}
	}
	return multiple, true
}
