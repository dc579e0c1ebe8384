package priors

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// Spread says where a marker's value or slope lies, and how far it varies.
type Spread struct{ Centre, Scale float64 }

// SpreadOf measures what an association follows, from its marker's design and scales. A slope's scale is
// that of a marker which moves by its own unit over two standard deviations of the visits' times.
func SpreadOf(a *formula.Association, marker *design.Design, s Scales) (Spread, error) {
	if a.IsSlope() {
		times, err := marker.VisitTimes(a)
		if err != nil {
			return Spread{}, err
		}
		return Spread{Scale: s.Unit / (2 * stat.PopStdDev(times, nil))}, nil
	}
	centre := stat.Mean(marker.Offset, nil)
	if !s.Family.Ordered { // whose level is in its cut points
		centre += s.Centre
	}
	return Spread{Centre: centre, Scale: s.Unit}, nil
}

// newAssociated standardises a marker's value or slope as [Fitted] does a function of the mean.
func newAssociated(d *design.Design, part, base int, spread Spread) *Fitted {
	f := regressed(d, part, base)
	f.Scale = math.Hypot(spread.Centre, spread.Scale)
	if hasLevel(d.X, base) {
		f.Centre = spread.Centre
		f.Scale = spread.Scale
	}
	return f
}
