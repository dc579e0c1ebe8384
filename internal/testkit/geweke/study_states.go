package geweke

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// truths is all that a study's rows depend on. Its slices are by outcome, but for the effects.
type truths struct {
	values    named
	own       []*truth
	baselines [][]float64 // the coefficients of a spline
	effects   []float64   // by id
}

// newTruths returns those at some parameters, with effects of zero and no baselines.
func (s *Study) newTruths(values named) *truths {
	all := &truths{values: values, effects: make([]float64, len(s.places)*len(s.subjects.W))}
	all.baselines = make([][]float64, len(s.outcomes))
	for _, o := range s.outcomes {
		own := o.newTruth(o.valuesIn(values))
		own.byID = all.effects
		all.own = append(all.own, own)
	}
	return all
}

// shareOut gives each outcome its own of the subjects' effects.
func (s *Study) shareOut(all *truths) {
	for k, o := range s.outcomes {
		if o.own < 0 {
			continue
		}
		for level, rows := range o.groups[o.own].Members {
			id := s.ids[o.rows[o.Design.Rows[rows[0]]]]
			for a, place := range o.effects {
				all.own[k].effects[o.own][level*len(o.effects)+a] = all.effects[id*len(s.subjects.W)+place]
			}
		}
	}
}

func (s *Study) setBaseline(all *truths, k int, coefficients []float64) {
	all.baselines[k] = coefficients
	if o := s.outcomes[k]; !o.isJoint() {
		end := 0.0
		for _, seen := range o.seen {
			end = max(end, seen.y)
			if !math.IsInf(seen.upper, 1) {
				end = max(end, seen.upper)
			}
		}
		all.own[k].baseline = testkit.SplineBaseline(s.splineOf(k).LogBaseline, coefficients, end)
	}
}

func (s *Study) baselineSize(k int) int { return s.Problem.Outcomes()[k].Family.Traits().Baseline }

// truthsAt reads them from a state.
func (s *Study) truthsAt(state State) *truths {
	all, point, q := s.newTruths(s.Values(state.Draw)), s.Model.NewPoint(), s.Model.Q
	point.Restore(state.Draw)
	for id := 0; id < len(s.places) && q > 0; id++ {
		point.Effects(all.effects[id*q:][:q], state.V[s.places[id]*q:])
	}
	s.shareOut(all)
	for k, view := range s.Problem.Outcomes() {
		o := s.outcomes[k]
		for _, f := range view.Posterior.Factors() {
			name := f.In(view.Design).Name
			group := slices.IndexFunc(o.groups, func(g design.Group) bool { return g.Name == name })
			if f.IsSmooth {
				group = len(o.groups) - len(o.Design.Smooths) + f.Group - max(1, len(view.Design.Groups))
			}
			for at := range all.own[k].effects[group] {
				all.own[k].effects[group][at] = f.Effect(at/f.Q, at%f.Q).Value(state.Draw)
			}
		}
		if o.hasBaseline() {
			s.setBaseline(all, k, state.Draw[s.named[o.nameOf(baselineSD)].I+1:][:s.baselineSize(k)])
		}
	}
	return all
}

// drawTruths draws all but the named parameters from their definitions. It also returns the law of the subjects' effects.
func (s *Study) drawTruths(rng *random.Stream) (*truths, *effectLaw) {
	values, names := s.Values(s.Model.DrawPrior(rng)), namesOf(s.subjects, s.spec.Effects.Components)
	for _, mixture := range names.mixtures {
		mixture.sortComponents(values)
	}
	all := s.newTruths(values)
	for k, o := range s.outcomes {
		for group, law := range o.otherLaws(values) {
			if law != nil {
				law.draw(all.own[k].effects[group], rng)
			}
		}
		if o.hasBaseline() {
			coefficients := make([]float64, s.baselineSize(k))
			for j := range coefficients {
				coefficients[j] = coefficientPrior(j, values[o.nameOf(baselineSD)]).Params[1] * rng.NormFloat64()
			}
			s.setBaseline(all, k, coefficients)
		}
	}
	law := names.law(values, s.spec.Effects.Nu)
	law.draw(all.effects, rng)
	s.shareOut(all)
	return all, law
}

// otherLaws returns by group the law of its effects. It is nil for the subjects, and for a group without effects.
func (o *outcome) otherLaws(values named) []*effectLaw {
	laws := make([]*effectLaw, len(o.groups))
	for group, names := range o.generator().names {
		if group != o.own && names.sds != nil {
			laws[group] = names.law(o.valuesIn(values), 0)
		}
	}
	return laws
}

// logLikelihoods sets each of the library's subjects' log density of their responses.
func (s *Study) logLikelihoods(logs []float64, all *truths, integrate integrator) {
	clear(logs)
	for k, o := range s.outcomes {
		if !o.isJoint() {
			o.eachRow(all.own[k], func(r row) { logs[s.places[s.ids[o.rows[r.source]]]] += o.logDensity(r) })
			continue
		}
		for at, row := range o.rows {
			logs[s.places[s.ids[row]]] += s.eventTime(k, at, all).logDensity(o.seen[at], integrate)
		}
	}
}

// LogLikelihoods returns each subject's log density of all their responses at a state.
func (s *Study) LogLikelihoods(state State) []float64 {
	logs := make([]float64, s.Model.Subjects())
	s.logLikelihoods(logs, s.truthsAt(state), adaptively)
	return logs
}

// Unnamed returns the parameters in a draw that a summary leaves out, and their log prior density given the
// rest. They are the effects of factors other than the subjects, and the coefficients of splines.
func (s *Study) Unnamed(draw []float64) (values []float64, logPrior float64) {
	all := s.truthsAt(State{Draw: draw, V: make([]float64, s.Model.Subjects()*s.Model.Q)})
	for k, o := range s.outcomes {
		for group, law := range o.otherLaws(all.values) {
			if law == nil {
				continue
			}
			var root mat.Cholesky
			root.SetFromU(law.root.TTri())
			for effects := range slices.Chunk(all.own[k].effects[group], root.SymmetricDim()) {
				values = append(values, effects...)
				logPrior += distmv.NormalLogProb(effects, make([]float64, len(effects)), &root)
			}
		}
		for j, c := range all.baselines[k] {
			values = append(values, c)
			logPrior += logNormal(coefficientPrior(j, all.values.get(o.nameOf(baselineSD))), c)
		}
	}
	return values, logPrior
}

// LogPrior is as [World.LogPrior].
func (s *Study) LogPrior(values map[string]float64) float64 {
	set := s.spec.Prior
	log := logCorrelations(values, s.subjects, set.D.LKJ)
	if s.spec.Effects == family.StudentTEffects(0) {
		log += logPositive(set.Nu, named(values).get(namesOf(s.subjects, 0).nu))
	}
	for _, o := range s.outcomes {
		others := slices.DeleteFunc(slices.Clone(o.Design.Groups), func(g design.Group) bool { return g.Name == subjectColumn })
		log += o.logPrior(o.valuesIn(values), others)
		for _, a := range o.terms {
			log += logNormal(cmp.Or(set.Coef[a.name], set.Beta), named(values).get(a.name))
		}
	}
	return log
}

// FromPrior draws a state from the prior.
func (s *Study) FromPrior(rng *random.Stream) State {
	m := s.Model
	state, point := State{make([]float64, m.Layout.Size), make([]float64, m.Subjects()*m.Q)}, m.NewPoint()
	point.Restore(m.DrawPrior(rng))
	point.Report(state.Draw) // which puts a mixture's components in order
	point.Restore(state.Draw)
	for v := range slices.Chunk(state.V, max(m.Q, 1)) {
		point.Law.Draw(v, rng)
	}
	return state
}

// Generate draws responses from the prior, and returns those of each outcome that it drew. The times of joint events
// stay as they are, since a fit refuses one that comes before a visit.
func (s *Study) Generate(rng *random.Stream) (responses [][]float64) {
	all, _ := s.drawTruths(rng)
	responses = make([][]float64, len(s.outcomes))
	for k, o := range s.outcomes {
		if !o.isJoint() {
			o.respond(all.own[k], rng)
			responses[k] = o.Model.Y
		}
	}
	return responses
}

// Simulate redraws all the responses at a state, and puts them in the library's designs and model.
// Those must have no censoring but an event's, and no ordinal outcome.
func (s *Study) Simulate(state State, rng *random.Stream) {
	all := s.truthsAt(state)
	s.drawEvents(all, rng)
	for k, view := range s.Problem.Outcomes() {
		o, d := s.outcomes[k], view.Design
		if !o.isJoint() {
			o.respond(all.own[k], rng)
		}
		for at, seen := range o.seen {
			d.Response.Values[at] = seen.y
			if o.isTime() {
				d.Response.Events[at] = 1 - seen.code()
			}
		}
		s.Model.Outcomes[k] = testkit.Must(s.Model.OutcomeOf(k, d, d.Subject()))
	}
}

func (s *Study) statistics(state State) (all bounded) {
	for _, q := range s.Model.Layout.Parameters {
		all.add(q.Name, q.Value(state.Draw))
	}
	unnamed, _ := s.Unnamed(state.Draw)
	for k, x := range unnamed {
		all.add(fmt.Sprint("unnamed parameter ", k), x)
	}
	for a, v := range state.V[:s.Model.Q] {
		all.add(fmt.Sprint("the first subject's effect ", a), v)
	}
	all.add("mean square effect", floats.Dot(state.V, state.V)/float64(len(state.V)))
	logs := make([]float64, s.Model.Subjects())
	s.logLikelihoods(logs, s.truthsAt(state), roughly)
	all.add("log likelihood", floats.Sum(logs)/float64(len(s.ids)))
	return all
}

// Run is as [World.Run].
func (s *Study) Run(kernel Kernel, chains int, rng *random.Stream) Result {
	return run(s, 0, kernel, chains, rng)
}

// Check is as [World.Check], with so many chains.
func (s *Study) Check(t *testing.T, kernel Kernel, chains int) {
	t.Helper()
	s.Run(kernel, chains, testkit.Stream(0)).check(t)
}

// Solve weighs so many draws from the prior. Of what it returns, only the values and the likelihood are set.
func (s *Study) Solve(draws int, rng *random.Stream) *Plain {
	const inner = 6 // draws of each subject's effects, which are averaged before the subjects are multiplied
	p := &Plain{Values: map[string][]float64{}}
	logs, means := make([]float64, s.Model.Subjects()), make([]float64, s.Model.Subjects())
	for range draws {
		all, law := s.drawTruths(rng)
		for name, x := range all.values {
			p.Values[name] = append(p.Values[name], x)
		}
		clear(means)
		for range inner {
			law.draw(all.effects, rng)
			s.shareOut(all)
			s.logLikelihoods(logs, all, roughly)
			for i, log := range logs {
				means[i] += density(log) / inner
			}
		}
		p.Likelihood = append(p.Likelihood, floats.Prod(means))
	}
	return p
}
