package parameter

import (
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// nested is a whole space as one block of another: an outcome's within the model's, or the
// model's within an outcome's view of it.
type nested struct {
	space   *Space
	outcome int // whose values it holds, or Shared for the model's
}

func (b nested) dim() int { return b.space.dim }

func (b nested) set(p *Point, theta []float64) float64 {
	return b.space.set(p.Outcome(b.outcome), theta)
}

func (b nested) back(p *Point, theta []float64, a *Adjoint, grad []float64) {
	b.space.back(p.Outcome(b.outcome), theta, a.Outcome(b.outcome), grad)
}

func (b nested) pack(p *Point, theta []float64) {
	for _, inner := range b.space.blocks {
		inner.pack(p.Outcome(b.outcome), inner.theta.of(theta))
	}
}

func (b nested) start(theta []float64) { copy(theta, b.space.Guess()) }

func (b nested) logSDs() []int { return b.space.LogSDs() }

// describe names the quantities in the outcome's own layout first, which is all that its blocks know of.
func (b nested) describe(l *Layout) {
	own := &b.space.Layout
	*own = Layout{Size: l.Size, space: b.space}
	for _, inner := range b.space.blocks {
		inner.describe(own)
	}
	for _, quantities := range [][]Quantity{own.Parameters, own.Entries} {
		for k := range quantities {
			q := &quantities[k]
			q.Outcome = b.outcome
			q.isOfOutcome = true
			if q.Kind == Cut || q.Kind == Rho || q.Kind == ResidualCorrelation { // the rest have their priors' names
				q.Name = b.space.prefix + q.Name
			}
		}
	}
	l.Size = own.Size
	l.Parameters = append(l.Parameters, own.Parameters...)
	l.Entries = append(l.Entries, own.Entries...)
}

func (b nested) report(p *Point, draw []float64) {
	for _, inner := range b.space.blocks {
		inner.report(p.Outcome(b.outcome), draw)
	}
}

func (b nested) restore(p *Point, draw []float64) {
	for _, inner := range b.space.blocks {
		inner.restore(p.Outcome(b.outcome), draw)
	}
}

func (b nested) fromNatural(draw []float64) error {
	for _, inner := range b.space.blocks {
		if err := inner.fromNatural(draw); err != nil {
			return err
		}
	}
	return nil
}

func (b nested) average(mean *Point, points []*Point) {
	own := make([]*Point, len(points))
	for t, p := range points {
		own[t] = p.Outcome(b.outcome)
	}
	for _, inner := range b.space.blocks {
		inner.average(mean.Outcome(b.outcome), own)
	}
}

func (b nested) drawPrior(draw []float64, rng *random.Stream) { b.space.fillFromPrior(draw, rng) }

func (b nested) logScaled(rescaled *priors.Priors) func([]float64) float64 {
	if b.outcome != Shared {
		rescaled = rescaled.Outcomes[b.outcome]
	}
	return b.space.LogScaled(rescaled)
}

func (b nested) claims(Layout) []Claim { return b.space.Layout.Claims() }
