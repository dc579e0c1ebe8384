package design

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Origin describes a numeric variable whose zero lies outside the data.
type Origin struct {
	Name            string // as the formula has it
	Lowest, Highest float64
	Distance        float64 // of zero from the mean, in standard deviations
}

// Origins returns such variables among those at whose zero the j-th of some columns applies: all of them for an
// intercept, and t for arm in arm*t.
func (d *Design) Origins(columns []Column, j int) []Origin {
	own := columns[j]
	isLevel := Levels(columns)[j]
	var origins []Origin
	for k, v := range d.variables {
		if v == nil || v.levels != nil || v.basis != nil || v.smoother != nil || slices.Contains(own.Term, k) {
			continue
		}
		extends := func(c Column) bool {
			return c.Part == own.Part && slices.Contains(c.Term, k) && (isLevel || c.Term.Contains(own.Term))
		}
		if !slices.ContainsFunc(columns, extends) {
			continue
		}
		values, _ := v.value.eval(d.data) // the design was made from these
		lowest, highest := floats.Min(values), floats.Max(values)
		if lowest > 0 || highest < 0 {
			mean, sd := stat.MeanStdDev(values, nil)
			origins = append(origins, Origin{v.node.String(), lowest, highest, math.Abs(mean) / sd})
		}
	}
	return origins
}
