package explore

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// residuals returns each observation less the mean of its arm at its time. An observation of the only
// subject seen in an arm at a visit is its own mean, and would seem to have no noise, so its residual is NaN.
func (s *Study) residuals() ([]float64, error) {
	residuals := slices.Repeat([]float64{math.NaN()}, len(s.Y))
	for arm := range s.Arms {
		cells := s.sharedCells(arm)
		if len(cells) == 0 {
			continue
		}
		var knots []float64
		for _, cell := range cells {
			knots = append(knots, mean(column.Pick(s.Times, cell)))
		}
		observations := slices.Concat(cells...)
		own, err := fromBrokenLine(knots, column.Pick(s.Times, observations), column.Pick(s.Y, observations))
		if err != nil {
			return nil, fmt.Errorf("cannot fit the mean of %s over time: %w", s.Response.Name, err)
		}
		for k, observation := range observations {
			residuals[observation] = own[k]
		}
	}
	return residuals, nil
}

// ResidualName says what the study's own residuals are.
func (s *Study) ResidualName() string {
	name := s.Response.Name + " less its mean at each visit"
	if s.Timing != Scheduled {
		name = s.Response.Name + " less its mean curve"
	}
	if s.By != "" {
		name += ", by " + s.By
	}
	return name
}

// loneNote tells of the observations that have no residual, if there are any.
func (s *Study) loneNote() string {
	lone := len(s.Y)
	for arm := range s.Arms {
		for _, cell := range s.sharedCells(arm) {
			lone -= len(cell)
		}
	}
	if lone == 0 {
		return ""
	}
	return fmt.Sprintf("A subject alone in their group at a visit has no residual, which leaves out %s.",
		table.Count(lone, "response"))
}

// sharedCells lists an arm's observations at each visit that two or more of its subjects attended.
func (s *Study) sharedCells(arm int) [][]int {
	cells := make([][]int, len(s.Visits))
	shared := make([]bool, len(s.Visits))
	for _, subject := range s.InArm(arm) {
		for k := subject.Start; k < subject.End; k++ {
			visit := s.VisitOf[k]
			cells[visit] = append(cells[visit], k)
			shared[visit] = cells[visit][0] < subject.Start
		}
	}
	var kept [][]int
	for visit, cell := range cells {
		if shared[visit] {
			kept = append(kept, cell)
		}
	}
	return kept
}

// fromBrokenLine returns the residuals from the least-squares line that bends at the inner knots.
// If every time is at a knot, that line joins the means at each.
func fromBrokenLine(knots, times, y []float64) ([]float64, error) {
	level := mean(y)
	residuals := make([]float64, len(y))
	for k := range y {
		residuals[k] = y[k] - level
	}
	n := len(knots)
	if n == 1 {
		return residuals, nil
	}
	// At a share w of the way from knot j to the next, the line is (1 − w) h[j] + w h[j+1].
	locate := func(time float64) (j int, w float64) {
		j = max(0, min(sort.SearchFloat64s(knots, time)-1, n-2))
		return j, (time - knots[j]) / (knots[j+1] - knots[j])
	}
	diagonal := make([]float64, n)
	beside := make([]float64, n-1)
	sums := make([]float64, n)
	for k, time := range times {
		j, w := locate(time)
		diagonal[j] += (1 - w) * (1 - w)
		diagonal[j+1] += w * w
		beside[j] += (1 - w) * w
		sums[j] += (1 - w) * residuals[k]
		sums[j+1] += w * residuals[k]
	}
	var heights mat.VecDense
	normal := mat.NewTridiag(n, beside, diagonal, slices.Clone(beside))
	if err := normal.SolveVecTo(&heights, false, mat.NewVecDense(n, sums)); err != nil {
		return nil, err
	}
	for k, time := range times {
		const rounding = 1e-10 // what is left of an exact fit, which must not be correlated with anything
		j, w := locate(time)
		fitted := (1-w)*heights.AtVec(j) + w*heights.AtVec(j+1)
		residuals[k] -= fitted
		if math.Abs(residuals[k]) < rounding*math.Abs(fitted) {
			residuals[k] = 0
		}
	}
	return residuals, nil
}
