package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/term"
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
	return followUp(unitRule(nodes), row, until)
}

// unitRule is that rule up to a time of one.
func unitRule(nodes int) []Moment {
	const many = 20 // nodes, from which enough can be spared for a higher root
	power := 2.0
	if nodes >= many {
		power = 3
	}
	roots, weights := make([]float64, nodes), make([]float64, nodes)
	quad.Legendre{}.FixedLocations(roots, weights, 0, 1)
	rule := make([]Moment, nodes)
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

// observedMoments returns, by subject, the nodes of each row's follow-up and then its end.
func observedMoments(d *design.Design, subjects design.Group, nodes int) [][]Moment {
	rule, moments := unitRule(nodes), make([][]Moment, len(subjects.Members))
	for i, rows := range subjects.Members {
		for _, row := range rows {
			end := Moment{Row: row, Time: d.Response.Values[row], Event: 1}
			if d.Response.Events != nil {
				end.Event = d.Response.Events[row]
			}
			moments[i] = append(append(moments[i], followUp(rule, row, end.Time)...), end)
		}
	}
	return moments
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
	var offsets [][]float64
	for j, a := range associations {
		path, err := s.follow(a, d, rows, o.Y)
		if err != nil {
			return nil, err
		}
		centre, scale := space.FittedScale(1 + j)
		floats.AddConst(-centre, path.offset)
		path.scale(1 / scale)
		all.addMean(path.columns, 1+len(associations)+j)
		offsets = append(offsets, path.offset)
	}
	o.Saturating = saturating(space, d)
	o.Term = term.Hazard(len(associations))
	o.Offset = column.Pick(d.Offset, rows)
	o.take(all, subjects, func(part int) bool { return part <= len(associations) })
	baseline, own := s.families[k].(likelihood.Proportional), len(space.NewPoint().Own)
	inRow := make([]float64, len(offsets))
	for row, at := range slices.Concat(moments...) {
		for j := range offsets {
			inRow[j] = offsets[j][row]
		}
		o.Z = term.HazardCovariates(o.Z, baseline, own, at.Time, at.Weight, inRow)
	}
	return o, nil
}

// addMean adds the columns of another outcome's first linear predictor, as those of some part.
func (c *columns) addMean(other columns, part int) {
	for _, x := range other.x {
		if x.part == 0 {
			x.part = part
			c.x = append(c.x, x)
		}
	}
	for _, w := range other.w {
		if w.part == 0 {
			w.part = part
			c.w = append(c.w, w)
		}
	}
}

// path is a marker's columns and offset at some times.
type path struct {
	columns
	offset []float64
}

func (p path) vectors() (all [][]float64) {
	for _, x := range p.x {
		all = append(all, x.values)
	}
	for _, w := range p.w {
		all = append(all, w.values)
	}
	return append(all, p.offset)
}

func (p path) scale(factor float64) {
	for _, values := range p.vectors() {
		floats.Scale(factor, values)
	}
}

// follow returns the value or the slope that an association names, for some rows of its event at some times.
func (s *several) follow(a *formula.Association, event *design.Design, rows []int, times []float64) (path, error) {
	if !a.IsSlope() {
		return s.valueAt(a, event, rows, times)
	}
	const (
		step = 1e-6 // of the latest time; a central difference is then good to about ten digits
		jump = 1e-3 // a change over that step, relative to the column's largest value, that only a jump can make
	)
	before, after := make([]float64, len(times)), make([]float64, len(times))
	width := step * slices.Max(times)
	for j, t := range times {
		before[j] = max(t-width, t/2)
		after[j] = t + width
	}
	earlier, err := s.valueAt(a, event, rows, before)
	if err != nil {
		return path{}, err
	}
	later, err := s.valueAt(a, event, rows, after)
	if err != nil {
		return path{}, err
	}
	starts := earlier.vectors()
	for k, values := range later.vectors() {
		largest := floats.Norm(values, math.Inf(1))
		for j := range values {
			values[j] -= starts[k][j]
			if math.Abs(values[j]) > jump*largest && times[j] > width/jump { // on either side of it the slope is what matters
				values[j] = 0
			}
			values[j] /= after[j] - before[j]
		}
	}
	return later, nil
}

func (s *several) valueAt(a *formula.Association, event *design.Design, rows []int, times []float64) (path, error) {
	k := s.designs.Marker(a)
	d, err := s.designs.Designs[k].Path(a, event, rows, times)
	if err != nil {
		return path{}, err
	}
	if s.families[k].Traits().Ordered { // its intercept belongs to the cut points
		clear(d.X[0].Values)
	}
	return path{columnsOf(s.space.Outcome(k), k, d), d.Offset}, nil
}
