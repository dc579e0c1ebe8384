package dropout

import "github.com/gibbous-go/gibbous/internal/answer"

// Imputed has the mean and sd of a subject's response at the visit: missing at random, and after a jump to reference.
type Imputed struct{ Mean, SD, JumpMean, JumpSD float64 }

// ImputeFirstDraw returns the imputations at a fit's first draw, by subject.
func ImputeFirstDraw(f *answer.Fit, q Question) (map[string]Imputed, error) {
	t, err := newTrial(f, q)
	if err != nil {
		return nil, err
	}
	im, err := newImputer(t)
	if err != nil {
		return nil, err
	}
	err = im.impute(im.model.Points(f.Thinned(1), nil)[0])
	all := map[string]Imputed{}
	own, added := im.completed[atRandom], im.completed[jump]
	for i, s := range t.subjects {
		all[s.name] = Imputed{Mean: own.mean[i], SD: own.sd[i], JumpMean: own.mean[i] + added.mean[i], JumpSD: own.sd[i] + added.sd[i]}
	}
	return all, err
}
