package explore

import (
	"fmt"
	"math"
	"slices"
)

// Estimate is a statistic of residuals.
type Estimate struct {
	// Count is the subjects or pairs behind it.
	Count int
	// Value is NaN if they are too few.
	Value float64
	// Model describes the same statistic of data simulated from a fit, if there is one.
	Model Band
}

// Correlations is a lower triangle by visit, with the standard deviations on its diagonal.
type Correlations [][]Estimate

// fewestPairs is the least that give a correlation other than ±1.
const fewestPairs = 3

// Correlations correlates the study's residuals between each two visits, over the subjects who have one at both.
func (s *Study) Correlations() (Correlations, error) {
	residuals, err := s.residuals()
	if err != nil {
		return nil, err
	}
	return s.checkedCorrelations(residuals)
}

func (s *Study) checkedCorrelations(residuals []float64) (Correlations, error) {
	c := s.correlations(residuals)
	if len(c.Between()) > 0 {
		return c, nil
	}
	return nil, fmt.Errorf("there is nothing to correlate: no two visits have residuals that vary among %d or more of "+
		"the same subjects; check that %q is the time and %q the subject", fewestPairs, s.Axis.Name, s.SubjectName)
}

func (s *Study) correlations(residuals []float64) Correlations {
	sums := make([][]moments, len(s.Visits))
	for j := range sums {
		sums[j] = make([]moments, j+1)
	}
	for _, subject := range s.Subjects {
		own := slices.DeleteFunc(s.byVisit(subject, residuals), func(v visitValue) bool { return math.IsNaN(v.value) })
		for k, later := range own {
			row := sums[later.visit]
			for _, earlier := range own[:k+1] {
				row[earlier.visit].add(earlier.value, later.value)
			}
		}
	}
	c := make(Correlations, len(sums))
	for j, row := range sums {
		for _, m := range row[:j] {
			c[j] = append(c[j], Estimate{Count: m.n, Value: m.correlation()})
		}
		c[j] = append(c[j], Estimate{Count: row[j].n, Value: row[j].standardDeviation()})
	}
	return c
}

// At returns the entry for two visits in either order.
func (c Correlations) At(j, k int) Estimate { return c[max(j, k)][min(j, k)] }

// Between returns the correlations that are known.
func (c Correlations) Between() (known []Estimate) {
	for j, row := range c {
		for _, e := range row[:j] {
			if !math.IsNaN(e.Value) {
				known = append(known, e)
			}
		}
	}
	return known
}

// Correlated returns the visits that have a known correlation with another.
func (c Correlations) Correlated() []int {
	return slices.DeleteFunc(upTo(len(c)), func(j int) bool {
		return !slices.ContainsFunc(upTo(len(c)), func(k int) bool { return k != j && !math.IsNaN(c.At(j, k).Value) })
	})
}

func (c Correlations) estimates() (all []*Estimate) {
	for _, row := range c {
		for k := range row {
			all = append(all, &row[k])
		}
	}
	return all
}

// moments accumulates pairs about their running means (Welford 1962).
type moments struct {
	n            int
	meanX, meanY float64
	xx, xy, yy   float64
}

func (m *moments) add(x, y float64) {
	m.n++
	weight := 1 / float64(m.n)
	dx := x - m.meanX
	dy := y - m.meanY
	m.meanX += weight * dx
	m.meanY += weight * dy
	m.xx += dx * (x - m.meanX)
	m.xy += dx * (y - m.meanY)
	m.yy += dy * (y - m.meanY)
}

func (m moments) correlation() float64 {
	if m.n < fewestPairs || m.xx == 0 || m.yy == 0 {
		return math.NaN()
	}
	return max(-1, min(1, m.xy/math.Sqrt(m.xx)/math.Sqrt(m.yy)))
}

func (m moments) standardDeviation() float64 {
	if m.n < 2 {
		return math.NaN()
	}
	return math.Sqrt(m.xx / float64(m.n-1))
}
