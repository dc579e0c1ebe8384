package papers

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/papers/damien"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// Model is what decides which samplers suit a model.
type Model struct {
	Formula string
	Family  family.Family
	Effects family.Effects

	HasSeveralOutcomes bool
}

// scope is the models that a paper's sampler fits. All have normal effects and independent rows with at most one σ.
type scope struct {
	name   string
	is     func(sampler.Sampler) bool
	linear func(family.Family) bool // its families for a linear predictor
	curved func(family.Family) bool // and for a curve, if any
	// severalFactors says that a linear predictor may have more than one grouping factor.
	severalFactors bool
}

// scopes names families rather than their traits, so that no paper is taken to cover a new one.
var scopes = []scope{
	{name: "ChibCarlin Algorithms 1 to 3", is: isChibCarlin(1, 3), linear: isNormalGivenWeights},
	{name: "ChibCarlin Algorithms 4 to 7", is: isChibCarlin(4, 7), linear: isProbit},
	{name: "ChibGreenbergWinkelmann", is: is[sampler.ChibGreenbergWinkelmann], linear: isCount},
	{name: "ZegerKarim", is: is[sampler.ZegerKarim], linear: isCount, severalFactors: true},
	{name: "DamienWakefieldWalker", is: is[sampler.DamienWakefieldWalker], linear: damien.Suits, curved: isGaussian},
}

func isChibCarlin(first, last int) func(sampler.Sampler) bool {
	return func(s sampler.Sampler) bool {
		own, ok := s.(sampler.ChibCarlin)
		return ok && first <= own.Algorithm && own.Algorithm <= last
	}
}

func isGaussian(f family.Family) bool { return f == family.Gaussian() }
func isProbit(f family.Family) bool   { return f == family.Bernoulli(family.Probit) }

// isNormalGivenWeights reports whether the errors are normal, or a known scale mixture of normals.
func isNormalGivenWeights(f family.Family) bool {
	return isGaussian(f) || f == family.StudentT(f.Nu) && f.Nu != 0
}

// isCount reports whether a family is one of those that the papers on generalised linear models cover.
func isCount(f family.Family) bool {
	return f == family.Poisson() || f == family.Bernoulli(f.Link) || f == family.Binomial(f.Link)
}

// structure is what a model has beyond a linear predictor with one grouping factor.
type structure struct {
	uncovered      string // a part that no paper has
	severalFactors bool
	curved         bool
}

func (m Model) structure() structure {
	f, err := formula.Parse(m.Formula)
	if err != nil { // fitting will report it
		return structure{}
	}
	isAnother := func(b formula.Bar) bool { return fmt.Sprint(b.Group) != fmt.Sprint(f.Random[0].Group) }
	has := structure{severalFactors: slices.ContainsFunc(f.Random, isAnother), curved: f.Curve != nil}
	switch {
	case m.HasSeveralOutcomes:
		has.uncovered = "several outcomes"
	case m.Effects != family.NormalEffects():
		has.uncovered = m.Effects.String()
	case f.Additions() != nil:
		has.uncovered = f.Additions()[0]
	case f.Serial != nil:
		has.uncovered = "serial correlation"
	case f.Sigma != nil:
		has.uncovered = "a sigma for each level"
	}
	return has
}

// lacks names what the sampler cannot fit in a model, or returns "".
func (s scope) lacks(f family.Family, has structure) string {
	switch {
	case has.uncovered != "":
		return has.uncovered
	case has.severalFactors && !s.severalFactors:
		return "several grouping factors"
	case has.curved && (s.curved == nil || !s.curved(f)):
		return fmt.Sprint("a nonlinear model of the family ", f)
	case !has.curved && !s.linear(f):
		return fmt.Sprint("the family ", f)
	}
	return ""
}

// Suit refuses a sampler that cannot fit a model, and names those that can. The sampler must have passed [Check].
func Suit(s sampler.Sampler, m Model) error {
	has := m.structure()
	suitable := []string{"the default sampler"}
	var name, lacking string
	for _, paper := range scopes {
		lacks := paper.lacks(m.Family, has)
		if lacks == "" {
			suitable = append(suitable, paper.name)
		}
		if paper.is(s) {
			name = paper.name
			lacking = lacks
		}
	}
	if lacking == "" {
		return nil
	}
	return fmt.Errorf("%s cannot fit %s; the samplers that can are %s", name, lacking, table.List(suitable))
}
