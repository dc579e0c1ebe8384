package predictive

import (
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
}

// pastPoints has the draws as points of each history's model, since those differ in how they number other factors' levels.
type pastPoints map[*posterior.Model][]*parameter.Point

func newPastPoints(ctx context.Context, histories []History, draws [][]float64) (pastPoints, error) {
	past := pastPoints{}
	for _, h := range histories {
		if h.Model == nil || past[h.Model] != nil {
			continue
		}
		points, err := h.Model.PointsUntil(ctx, draws, nil)
		if err != nil {
			return nil, err
		}
		past[h.Model] = points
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
	if h.Model == nil {
		return
	}
	if _, known := c.tools[h.Model]; !known {
		c.tools[h.Model] = historyTools{subject.NewEffects(h.Model, c.rng).Until(ctx), h.Model.NewPredictor()}
	}
	c.steps = c.tools[h.Model].effects.Steps(h.Subject, pilot)
	c.rows = c.rows[:0]
	for row := h.Model.Start[h.Subject]; row < h.Model.Start[h.Subject+1]; row++ {
		c.rows = append(c.rows, row)
	}
}

// drawEffects sets b at the t-th draw, whose point is p, and reports whether it could.
func (c *conditioner) drawEffects(t int, p *parameter.Point) bool {
	if c.Model == nil {
		p.Law.Draw(c.v, c.rng)
	} else {
		effects := c.tools[c.Model].effects
		if !effects.DrawAt(c.reported, c.Subject, c.points[c.Model][t], c.steps) {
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
