package plotdata

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
)

// DoseTimes returns the distinct places on an axis of the doses of some rows' subjects. It returns
// nil unless the model has doses() and the axis is their clock, in any units.
func DoseTimes(d *design.Design, axis *design.Axis, rows []int) (times []float64) {
	if d.Curve == nil || !d.Curve.HasDoses() || axis.Numbers == nil || axis.Dates {
		return nil
	}
	clock := d.Covariates[d.Curve.Clock()]
	intercept, slope := stat.LinearRegression(clock, axis.Numbers, nil, false)
	const rounding = 1e-9
	if !(slope > 0 && stat.RSquared(clock, axis.Numbers, nil, intercept, slope) > 1-rounding) {
		return nil
	}
	for _, row := range rows {
		for _, time := range d.DoseTimes(row) {
			times = append(times, intercept+slope*time)
		}
	}
	slices.Sort(times)
	return slices.Compact(times)
}

// BetweenDoses returns places at which to draw a curve from its first dose to some end, so many after each dose.
// They start just after it, where they are closest since the curve is steepest, and end just before the next.
func BetweenDoses(doses []float64, end float64, each int) (places []float64) {
	const margin = 1e-4 // of an interval; too little to see, and yet more than rounding
	for k, start := range doses {
		next := end
		if k+1 < len(doses) {
			next = min(doses[k+1], end)
		}
		if next <= start {
			continue
		}
		for _, step := range floats.Span(make([]float64, each), math.Sqrt(margin), 1-margin) {
			places = append(places, start+(next-start)*step*step)
		}
	}
	return places
}

// Course returns the subjects with the i-th alone, seen at many places from their first dose to their last row,
// so that its means trace the curve between the doses. Each place takes its other covariates from the next row.
func (s Subjects) Course(i int, axis *design.Axis, doses []float64) (course Subjects, at []float64, err error) {
	const inAll, fewest = 200, 6
	d := s.fit.Design
	rows := slices.Clone(d.Subject().Members[i])
	times := column.Pick(axis.Numbers, rows)
	order := make([]int, len(rows))
	floats.ArgsortStable(times, order)
	at = BetweenDoses(doses, times[len(times)-1], max(fewest, inAll/len(doses)))
	at = append(at, times...) // which may start before any dose
	slices.Sort(at)
	var sources []int
	for _, place := range at {
		next, _ := slices.BinarySearch(times, place)
		sources = append(sources, d.Rows[rows[order[next]]])
	}
	columns := d.Inputs(sources, axis.AtNumber(at[0]))
	moved := slices.IndexFunc(columns, func(c column.Column) bool { return c.Name == axis.Name })
	columns[moved] = column.Column{Name: axis.Name, Kind: column.Numeric, Numbers: at}
	dense, err := d.Predictors(column.Frame(columns), design.Wanted{Subjects: true, Scales: true})
	if err != nil {
		return Subjects{}, nil, err
	}
	course = s
	course.design = dense
	course.model = s.fit.Posterior.With(dense, dense.Subject())
	return course, column.Pick(at, column.Pick(dense.Rows, dense.Subject().Members[0])), nil
}
