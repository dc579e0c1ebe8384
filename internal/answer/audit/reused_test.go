package audit_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/testkit"
)

// trial has IDs that each appear at several levels of a factor, with four visits at each.
type trial struct {
	header      string // names the ID, the factor, the time, the response, and a cross-over's period
	ids, levels int
	shared, own float64 // the sds of an ID's effect, and of its effect at each level; the noise's is 1
	stacked     bool    // the rows are in order of level, not of ID
	runsOn      bool    // the time runs on from one level to the next
	counts      bool
	shuffled    bool
}

func (tr trial) simulate(study int) dataframe.DataFrame {
	rng := testkit.Stream(study)
	blocks := make([][][]float64, tr.levels)
	for id := range tr.ids {
		shared := tr.shared * rng.NormFloat64()
		for period := range tr.levels {
			level := period
			if tr.shared > 0 { // a cross-over has several sequences
				level = (id + period) % tr.levels
			}
			mean := shared + tr.own*rng.NormFloat64() + 0.5*float64(level%2)
			for visit := range visits {
				y, time := mean+0.3*float64(visit)+rng.NormFloat64(), visit
				if tr.counts {
					y = distuv.Poisson{Lambda: math.Exp(1 + mean/2), Src: rng}.Rand()
				}
				if tr.runsOn {
					time += visits * level
				}
				block := 0
				if tr.stacked {
					block = level
				}
				blocks[block] = append(blocks[block], []float64{float64(id + 1), float64(level), float64(time), y, float64(period)})
			}
		}
	}
	rows := slices.Concat(blocks...)
	if tr.shuffled {
		rng.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	}
	return frameOf(tr.header, rows)
}

func TestReusedIDsAreToldFromCrossOvers(t *testing.T) {
	const (
		arms, centres, periods = "id arm t y", "id centre t y", "id arm t y period"
		byArm, plain           = "y ~ arm*t + (1|id)", "y ~ t + (1|id)"
	)
	for _, c := range []struct {
		name, formula string
		trial         trial
		least, most   float64
	}{
		{"restart in each arm", byArm, trial{header: arms, ids: 12, levels: 2, own: 1.5, stacked: true}, 0.9, 1},
		{"the arm unused", plain, trial{header: arms, ids: 12, levels: 2, own: 1.5, stacked: true}, 0.9, 1},
		{"counts", byArm, trial{header: arms, ids: 20, levels: 2, own: 1.5, stacked: true, counts: true}, 0.9, 1},
		{"shuffled", byArm, trial{header: arms, ids: 40, levels: 2, own: 1.5, shuffled: true}, 0.9, 1},
		{"few, shuffled", byArm, trial{header: arms, ids: 12, levels: 2, own: 1.5, shuffled: true}, 0.4, 1},
		{"sorted by ID", byArm, trial{header: arms, ids: 12, levels: 2, own: 1.5}, 0.9, 1},
		{"the centre unused", plain, trial{header: centres, ids: 8, levels: 5, own: 1}, 0.9, 1},
		{"crossed with centre", plain + " + (1|centre)", trial{header: centres, ids: 8, levels: 5, own: 1, stacked: true}, 0.9, 1},

		{"cross-over", byArm, trial{header: arms, ids: 12, levels: 2, shared: 1.5}, 0, 0.005},
		{"stacked cross-over", byArm, trial{header: arms, ids: 12, levels: 2, shared: 1.5, stacked: true}, 0, 0.005},
		{"cross-over of counts", byArm, trial{header: arms, ids: 20, levels: 3, shared: 1.5, counts: true}, 0, 0.005},
		{"no subject effects", byArm, trial{header: arms, ids: 12, levels: 2, stacked: true}, 0, 0.05},
		{"effects in each period", byArm, trial{header: arms, ids: 12, levels: 2, shared: 1.5, own: 1}, 0, 0.02},
		{"the same, stacked", byArm, trial{header: arms, ids: 12, levels: 2, shared: 1.5, own: 1, stacked: true}, 0, 0.25},
		{"the same, with periods", byArm, trial{header: periods, ids: 12, levels: 2, shared: 1.5, own: 1, stacked: true}, 0, 0},
		{"varying in time", byArm, trial{header: arms, ids: 12, levels: 2, own: 1.5, runsOn: true}, 0, 0},
		{"stacked phases", byArm, trial{header: arms, ids: 12, levels: 2, own: 1.5, runsOn: true, stacked: true}, 0, 0},
	} {
		checkRate(t, c.name, c.least, c.most, func(study int) bool {
			cure := "(1|" + strings.Fields(c.trial.header)[1] + ":id)"
			return strings.Contains(warnings(c.trial.simulate(study), c.formula), cure)
		})
	}
}

func TestIDsThatTheFormulaTellsApart(t *testing.T) {
	df := trial{header: "id arm t y", ids: 12, levels: 2, own: 2, stacked: true}.simulate(0)
	for _, effects := range []string{"(1|arm:id)", "(1|arm/id)", "(1|id/arm)", "(arm|id)"} {
		expect(t, df, "y ~ arm*t + "+effects, "")
	}
}
