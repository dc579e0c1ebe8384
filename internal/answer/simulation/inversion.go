package simulation

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// An event happens when its cumulative hazard H reaches an exponential draw. H is worked out at the ends of
// some cells, and between those log H is taken as straight in log t, which is exact for a Weibull.

const (
	// cells is how many divide a follow-up. They are even in the cube root of time, since a hazard may be infinite at zero.
	cells        = 100
	nodesInACell = 2 // of Gauss and Legendre's rule
)

// hazardGrid is an event's hazard over each row's follow-up.
type hazardGrid struct {
	event *problem.Problem
	nodes *posterior.Outcome
}

func newHazardGrid(p *problem.Problem) (*hazardGrid, error) {
	members := p.Design.Subject().Members
	moments := make([][]posterior.Moment, len(members))
	for i, rows := range members {
		for _, row := range rows {
			moments[i] = append(moments[i], nodesUpTo(p.Design.Response.Values[row], row)...)
		}
	}
	nodes, err := p.Posterior.HazardAt(p.Index, p.Design, moments)
	return &hazardGrid{p, nodes}, err
}

// nodesUpTo returns those of each cell in turn.
func nodesUpTo(end float64, row int) (moments []posterior.Moment) {
	offset := 1 / (2 * math.Sqrt(3))
	for cell := range cells {
		for _, within := range [nodesInACell]float64{0.5 - offset, 0.5 + offset} {
			root := (float64(cell) + within) / cells
			weight := 3 * end * root * root / (cells * nodesInACell)
			moments = append(moments, posterior.Moment{Row: row, Time: end * root * root * root, Weight: weight})
		}
	}
	return moments
}

func (g *hazardGrid) newClock(c cohort, rng *random.Stream) (clock, error) {
	cumulatives, err := g.cumulatives(c)
	if err != nil {
		return nil, err
	}
	thresholds := make([]float64, len(cumulatives))
	for row := range thresholds {
		thresholds[row] = rng.ExpFloat64()
	}
	return func(shift float64) []float64 {
		times := make([]float64, len(thresholds))
		for row, threshold := range thresholds {
			times[row] = g.event.Design.Response.Values[row] * invert(cumulatives[row], threshold*math.Exp(-shift))
		}
		return times
	}, nil
}

// cumulatives returns H at the end of each cell, for each row of the design.
func (g *hazardGrid) cumulatives(c cohort) ([][]float64, error) {
	d := g.event.Design
	all := make([][]float64, len(d.Rows))
	record := subject.NewRecord(g.nodes)
	for i, rows := range d.Subject().Members {
		if len(rows) == 0 {
			continue
		}
		record.Choose(i, subject.AllRows)
		record.Set(c.point)
		logs := make([]float64, g.nodes.Length(i)) // of surviving each node's share of the follow-up
		record.Each(logs, c.effects[i])
		for j, row := range rows {
			sum := 0.0
			for cell := range slices.Chunk(logs[j*cells*nodesInACell:][:cells*nodesInACell], nodesInACell) {
				sum -= floats.Sum(cell)
				all[row] = append(all[row], sum)
			}
			if !isFinite(all[row][1]) || math.IsNaN(sum) {
				return nil, fmt.Errorf("the hazard in row %d is too large to simulate from, or is not a number", d.Rows[row]+1)
			}
		}
	}
	return all, nil
}

// invert returns the share of the follow-up at which H reaches a threshold, or infinity if it never does.
func invert(cumulative []float64, threshold float64) float64 {
	cell, _ := slices.BinarySearch(cumulative, threshold)
	if cell == cells {
		return math.Inf(1)
	}
	cell = max(cell, 1) // the first starts at zero, which has no log, so it follows the line of the second
	start, end := float64(cell)/cells, float64(cell+1)/cells
	share := math.Log(threshold/cumulative[cell-1]) / math.Log(cumulative[cell]/cumulative[cell-1])
	if !isFinite(share) { // H underflows or overflows within the cell
		share = 0.5
	}
	return math.Pow(start*math.Pow(end/start, share), 3)
}
