package mixed

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/answer"
)

// EffectNames returns the name of every subject's every random effect, such as
// "b(post|id)[12]". [Fit.Draws] makes their draws on request: always the same
// ones, each paired with the parameters' draw at the same place.
// The subjects come before the levels of any other grouping factor.
func (f *Fit) EffectNames() (names []string) { return answer.Of(f).EffectNames() }

// Effects returns every subject's random effects, in the order of [Fit.EffectNames],
// from up to so many draws. Zero is quick: 1,000, or down to 200 if there are many distinct
// subjects. They suit summaries of one subject at a time; for anything joint, use [Fit.Draws].
func (f *Fit) Effects(ctx context.Context, draws int) (Answer, error) {
	if err := f.ready(ctx); err != nil {
		return Answer{}, err
	}
	return f.publish(answer.Of(f).Effects(ctx, draws))
}
