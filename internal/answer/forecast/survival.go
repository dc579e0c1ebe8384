package forecast

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// certain is a cumulative hazard that leaves no survivor, and that can still be added and divided.
const certain = 1e100

// hazard integrates one subject's hazard of one event over each of some cells.
type hazard struct {
	record *subject.Record
	logs   []float64 // of its rows, none of which has an event
	// toCells turns those into the integrals.
	toCells   func(integrals, logs []float64)
	integrals []float64
}

func newHazard(m *posterior.Model, event *problem.Problem, h history, c cells) (*hazard, error) {
	build := exactHazard
	if event.Design.Formula.Associations() != nil {
		build = followingHazard
	}
	o, toCells, err := build(m, event, h, c)
	if err != nil {
		return nil, err
	}
	record := subject.NewRecord(o)
	record.Choose(0, subject.AllRows)
	return &hazard{record, make([]float64, o.Length(0)), toCells, make([]float64, c.count())}, nil
}

// followingHazard has a row for each node of a rule, whose log density is minus its part in the integral.
func followingHazard(
	m *posterior.Model, event *problem.Problem, h history, c cells,
) (*posterior.Outcome, func(integrals, logs []float64), error) {
	d, err := event.Design.AtRisk(h.steady(1), nil)
	if err != nil {
		return nil, nil, err
	}
	nodes, ends := c.nodes()
	o, err := m.HazardAt(event.Index, d, [][]posterior.Moment{nodes})
	return o, func(integrals, logs []float64) {
		node := 0
		for j, end := range ends {
			sum := 0.0
			for ; node < end; node++ {
				sum -= logs[node]
			}
			integrals[j] = min(sum, certain)
		}
	}, err
}

// exactHazard has a row that is censored at each edge but zero, whose log density is minus the cumulative hazard.
func exactHazard(
	m *posterior.Model, event *problem.Problem, h history, c cells,
) (*posterior.Outcome, func(integrals, logs []float64), error) {
	edges := c.edges
	if edges[0] == 0 {
		edges = edges[1:]
	}
	o, err := censoredAt(m, event, h, edges)
	return o, func(integrals, logs []float64) {
		before := 0.0
		if len(logs) > len(integrals) {
			before = -logs[0]
			logs = logs[1:]
		}
		for j, log := range logs {
			cumulative := min(-log, certain)
			integrals[j] = max(cumulative-before, 0)
			before = cumulative
		}
	}, err
}

// censoredAt returns an event's outcome with a record of one subject for each of some times, by which it had not happened.
func censoredAt(m *posterior.Model, event *problem.Problem, h history, times []float64) (*posterior.Outcome, error) {
	d, err := event.Design.AtRisk(h.steady(len(times)), times)
	if err != nil {
		return nil, err
	}
	return m.OutcomeOf(event.Index, d, d.Subject())
}

// survival works out one subject's curves under some risks, from a landmark on.
type survival struct {
	cells   cells
	hazards []*hazard
	// curves has those of [risks.curveNames], at each time that is wanted.
	curves [][]float64
	// These are by edge.
	alive, incidence []float64
	total            []float64 // by cell, the sum of the hazards' integrals
}

// jumpsBefore returns the times before some end at which any of a subject's hazards jumps.
func jumpsBefore(m *posterior.Model, r risks, h history, end float64) (jumps []float64, err error) {
	for _, event := range r.events {
		if event.Design.Formula.Associations() == nil || end == 0 {
			continue
		}
		d, err := event.Design.AtRisk(h.steady(1), []float64{end})
		if err != nil {
			return nil, err
		}
		byRow, err := m.Jumps(d)
		if err != nil {
			return nil, err
		}
		jumps = append(jumps, byRow[0]...)
	}
	return jumps, nil
}

func newSurvival(m *posterior.Model, r risks, h history, landmark float64, times []float64) (*survival, error) {
	jumps, err := jumpsBefore(m, r, h, times[len(times)-1])
	if err != nil {
		return nil, err
	}
	c := newCells(landmark, times, jumps...)
	s := &survival{
		cells:     c,
		curves:    vec.Vectors(len(r.curveNames()), len(c.wanted)),
		alive:     make([]float64, len(c.edges)),
		incidence: make([]float64, len(c.edges)),
		total:     make([]float64, c.count()),
	}
	if c.count() == 0 {
		return s, nil
	}
	for _, event := range r.events {
		own, err := newHazard(m, event, h, c)
		if err != nil {
			return nil, err
		}
		s.hazards = append(s.hazards, own)
	}
	return s, nil
}

// set moves to a point.
func (s *survival) set(p *parameter.Point) {
	for _, h := range s.hazards {
		h.record.Set(p)
	}
}

// at returns the curves for the internal effects b. They hold until the next call.
func (s *survival) at(b []float64) [][]float64 {
	clear(s.total)
	for _, h := range s.hazards {
		h.record.Each(h.logs, b)
		h.toCells(h.integrals, h.logs)
		vec.Add(s.total, s.total, h.integrals)
	}
	s.alive[0] = 0
	for j, integral := range s.total {
		s.alive[j+1] = s.alive[j] - integral
	}
	vec.Exp(s.alive, s.alive)
	s.keep(s.curves[0], s.alive)
	if len(s.hazards) > 1 {
		for k, h := range s.hazards {
			s.keep(s.curves[1+k], s.incidenceOf(h))
		}
	}
	return s.curves
}

// incidenceOf shares out each cell's fall in survival among the events, in proportion to their hazards there.
// That is ∫ h_k(t) S(t) dt to second order, and the curves always sum to one.
func (s *survival) incidenceOf(h *hazard) []float64 {
	for j, total := range s.total {
		share := h.integrals[j] / max(total, math.SmallestNonzeroFloat64)
		s.incidence[j+1] = s.incidence[j] + share*(s.alive[j]-s.alive[j+1])
	}
	return s.incidence
}

func (s *survival) keep(dst, byEdge []float64) {
	for k, edge := range s.cells.wanted {
		dst[k] = byEdge[edge]
	}
}
