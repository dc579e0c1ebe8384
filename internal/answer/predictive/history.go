package predictive

import (
	"cmp"
	"context"

	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// History is the visits that tell of a subject's effects and residuals. Without a model there are none.
type History struct {
	Model   *posterior.Model
	Subject int
	// Records, unless nil, is what tells of the effects: rows of any of several outcomes, with the same subjects.
	// The model then has only those of the outcome that is predicted, and may be nil.
	Records *posterior.Model
}

// OfEffects returns the model that tells of the effects, or nil if there is none.
func (h History) OfEffects() *posterior.Model { return cmp.Or(h.Records, h.Model) }

// pastPoints has the draws as points of each history's model, since those differ in how they number other factors' levels.
type pastPoints map[*posterior.Model][]*parameter.Point

func newPastPoints(ctx context.Context, histories []History, draws [][]float64) (pastPoints, error) {
	past := pastPoints{}
	for _, h := range histories {
		for _, m := range []*posterior.Model{h.Model, h.Records} {
			if m == nil || past[m] != nil {
				continue
			}
			points, err := m.PointsUntil(ctx, draws, nil)
			if err != nil {
				return nil, err
			}
			past[m] = points
		}
	}
	return past, nil
}

// conditioner draws what a history says of one subject, for one goroutine.
type conditioner struct {
	History
	rng    *random.Stream
	points pastPoints
	tools  map[*posterior.Model]historyTools

	rows  []int // the history's
	steps int   // of the chain that draws the effects

	v, b, reported []float64 // b is in internal coordinates
}

type historyTools struct {
	effects   *subject.Effects
	predictor *posterior.Predictor
}

func newConditioner(q int, points pastPoints, rng *random.Stream) *conditioner {
	all := vec.Vectors(3, q)
	return &conditioner{rng: rng, points: points, tools: map[*posterior.Model]historyTools{}, v: all[0], b: all[1], reported: all[2]}
}

func (c *conditioner) turnTo(ctx context.Context, h History, pilot []float64) {
	c.History = h
	for _, m := range []*posterior.Model{h.Model, h.Records} {
		if _, known := c.tools[m]; m != nil && !known {
			c.tools[m] = historyTools{subject.NewEffects(m, c.rng).Until(ctx), m.NewPredictor()}
		}
	}
	if m := h.OfEffects(); m != nil {
		c.steps = c.tools[m].effects.Steps(h.Subject, pilot)
	}
	if h.Model == nil {
		return
	}
	c.rows = c.rows[:0]
	for row := h.Model.Start[h.Subject]; row < h.Model.Start[h.Subject+1]; row++ {
		c.rows = append(c.rows, row)
	}
}

// drawEffects sets b at the t-th draw, whose point is p, and reports whether it could.
func (c *conditioner) drawEffects(t int, p *parameter.Point) bool {
	if m := c.OfEffects(); m == nil {
		p.Law.Draw(c.v, c.rng)
	} else {
		effects := c.tools[m].effects
		if !effects.DrawAt(c.reported, c.Subject, c.points[m][t], c.steps) {
			return false
		}
		copy(c.v, effects.Standardised())
	}
	linalg.MulVec(c.b, p.L, c.v)
	return true
}

// recall starts a series at that draw, and tells it of the history's residuals.
func (c *conditioner) recall(s term.Series, t int, p *parameter.Point) {
	if c.Model == nil {
		s.Reset(p)
		return
	}
	c.tools[c.Model].predictor.Recall(s, c.rows, c.points[c.Model][t], c.b)
}
