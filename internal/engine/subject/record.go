package subject

import (
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Record is one subject's rows of one outcome at one point, as a function of their internal effects b.
type Record struct {
	panel   *posterior.Panel
	effects []int // of each column of W

	sequence residual.Sequence
	rows     term.Rows
	standIn  *term.StandIn // its At is φ at the last b
	w        [][]float64   // by column
	base     [][]float64   // φ at b = 0

	// A constant that is the same at every point is worked out once for the rows.
	isFixed, isKnown bool
	lastConstant     float64

	// These are nil for a model's own rows, whose base its predictor finds.
	outcome      *posterior.Outcome
	x            [][]float64
	coefficients []float64
}

func newRecord(panel *posterior.Panel, effects []int) *Record {
	traits := panel.Term.Traits()
	return &Record{
		panel:    panel,
		effects:  effects,
		sequence: residual.Sequence{Subjects: 1},
		rows:     panel.Term.NewRows(&panel.Data),
		standIn:  term.NewStandIn(traits),
		w:        make([][]float64, len(effects)),
		base:     make([][]float64, traits.Predictors),
		isFixed:  traits.FixedConstant,
	}
}

// NewRecord returns the work space for one of several outcomes.
func NewRecord(o *posterior.Outcome) *Record {
	r := newRecord(&o.Panel, o.Effects)
	r.outcome = o
	r.x = make([][]float64, len(o.PartX))
	r.coefficients = make([]float64, len(o.PartX))
	return r
}

// Choose turns to subject i's rows, perhaps without their j-th.
func (r *Record) Choose(i, without int) {
	m, s := r.panel, &r.sequence
	s.Rows = s.Rows[:0]
	s.Subject = s.Subject[:0]
	for row := m.Start[i]; row < m.Start[i+1]; row++ {
		if row-m.Start[i] != without {
			s.Rows = append(s.Rows, row)
			s.Subject = append(s.Subject, 0)
		}
	}
	s.Link(len(r.standIn.Curvature) - 1)
	s.FitEach(r.w)
	s.FitEach(r.x)
	s.FitEach(r.base)
	r.rows.Load(s)
	r.isKnown = false
	r.standIn.Load(s)
	for at, row := range s.Rows {
		vec.SetLane(r.w, at, m.RowW(row))
		vec.SetLane(r.x, at, m.RowX(row))
	}
}

// Set moves the record of an outcome to a point, of the whole model or of any outcome's view.
func (r *Record) Set(p *parameter.Point) {
	r.outcome.Coefficients(r.coefficients, p)
	r.rows.Set(p.Outcome(r.outcome.Index))
	for k, base := range r.base {
		start, end := r.panel.ColumnsOf(k)
		vec.Combine(base, r.coefficients[start:], 1, r.x[start:end])
	}
	for at, row := range r.sequence.Rows {
		r.base[0][at] += r.panel.Offset[row]
	}
}

// predict returns φ, which it leaves in the stand-in.
func (r *Record) predict(b []float64) [][]float64 {
	phi := r.standIn.At
	for k, base := range r.base {
		copy(phi[k], base)
	}
	for a, part := range r.panel.PartW {
		linalg.AddScaled(phi[part], b[r.effects[a]], r.w[a])
	}
	return phi
}

// Log returns the rows' log density, less the term's constant.
func (r *Record) Log(b []float64) float64 { return r.rows.Sum(r.predict(b)) }

// constant returns that constant.
func (r *Record) constant() float64 {
	if !r.isKnown {
		r.lastConstant = r.rows.Constant()
		r.isKnown = r.isFixed
	}
	return r.lastConstant
}

// Each sets dst to each row's share of [Record.Log].
func (r *Record) Each(dst, b []float64) { r.rows.Each(dst, r.predict(b)) }

// addTangent adds the score in v to step, and the curvature in b to information, at the last φ.
func (r *Record) addTangent(step, information, l []float64) {
	if len(r.w) == 0 {
		return
	}
	q, parts := len(step), r.panel.PartW
	r.rows.Tangent(r.standIn)
	for a, w := range r.w {
		first := r.effects[a]
		score := linalg.Dot(w, r.standIn.Score[parts[a]])
		linalg.AddScaled(step, score, l[first*q:])
		for e, second := range r.effects[:a+1] {
			form := r.standIn.Form(parts[a], w, parts[e], r.w[e])
			information[first*q+second] += form
			if e < a {
				information[second*q+first] += form
			}
		}
	}
}
