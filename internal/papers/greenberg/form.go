package greenberg

import "github.com/gibbous-go/gibbous/internal/papers/gibbs"

// form is a choice of the missing data for EM, and of the constants with which Method 4 samples them.
type form struct {
	// products centres the effects on covariates that are constant within a subject, as well as on η.
	products bool
	// df, spread and height are ν, τ₂, and the envelope's height at the mode.
	df, spread, height float64
}

var (
	// published is the (β, η) form, with the constants of section 2.3 and Table 2.
	published = form{df: 15, spread: 1.5 * 1.5, height: 0.6}
	// efficient leaves less information missing, and has a closer envelope.
	efficient = form{products: true, df: 15, spread: 1.2, height: 1}
)

// effectSampler runs Method 4 on one subject at a time, at fixed parameters.
type effectSampler struct {
	*gibbs.State
	target   *gibbs.EffectGLM
	envelope *gibbs.Tailored
	height   float64
}

func newEffectSampler(s *gibbs.State, f form) *effectSampler {
	return &effectSampler{s, s.NewEffectGLM(), gibbs.NewTailored(f.df, f.spread, s.Q), f.height}
}

// burnIn is ample, since Method 4 moves nine times in ten, to a nearly independent point.
const burnIn = 10

// start begins subject i's chain at its mode, and burns it in.
func (e *effectSampler) start(i int) {
	e.target.LoadMode(i)
	copy(e.Effect(i), e.target.Mode)
	for range burnIn {
		e.step(i)
	}
}

// step updates the b_i of the subject last started.
func (e *effectSampler) step(i int) {
	e.envelope.AcceptReject(&e.target.GLM, e.Effect(i), e.height, e.Rng)
}
