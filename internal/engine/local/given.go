package local

import (
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Given estimates the likelihood given θ and the other factors' effects, without bias, by an [Ensemble].
// It serves one goroutine.
type Given struct {
	ensemble    *Ensemble
	state, work []float64
}

// SitesOf returns the subjects' sites under a stand-in that suits θ, and none for the other factors. Prior is each
// lane's precision of v, or nil for one.
func SitesOf(l *lanes.Lanes, standIn *term.StandIn, prior, theta []float64) *Sites {
	f := newFitter(l, theta)
	f.standIn = standIn
	f.prior = prior
	f.sum(&globalFit{fitter: f})
	f.differentiate()
	return f.Sites
}

// NewGiven returns an estimator with so many pairs of particles.
func NewGiven(l *lanes.Lanes, sites *Sites, pairs int) *Given {
	e := NewEnsemble(l, sites, pairs)
	return &Given{ensemble: e, state: make([]float64, e.Size()), work: make([]float64, e.Size())}
}

// Log returns the log of an estimate at θ and a point's other effects. Unless v is nil, it has each subject's
// standardised effects end to end, and they make the first pair. Should they be a draw from the posterior, the estimate
// then has its distribution tilted by its own size, as in the target of a pseudo-marginal chain.
func (g *Given) Log(theta []float64, p *parameter.Point, v []float64, rng *random.Stream) float64 {
	e, s := g.ensemble, g.ensemble.trial
	log := e.move(theta) - s.Set(theta)
	vec.Clear(s.shift)
	for k := range s.others {
		factor, b := &e.lanes.Others[k], s.others[k].b
		factor.Fetch(b, p.Others[k])
		factor.AddEffects(s.shift, b)
	}
	log += e.standardise(theta)
	rng.Bulk().Normals(g.state[e.dim:], g.work, 1)
	if v != nil {
		e.standardiseSubjects(e.particle(g.state, 0), v)
	}
	return log + e.average(g.state)
}
