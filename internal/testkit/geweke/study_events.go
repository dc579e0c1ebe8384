package geweke

// This file has the hazards that follow markers or compete.

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

// associationText matches a term value(y, t) or slope(y, t), which may be multiplied by a column.
var associationText = regexp.MustCompile(` \+ (value|slope)\((\w+), t\)(?::(\w+))?`)

// endOfStudy is when every subject is censored. It is after the last visit of any panel that has events.
const endOfStudy = 2.5

// association is one coefficient by which a hazard follows a marker.
type association struct {
	function, response, by string

	name    string
	marker  int
	weights []float64 // what multiplies it, by row of the event
	paths   []path    // by row of the event
}

// readAssociations gives each term its marker's columns. A term by arm is the difference that arm B makes.
func (s *Study) readAssociations(o *outcome) {
	for k := range o.terms {
		a := &o.terms[k]
		a.marker = slices.IndexFunc(s.outcomes, func(m *outcome) bool { return m.reading.response == a.response })
		a.name = o.prefix + a.function + "(" + a.response + ")"
		by := design.Intercept
		if a.by != "" {
			by = strings.Replace(a.by, "arm", "arm[B]", 1)
			a.name += ":" + by
		}
		for _, row := range o.rows {
			a.weights = append(a.weights, s.columnNamed(by, row)(0))
			a.paths = append(a.paths, s.pathOf(s.outcomes[a.marker], row))
		}
	}
}

// path is the terms of one subject's marker, as functions of time.
type path struct {
	terms []pathTerm
	curve func(parameters []float64, t float64) float64 // or nil
	parts []float64                                     // work space: the offset, and then each linear predictor
}

// pathTerm is a column, with the place in a truth of what multiplies it.
type pathTerm struct {
	part        int // or −1 for an offset
	at          func(t float64) float64
	coefficient func(*truth) float64
}

// timeColumns are those that a marker's formula may make of time, apart from splines.
var timeColumns = map[string]func(t float64) float64{
	design.Intercept: func(float64) float64 { return 1 },
	"t":              func(t float64) float64 { return t },
	"I(t^2)":         func(t float64) float64 { return t * t },
}

// columnNamed works out a column from its name, for the subject of a row of the frame.
func (s *Study) columnNamed(name string, row int) func(t float64) float64 {
	ofTime, product := timeColumns[design.Intercept], 1.0
	for factor := range strings.SplitSeq(name, ":") {
		column, level, isLevel := strings.Cut(strings.TrimSuffix(factor, "]"), "[")
		switch f, ok := timeColumns[factor]; {
		case factor == "":
		case ok:
			ofTime = f
		case !isLevel:
			product *= s.data.Col(column).Elem(row).Float()
		case s.data.Col(column).Elem(row).String() != level:
			product = 0
		}
	}
	return func(t float64) float64 { return product * ofTime(t) }
}

// pathOf returns the terms of a marker's mean for the subject of a row. The basis of a spline comes from the
// library's design of that marker alone.
func (s *Study) pathOf(m *outcome, row int) path {
	parts := m.Design.Formula.MeanParts()
	p := path{curve: m.Curve, parts: make([]float64, 1+parts)}
	add := func(part int, at func(float64) float64, coefficient func(*truth) float64) {
		p.terms = append(p.terms, pathTerm{part, at, coefficient})
	}
	named := func(c design.Column) func(float64) float64 {
		return s.columnNamed(strings.TrimPrefix(c.Name, m.Design.Formula.Parts[c.Part].Name), row)
	}
	designs := map[float64]*design.Design{}
	designAt := func(t float64) *design.Design {
		if designs[t] == nil {
			df := s.data.Subset(row).Mutate(series.New(t, series.Float, "t"))
			designs[t] = testkit.Must(m.Design.Predictors(df, design.Wanted{}))
		}
		return designs[t]
	}
	for _, offset := range offsetText.FindAllStringSubmatch(m.formula, -1) {
		add(-1, s.columnNamed(offset[1], row), func(*truth) float64 { return 1 })
	}
	for j, c := range m.Design.X {
		coefficient := func(t *truth) float64 { return t.beta[j] }
		switch {
		case c.Part >= parts:
		case strings.Contains(c.Name, "s(t"):
			add(c.Part, func(t float64) float64 { return designAt(t).X[j].Values[0] }, coefficient)
		default:
			add(c.Part, named(c), coefficient)
		}
	}
	for k, g := range m.groups {
		smooth := k - (len(m.groups) - len(m.Design.Smooths))
		for a, c := range g.W {
			switch {
			case c.Part >= parts:
			case smooth >= 0:
				at := func(t float64) float64 { return designAt(t).Smooths[smooth].W[a].Values[0] }
				add(c.Part, at, func(t *truth) float64 { return t.effects[k][a] })
			case k == m.own: // the subject may have no row of this marker
				place := s.ids[row]*len(s.subjects.W) + m.effects[a]
				add(c.Part, named(c), func(t *truth) float64 { return t.byID[place] })
			default:
				level := slices.Index(g.Subjects, s.data.Col(g.Name).Elem(row).String())
				add(c.Part, named(c), func(t *truth) float64 { return t.effects[k][level*len(g.W)+a] })
			}
		}
	}
	return p
}

func (p path) value(marker *truth, t float64) float64 {
	clear(p.parts)
	for _, term := range p.terms {
		p.parts[1+term.part] += term.coefficient(marker) * term.at(t)
	}
	if p.curve != nil {
		return p.parts[0] + p.curve(p.parts[1:], t)
	}
	return p.parts[0] + p.parts[1]
}

// slope takes a central difference that is exact for a cubic. Its step leaves twelve digits.
func (p path) slope(marker *truth, t float64) float64 {
	const step = 1e-3
	gap := func(h float64) float64 { return p.value(marker, t+h) - p.value(marker, t-h) }
	return (8*gap(step) - gap(2*step)) / (12 * step)
}

// eventTime is the distribution of one subject's time to an event. Its hazard is that of a clock t^power,
// times the rate of that clock. A Weibull's shape is the power, which leaves a hazard that is finite at zero.
type eventTime struct {
	power  float64
	panels int // that a rough rule needs
	log    func(clock float64) float64
}

func (s *Study) eventTime(k, at int, all *truths) eventTime {
	o, own := s.outcomes[k], all.own[k]
	eta := o.eta(own, at)
	var alphas []float64
	for _, a := range o.terms {
		alphas = append(alphas, all.values.get(a.name)*a.weights[at])
	}
	relative := func(t float64) float64 {
		log := eta
		for j, a := range o.terms {
			if a.function == "slope" {
				log += alphas[j] * a.paths[at].slope(all.own[a.marker], t)
			} else {
				log += alphas[j] * a.paths[at].value(all.own[a.marker], t)
			}
		}
		return log
	}
	if !o.hasBaseline() {
		return eventTime{own.shape, 1, func(clock float64) float64 { return relative(math.Pow(clock, 1/own.shape)) }}
	}
	spline, columns := s.splineOf(k), make([]float64, len(all.baselines[k]))
	const panels = 5 // since the knots may crowd into a small part of the follow-up
	return eventTime{1, panels, func(t float64) float64 {
		return relative(t) + spline.LogBaseline(columns, t) + floats.Dot(columns, all.baselines[k])
	}}
}

func (s *Study) splineOf(k int) likelihood.Proportional {
	return s.Problem.Outcomes()[k].Family.(likelihood.Proportional)
}

// integrator returns the cumulative hazard at some reading of the clock.
type integrator func(e eventTime, to float64) float64

func adaptively(e eventTime, to float64) float64 {
	return testkit.NewBaseline(e.log, to).Cumulative(to)
}

// roughly takes a Gauss rule in each of the panels, in the root of the clock. That is enough for plain Monte Carlo.
func roughly(e eventTime, to float64) (sum float64) {
	for panel := range e.panels {
		for k, place := range roughPlaces {
			x := (float64(panel) + place) / float64(e.panels)
			sum += roughWeights[k] * 2 * x * math.Exp(e.log(to*x*x))
		}
	}
	return sum * to / float64(e.panels)
}

var roughPlaces, roughWeights = func() (places, weights [8]float64) {
	quad.Legendre{}.FixedLocations(places[:], weights[:], 0, 1)
	return places, weights
}()

func (e eventTime) logDensity(seen observation, integrate integrator) float64 {
	clock := math.Pow(seen.y, e.power)
	log := -integrate(e, clock)
	if seen.code() == 0 {
		log += e.log(clock) + math.Log(e.power*clock/seen.y)
	}
	return log
}

// draw returns a time, which may lie beyond the end of the study.
func (e eventTime) draw(rng *random.Stream) float64 {
	const soonest = 1e-100 // a time cannot be zero
	clock := testkit.EventTime{Baseline: testkit.NewBaseline(e.log, math.Pow(endOfStudy, e.power)), Src: rng}.Rand()
	return max(math.Pow(clock, 1/e.power), soonest)
}

// isJoint reports whether an event follows markers or competes, so that its own world cannot give its likelihood.
func (o *outcome) isJoint() bool { return o.terms != nil || o.cause != "" }

func (s *Study) jointEvents() (places []int) {
	for k, o := range s.outcomes {
		if o.isJoint() {
			places = append(places, k)
		}
	}
	return places
}

// end records that follow-up ended at a time, by one of the joint events or else by none.
func (s *Study) end(at int, time float64, by int) {
	for _, k := range s.jointEvents() {
		seen := observation{y: time, lower: time, upper: time}
		if k != by {
			seen.upper = math.Inf(1)
		}
		s.outcomes[k].seen[at] = seen
	}
}

// placeEvents ends each subject's follow-up at or after their last visit, by each event in turn and by none.
// The second is followed to the end of the study.
func (s *Study) placeEvents() {
	events, times := s.jointEvents(), s.data.Col("t").Float()
	if events == nil {
		return
	}
	for at, row := range s.outcomes[events[0]].rows {
		last := row
		for last+1 < len(s.ids) && s.ids[last+1] == s.ids[row] {
			last++
		}
		time := max(times[last], 0.1) + 0.17*float64(at%5)
		if at == 1 {
			time = endOfStudy
		}
		s.end(at, time, slices.Concat(events[:1], []int{-1}, events[1:], events[:1])[at%(len(events)+2)])
	}
}

// drawEvents ends each subject's follow-up at the first of their joint events, whenever their visits are.
func (s *Study) drawEvents(all *truths, rng *random.Stream) {
	events := s.jointEvents()
	if events == nil {
		return
	}
	for at := range s.outcomes[events[0]].rows {
		first, by := endOfStudy, -1
		for _, k := range events {
			if time := s.eventTime(k, at, all).draw(rng); time < first {
				first, by = time, k
			}
		}
		s.end(at, first, by)
	}
}
