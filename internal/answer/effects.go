package answer

import (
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
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
)

// MostChains bounds the chains of a fit. Each subject has so many random streams, one for each chain.
const MostChains = 256

// EffectNames returns the name of every level's every effect, with the subjects' first.
func (f *Fit) EffectNames() (names []string) {
	for _, g := range f.allGroups() {
		for i := range g.Subjects {
			for k := range g.W {
				names = append(names, EffectName(g, i, k))
			}
		}
	}
	return names
}

// allGroups returns the subjects, and then each outcome's other grouping factors.
func (f *Fit) allGroups() []design.Group {
	groups := []design.Group{f.Design.Subject()}
	for _, o := range f.Outcomes() {
		groups = append(groups, o.Groups()[1:]...)
	}
	return groups
}

// otherFactors returns where a draw has the effects of those that follow the subjects.
func (f *Fit) otherFactors() (factors []parameter.Factor) {
	for _, o := range f.Outcomes() {
		factors = append(factors, o.Posterior.Factors()...)
	}
	return slices.DeleteFunc(factors, func(factor parameter.Factor) bool { return factor.IsSmooth })
}

// IsEffect reports whether a name is among [Fit.EffectNames].
func (f *Fit) IsEffect(name string) bool {
	_, _, _, err := f.findEffect(name)
	return err == nil
}

// EffectName returns that of a factor's k-th effect at its i-th level.
func EffectName(g design.Group, i, k int) string { return effectPrefix(g, k) + g.Subjects[i] + "]" }

func effectPrefix(g design.Group, k int) string { return "b(" + g.W[k].Name + "|" + g.Name + ")[" }

func (f *Fit) findEffect(name string) (group, subject, k int, err error) {
	for group, g := range f.allGroups() {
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

// subjectDraws keeps one subject's effects, since they are asked for together.
type subjectDraws struct {
	subject int
	draws   [][]float64
}

// effect returns an effect's draws. Those of the other factors are kept with the parameters, and a subject's are made.
func (f *Fit) effect(ctx context.Context, name string) ([][]float64, error) {
	group, subject, k, err := f.findEffect(name)
	if err != nil {
		return nil, err
	}
	if group > 0 {
		return f.ByChain(f.otherFactors()[group-1].Effect(subject, k)), nil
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
	return entry.Of(f.recent.draws, f.Posterior.Q), nil
}

// drawEffects draws a subject's effects given each draw of the parameters.
func (f *Fit) drawEffects(ctx context.Context, i int) ([][]float64, error) {
	q := f.Posterior.Q
	size := f.Posterior.Layout.Size
	out := make([][]float64, len(f.Chains))
	return out, parallel.Do(len(out), func(c int) error {
		rng := random.New(f.Seed, random.Effects, i*MostChains+c)
		effects := subject.NewEffects(f.Outcomes()[0].Posterior, rng).Until(ctx)
		steps := effects.Steps(i, f.Chains[c])
		out[c] = make([]float64, f.Length*q)
		for t := range f.Length {
			if !effects.Draw(out[c][t*q:(t+1)*q], i, f.Chains[c][t*size:], steps) {
				return fmt.Errorf("the subject's likelihood overflows at draw %d of chain %d", t+1, c+1)
			}
			if err := ctx.Err(); err != nil {
				return err
			}
		}
		return nil
	})
}

// Effects summarises all the effects, from up to so many draws, or from a quick number unless that is positive.
func (f *Fit) Effects(ctx context.Context, most int) (Answer, error) {
	f = f.Outcome(0) // so that every outcome's view has the same draws
	if !slices.ContainsFunc(f.Outcomes(), (*problem.Problem).HasEffects) {
		return Answer{}, errors.New("the model has no random effects")
	}
	if most <= 0 {
		most = f.quickDraws()
	}
	names := f.EffectNames()
	if err := f.CheckRoom(min(most, f.Total()), len(names)); err != nil {
		return Answer{}, err
	}
	values, err := f.everyEffect(ctx, f.Thinned(most))
	if err != nil {
		return Answer{}, err
	}
	a := Answer{Title: "Subjects' effects"}
	if slices.ContainsFunc(f.allGroups(), isByArm) {
		a.Warnings = []string{"Under gr(), read only the effects of each subject's own arm. " +
			"Those of the other arms touch none of their rows, and just vary as that arm's D says."}
	}
	for k, name := range names {
		a.Quantities = append(a.Quantities, Quantity{Name: name, Row: NoRow, Draws: values[k]})
	}
	err = a.SummariseAll(ctx, Unbounded)
	return a, err
}

func isByArm(g design.Group) bool {
	return slices.ContainsFunc(g.Blocks, func(b design.Block) bool { return b.Arm != "" })
}

// quickDraws shares a budget of draws among the distinct subjects.
func (f *Fit) quickDraws() int {
	const fewest, most = 200, 1000
	budget := 20_000
	if f.Posterior.IsGaussian() { // each draw is exact, not the end of a chain
		budget *= 5
	} else if !f.Posterior.IsLogConcave() { // each searches for modes
		budget /= 8
	}
	return max(fewest, min(most, budget/len(posterior.NewPool(f.Posterior).Distinct())))
}

// everyEffect returns the effects at some draws of the parameters, as [effect][draw].
func (f *Fit) everyEffect(ctx context.Context, parameters [][]float64) (values [][]float64, err error) {
	if f.Posterior.Q > 0 {
		if values, err = predictive.Effects(ctx, f.Posterior, parameters, f.Seed); err != nil {
			return nil, err
		}
	}
	for _, other := range f.otherFactors() {
		for k := range other.Levels * other.Q {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			effect := other.Effect(k/other.Q, k%other.Q)
			draws := make([]float64, len(parameters))
			for t, draw := range parameters {
				draws[t] = effect.Value(draw)
			}
			values = append(values, draws)
		}
	}
	return values, nil
}
