package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
)

// HazardNodes is how many nodes a model gives each subject's integral of a hazard that follows markers.
// A sampler may find that fewer will do.
const HazardNodes = 32

// Moment is a time in the follow-up of one row of an event's design.
type Moment struct {
	Row  int
	Time float64
	// Weight is its part in the hazard's integral, and Event is 1 if the event happened then.
	Weight, Event float64
}

// FollowUp returns the nodes of a Gauss-Legendre rule for the integral from zero to a time. The rule is in a root
// of time, which smooths a hazard that is steep or infinite at zero.
func FollowUp(row int, until float64, nodes int) []Moment {
	return followUp(legendreRule(nodes), row, until)
}

// legendreRule is that rule up to a time of one.
func legendreRule(nodes int) []Moment {
	roots, weights := make([]float64, nodes), make([]float64, nodes)
	quad.Legendre{}.FixedLocations(roots, weights, 0, 1)
	return inTime(roots, weights)
}

// inTime turns a rule in the root of time into one in time.
func inTime(roots, weights []float64) []Moment {
	const many = 20 // nodes, from which enough can be spared for a higher root
	power := 2.0
	if len(roots) >= many {
		power = 3
	}
	rule := make([]Moment, len(roots))
	for j, u := range roots {
		rule[j] = Moment{Time: math.Pow(u, power), Weight: weights[j] * power * math.Pow(u, power-1)}
	}
	return rule
}

func followUp(rule []Moment, row int, until float64) []Moment {
	moments := make([]Moment, len(rule))
	for j, node := range rule {
		moments[j] = Moment{Row: row, Time: until * node.Time, Weight: until * node.Weight}
	}
	return moments
}

// acrossJumps returns the nodes of a follow-up that some jumps divide, with a whole rule between each two.
// The last stretch has a rule of its own.
func acrossJumps(rule, last []Moment, row int, jumps []float64, until float64) (moments []Moment) {
	from := 0.0
	for k, to := range append(slices.Clip(jumps), until) {
		if k == len(jumps) {
			rule = last
		}
		for _, node := range followUp(rule, row, to-from) {
			node.Time += from
			moments = append(moments, node)
		}
		from = to
	}
	return moments
}

// Jumps returns, for each row of an event's design, the times at which any of its markers jumps.
func (m *Model) Jumps(d *design.Design) ([][]float64, error) {
	all := make([][]float64, len(d.Rows))
	for _, a := range d.Formula.Associations() {
		designs := m.several.designs
		own, err := designs.Designs[designs.Marker(a)].Jumps(a, d)
		if err != nil {
			return nil, err
		}
		for row, times := range own {
			all[row] = slices.Compact(slices.Sorted(slices.Values(append(all[row], times...))))
		}
	}
	return all, nil
}

// observedHazard returns the k-th outcome with, by subject, the nodes of each row's follow-up.
//
// The last node is at its end, by Radau's rule. So the hazard that an event is credited with is also paid for, and
// no spike between the nodes can make the likelihood infinite.
func (m *Model) observedHazard(k int, d *design.Design, subjects design.Group, nodes int) (*Outcome, error) {
	jumps, err := m.Jumps(d)
	if err != nil {
		return nil, err
	}
	inner, last := legendreRule(nodes), inTime(quadrature.Radau(nodes))
	moments := make([][]Moment, len(subjects.Members))
	for i, rows := range subjects.Members {
		for _, row := range rows {
			moments[i] = append(moments[i], acrossJumps(inner, last, row, jumps[row], d.Response.Values[row])...)
			end := &moments[i][len(moments[i])-1]
			end.Time = d.Response.Values[row] // to the last digit
			end.Event = 1
			if d.Response.Events != nil {
				end.Event = d.Response.Events[row]
			}
		}
	}
	return m.HazardAt(k, d, moments)
}

// HazardAt returns the k-th outcome, which must be an event, with a row for each of some moments. Those are
// by subject, and are of any design of that outcome. Its term is [term.Hazard].
func (m *Model) HazardAt(k int, d *design.Design, moments [][]Moment) (*Outcome, error) {
	s := m.several
	o := &Outcome{Index: k, Panel: Panel{Start: []int{0}}}
	var subjects design.Group
	var rows []int
	for _, own := range moments {
		var places []int
		for _, at := range own {
			places = append(places, len(rows))
			rows = append(rows, at.Row)
			o.Y = append(o.Y, at.Time)
			o.N = append(o.N, at.Event)
		}
		subjects.Members = append(subjects.Members, places)
		o.Start = append(o.Start, len(rows))
	}
	space := s.space.Outcome(k)
	all := columnsOf(space, k, d).picked(rows)
	associations := d.Formula.Associations()
	var paths []path
	part := 1 + len(associations)
	for j, a := range associations {
		path, err := s.follow(a, d, rows, o.Y)
		if err != nil {
			return nil, err
		}
		path.standardise(space.FittedScale(1 + j))
		all.add(path.columns, part)
		part += path.parts
		paths = append(paths, path)
	}
	o.Saturating = saturating(space, d)
	o.Term = term.Hazard(len(paths))
	for j, path := range slices.Backward(paths) {
		if path.curve != nil {
			o.Term = term.AlongCurve(o.Term, 1+len(paths)+j, path.curve, path.readings)
		}
	}
	o.Offset = column.Pick(d.Offset, rows)
	o.take(all, subjects, func(part int) bool { return part <= len(associations) })
	baseline, own := s.families[k].(likelihood.Proportional), len(space.NewPoint().Own)
	inRow := make([]float64, len(paths))
	for row, at := range slices.Concat(moments...) {
		for j, path := range paths {
			inRow[j] = path.offset[row]
		}
		o.Z = term.HazardCovariates(o.Z, baseline, own, at.Time, at.Weight, inRow)
	}
	return o, nil
}
