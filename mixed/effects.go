package mixed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/chain"
	"github.com/gibbous-go/gibbous/internal/posterior"
	"github.com/gibbous-go/gibbous/internal/predictive"
	"github.com/gibbous-go/gibbous/internal/random"
	"github.com/gibbous-go/gibbous/internal/suggest"
)

// EffectNames returns the name of every subject's every random effect, such as
// "b(post|id)[12]". [Fit.Draws] makes their draws on request: always the same
// ones, each paired with the parameters' draw at the same place.
func (f *Fit) EffectNames() []string {
	g := f.design.First()
	var names []string
	for _, subject := range g.Subjects {
		for k := range g.W {
			names = append(names, f.effectPrefix(k)+subject+"]")
		}
	}
	return names
}

func (f *Fit) effectPrefix(k int) string {
	g := f.design.Groups[0]
	return "b(" + g.W[k].Name + "|" + g.Name + ")["
}

// subjectDraws keeps one subject's effects, since they are asked for together.
type subjectDraws struct {
	subject int
	draws   [][]float64
}

func (f *Fit) effect(name string) ([][]float64, error) {
	subject, k, err := f.findEffect(name)
	if err != nil {
		return nil, err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.recent.draws == nil || f.recent.subject != subject {
		draws, err := f.drawEffects(subject)
		if err != nil {
			return nil, err
		}
		f.recent = subjectDraws{subject, draws}
	}
	entry := posterior.Quantity{Value: func(b []float64) float64 { return b[k] }}
	return entry.Of(f.recent.draws, f.posterior.Q), nil
}

func (f *Fit) findEffect(name string) (subject, k int, err error) {
	g := f.design.First()
	for k := range g.W {
		if rest, ok := strings.CutPrefix(name, f.effectPrefix(k)); ok && strings.HasSuffix(rest, "]") {
			if subject := slices.Index(g.Subjects, rest[:len(rest)-1]); subject >= 0 {
				return subject, k, nil
			}
		}
	}
	return 0, 0, fmt.Errorf("the model has no %q; %s", name, suggest.Hint(name, f.EffectNames()))
}

func (f *Fit) drawEffects(subject int) ([][]float64, error) {
	q, size := f.posterior.Q, f.run.Size
	out := make([][]float64, len(f.draws))
	return out, chain.Parallel(len(out), func(c int) error {
		rng := random.New(f.opts.Seed, random.Effects, subject*chainLimit+c)
		effects := posterior.NewEffects(f.posterior, rng)
		steps := effects.Steps(subject, f.draws[c])
		out[c] = make([]float64, f.run.Draws*q)
		for t := range f.run.Draws {
			if !effects.Draw(out[c][t*q:(t+1)*q], subject, f.draws[c][t*size:], steps) {
				return fmt.Errorf("the subject's likelihood overflows at draw %d of chain %d", t+1, c+1)
			}
		}
		return nil
	})
}

// Effects returns every subject's random effects, in the order of [Fit.EffectNames],
// from up to so many draws. Zero is quick: 1,000, or down to 200 if there are many distinct
// subjects. They suit summaries of one subject at a time; for anything joint, use [Fit.Draws].
func (f *Fit) Effects(ctx context.Context, draws int) (Answer, error) {
	if err := f.exists(); err != nil {
		return Answer{}, err
	}
	if f.posterior.Q == 0 {
		return Answer{}, errors.New("the model has no random effects")
	}
	names, budget := f.EffectNames(), 20_000
	if f.posterior.IsGaussian() { // each draw is exact, not the end of a chain
		budget *= 5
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
	a := f.answer("Subjects' effects")
	for k, name := range names {
		a.Quantities = append(a.Quantities, Quantity{Name: name, Row: -1, Draws: values[k]})
	}
	return a, a.summarise(ctx)
}
