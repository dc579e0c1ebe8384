package kernelext

import (
	"context"
	"fmt"

	"github.com/gibbous-go/gibbous/internal/answer/classes"
	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Classes returns what [mixed.Fit.Classes] does.
func (h *Handle) Classes() mixed.Classes { return answer("Classifying", h, (*mixed.Fit).Classes) }

// CompareClasses fits a model with each number of latent classes from one to most, in place of its own Effects.
// It shows and returns what [mixed.CompareClasses] does. Each fit is cached, so [Fit] then finds the chosen one made.
func CompareClasses[D Data](data D, model mixed.Model, most int, opts ...mixed.Options) mixed.ClassComparison {
	if most < 2 || most > law.MostComponents {
		Check(fmt.Errorf("the most classes to compare must be from 2 to %d, not %d", law.MostComponents, most))
	}
	normal := model
	normal.Effects = family.NormalEffects()
	normal.Prior.Mixture = prior.Mixture{}
	fits := []mixed.Fitted{Fit(classes.Count(1), data, normal, opts...)}
	for count := 2; count <= most; count++ {
		model.Effects = family.MixtureEffects(count)
		fits = append(fits, Fit(classes.Count(count), data, model, opts...))
	}
	return present("Comparing", func(ctx context.Context) (mixed.ClassComparison, error) {
		return mixed.CompareClasses(ctx, fits...)
	})
}
