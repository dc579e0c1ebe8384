package mixed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
)

// EffectNames returns the name of every subject's every random effect, such as
// "b(post|id)[12]". [Fit.Draws] makes their draws on request: always the same
// ones, each paired with the parameters' draw at the same place.
// The finest grouping factor comes first.
func (f *Fit) EffectNames() (names []string) {
	for _, g := range f.groups() {
		for _, subject := range g.Subjects {
			for k := range g.W {
				names = append(names, effectPrefix(g, k)+subject+"]")
			}
		}
	}
	return names
}

// groups returns the subjects, then the other grouping factors.
func (p *problem) groups() []design.Group {
	groups := []design.Group{p.design.Subject()}
	for _, other := range p.posterior.Others {
		groups = append(groups, p.design.Groups[other.Group])
	}
	return groups
}

func effectPrefix(g design.Group, k int) string { return "b(" + g.W[k].Name + "|" + g.Name + ")[" }

// subjectDraws keeps one subject's effects, since they are asked for together.
type subjectDraws struct {
	subject int
	draws   [][]float64
}

func (f *Fit) effect(ctx context.Context, name string) ([][]float64, error) {
	group, subject, k, err := f.findEffect(name)
	if err != nil {
		return nil, err
	} else if group > 0 {
		return f.posterior.Others[group-1].Effect(subject, k).Of(f.draws, f.run.Size), nil
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.recent.draws == nil || f.recent.subject != subject {
		draws, err := f.drawEffects(ctx, subject)
		if err != nil {
			return nil, err
		}
		f.recent = subjectDraws{subject, draws}
	}
	entry := parameter.Quantity{Value: func(b []float64) float64 { return b[k] }}
	return entry.Of(f.recent.draws, f.posterior.Q), nil
}

func (f *Fit) findEffect(name string) (group, subject, k int, err error) {
	for group, g := range f.groups() {
		for k := range g.W {
			if rest, ok := strings.CutPrefix(name, effectPrefix(g, k)); ok && strings.HasSuffix(rest, "]") {
				if subject := slices.Index(g.Subjects, rest[:len(rest)-1]); subject >= 0 {
					return group, subject, k, nil
				}
			}
		}
	}
	return 0, 0, 0, fmt.Errorf("the model has no %q; %s", name, suggest.Hint(name, f.EffectNames()))
}

func (f *Fit) drawEffects(ctx context.Context, i int) ([][]float64, error) {
	q, size := f.posterior.Q, f.run.Size
	out := make([][]float64, len(f.draws))
	return out, parallel.Do(len(out), func(c int) error {
		rng := random.New(f.opts.Seed, random.Effects, i*chainLimit+c)
		effects := subject.NewEffects(f.posterior, rng).Until(ctx)
		steps := effects.Steps(i, f.draws[c])
		out[c] = make([]float64, f.run.Draws*q)
		for t := range f.run.Draws {
			if !effects.Draw(out[c][t*q:(t+1)*q], i, f.draws[c][t*size:], steps) {
				return fmt.Errorf("the subject's likelihood overflows at draw %d of chain %d", t+1, c+1)
			}
			if err := ctx.Err(); err != nil {
				return err
			}
		}
		return nil
	})
}

// Effects returns every subject's random effects, in the order of [Fit.EffectNames],
// from up to so many draws. Zero is quick: 1,000, or down to 200 if there are many distinct
// subjects. They suit summaries of one subject at a time; for anything joint, use [Fit.Draws].
func (f *Fit) Effects(ctx context.Context, draws int) (Answer, error) {
	if err := f.ready(ctx); err != nil {
		return Answer{}, err
	}
	if f.posterior.Q == 0 {
		return Answer{}, errors.New("the model has no random effects")
	}
	names, budget := f.EffectNames(), 20_000
	if f.posterior.IsGaussian() { // each draw is exact, not the end of a chain
		budget *= 5
	} else if !f.posterior.IsLogConcave() {
		budget /= 8
	}
	quick := max(200, min(1000, budget/len(posterior.NewPool(f.posterior).Distinct())))
	parameters, err := f.drawsFor(Query{Draws: cmp.Or(max(draws, 0), quick)}, len(names))
	if err != nil {
		return Answer{}, err
	}
	values, err := predictive.Effects(ctx, f.posterior, parameters, f.opts.Seed)
	if err != nil {
		return Answer{}, err
	}
	for _, other := range f.posterior.Others {
		for k := range other.Levels * other.Q {
			if err := ctx.Err(); err != nil {
				return Answer{}, err
			}
			effect, draws := other.Effect(k/other.Q, k%other.Q), make([]float64, len(parameters))
			for t, draw := range parameters {
				draws[t] = effect.Value(draw)
			}
			values = append(values, draws)
		}
	}
	a := f.answer("Subjects' effects")
	for k, name := range names {
		a.Quantities = append(a.Quantities, Quantity{Name: name, Row: -1, Draws: values[k]})
	}
	return a.summarised(ctx, unbounded)
}
