package subject

import (
	"context"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Grade is how an integral that has no closed form is worked out.
type Grade int

// The grades.
const (
	// Rough takes a small fixed rule, around peaks that are tracked from the centre. Its error may be large,
	// but is nearly the same at every point.
	Rough Grade = iota
	// Careful searches for the peaks, and takes a new randomised rule each time. Its errors are small and independent.
	Careful
)

// HeldOut gives the log likelihood of a subject, or of each of some rows given the subject's others, at
// draws from a posterior. The effects are integrated out. It serves one goroutine.
type HeldOut struct {
	conditional  *conditional
	nodes        *nodes
	normal       *normal // nil unless the conditionals are
	constants    *rowConstants
	points       []*parameter.Point
	centre       *parameter.Point
	rng          *random.Stream
	light, heavy *rules // by their tails

	subject int
	units   []int
	whole   *plan
	apart   map[int]*plan // of the rows that the whole one's nodes cannot serve
	rows    []float64
}

// plan is how to integrate a subject's likelihood, perhaps less one row.
type plan struct {
	without int
	// shared lists the rows whose densities given the rest come with it.
	shared []int

	anchors []anchor
	rules   *rules
	rough   []block // nil if no rule is worth using in place of a careful one
	size    int     // of a careful rule
	noise   float64 // the standard deviation of that one's logs
}

// NewHeldOut returns the work space for some points, given one at their centre. Its work stops when ctx ends.
// The results then mean nothing, and the caller must return the context's error.
func NewHeldOut(
	ctx context.Context, m *posterior.Model, points []*parameter.Point, centre *parameter.Point, rng *random.Stream,
) *HeldOut {
	c := newConditional(m)
	c.stop = ctx.Err
	h := &HeldOut{conditional: c, constants: newRowConstants(m, points), points: points, centre: centre, rng: rng}
	if m.HasNormalConditional() {
		h.normal = newNormal(c)
	} else {
		h.nodes = newNodes(c)
		h.light, h.heavy = newRules(m.Q)
	}
	return h
}

// Choose turns to subject i. The units are some of their rows, counted from zero, or else only [AllRows].
// The rules are chosen for units that each stand for so many copies, whose errors would add up.
func (h *HeldOut) Choose(i int, units []int, copies float64) {
	m := h.conditional.model
	h.subject = i
	h.units = units
	h.rows = make([]float64, m.Length(i))
	h.whole = &plan{without: AllRows}
	isSeparable := m.Term.Traits().Lags == 0 || h.normal != nil && h.normal.isQuadratic
	if isSeparable && units[0] != AllRows {
		h.whole.shared = slices.Clone(units)
	}
	h.chooseRules(h.whole, copies)
	h.apart = map[int]*plan{}
	for _, j := range units {
		if j != AllRows && !slices.Contains(h.whole.shared, j) {
			h.apart[j] = &plan{without: j}
			h.chooseRules(h.apart[j], copies)
		}
	}
}

// IsRough reports whether the grade makes any difference. It makes none if the integrals have
// a closed form, or if no rough rule serves.
func (h *HeldOut) IsRough() bool {
	for _, p := range h.apart {
		if p.rough != nil {
			return true
		}
	}
	return h.whole.rough != nil
}

// Noise returns about the standard deviation of a unit's careful logs.
func (h *HeldOut) Noise(unit int) float64 {
	if p := h.apart[h.units[unit]]; p != nil {
		return math.Hypot(h.whole.noise, p.noise)
	}
	return h.whole.noise
}

// Logs sets dst[u][k] to the u-th unit's log likelihood at the point draws[k], with every constant.
// It reports whether they are all finite.
func (h *HeldOut) Logs(dst [][]float64, draws []int, grade Grade) bool {
	var whole []float64
	if len(h.whole.shared) < len(h.units) {
		whole = make([]float64, len(draws))
	}
	shared := make([][]float64, 0, len(h.whole.shared))
	for u, j := range h.units {
		if j != AllRows && h.apart[j] == nil {
			shared = append(shared, dst[u])
		}
	}
	h.evaluate(h.whole, draws, grade, whole, shared)
	for u, j := range h.units {
		switch {
		case j == AllRows:
			copy(dst[u], whole)
		case h.apart[j] != nil:
			h.evaluate(h.apart[j], draws, grade, dst[u], nil)
			vec.Sub(dst[u], whole, dst[u])
		case h.normal == nil || !h.normal.isQuadratic:
			constants := h.constants.of(h.conditional.model.Start[h.subject] + j)
			for k, t := range draws {
				dst[u][k] += constants[t]
			}
		}
		if !isFinite(vec.Sum(dst[u])) && !h.mend(dst[u], j, draws) {
			return false
		}
	}
	return true
}

func isFinite(x float64) bool { return !math.IsNaN(x - x) }

// mend replaces those of a unit's logs that have overflowed by careful integrals that share nothing.
func (h *HeldOut) mend(logs []float64, j int, draws []int) bool {
	for k := range logs {
		if isFinite(logs[k]) {
			continue
		}
		alone := plan{without: AllRows, anchors: h.whole.anchors, rules: h.heavy, size: h.whole.size}
		h.evaluate(&alone, draws[k:k+1], Careful, logs[k:], nil)
		if j != AllRows {
			var rest [1]float64
			alone.without = j
			h.evaluate(&alone, draws[k:k+1], Careful, rest[:], nil)
			logs[k] -= rest[0]
		}
		if !isFinite(logs[k]) {
			return false
		}
	}
	return true
}

// evaluate follows a plan at some draws. It sets its log integrals, unless those are nil, and the logs
// of each shared row. A failure leaves NaN.
func (h *HeldOut) evaluate(p *plan, draws []int, grade Grade, integrals []float64, shared [][]float64) {
	c := h.conditional
	var rows []float64
	if len(shared) > 0 {
		rows = h.rows
	}
	for k, t := range draws {
		integral := math.NaN()
		vec.Fill(rows, math.NaN())
		if !c.stopped() {
			c.load(h.subject, p.without, h.points[t])
			if h.normal != nil {
				integral = h.inClosedForm(rows, integrals != nil)
			} else {
				integral = h.byNodes(p, grade, rows)
			}
		}
		if integrals != nil {
			integrals[k] = integral + c.constant()
		}
		for s, logs := range shared {
			logs[k] = rows[p.shared[s]]
		}
	}
}

func (h *HeldOut) inClosedForm(rows []float64, wantsIntegral bool) (integral float64) {
	c := h.conditional
	if !h.normal.solve() {
		return math.NaN()
	}
	if rows != nil && h.normal.isQuadratic {
		h.normal.rows(rows)
	} else if rows != nil { // then they have no effects
		c.Each(rows, c.b)
	}
	if wantsIntegral {
		integral = h.normal.integral()
	}
	return integral
}

func (h *HeldOut) byNodes(p *plan, grade Grade, rows []float64) float64 {
	c := h.conditional
	isRough := grade == Rough && p.rough != nil
	switch {
	case !(isRough && c.trackPeaks(p.anchors)) && !c.findPeaksNear(p.anchors):
		return math.NaN()
	case isRough:
		return h.nodes.integrate(p.rough, rows)
	}
	return h.nodes.integrate(p.rules.careful(p.size, h.rng), rows)
}
