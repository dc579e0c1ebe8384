package parameter

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
)

// Space is the parameters of one model. It is read-only, so chains share it.
type Space struct {
	Layout Layout
	P, Q   int // the numbers of coefficients, and of a subject's effects

	// The blocks, by role.
	beta   block              // the coefficients, as θ holds them
	groups []factorCovariance // by grouping factor, and then by smooth
	terms  []block            // what the rows' density depends on, besides η
	laws   []lawBlock         // of the subjects' effects
	others []*effects         // of the other grouping factors, and then of the smooths

	// These are for several outcomes. The model's space has theirs, each of which borrows its D.
	// A view of one from [Space.Outcome] has the model's, and its own place there.
	outcomes []*Space
	borrowsD bool
	prefix   string
	whole    *Space
	index    int

	// What arrange makes of them.
	blocks       []placed
	groupSpans   []span
	termSpan     span
	lawSpans     []span
	outcomeSpans []span
	dim          int

	coefficients        *coefficients
	covariances         []*covariance // the diagonal blocks of every D, in the order of their priors
	measures            []priors.Measure
	family              likelihood.Family
	newLaw              func() law.Law
	traits              law.Traits
	subjects            int     // their place among the grouping factors
	sigmas, own, serial int     // the lengths of those fields of a point
	unit                float64 // of the linear predictor
	shape               func(*Point) float64
	level               func(*Point) float64
}

// New returns the space of a design's parameters, with β in θ, and the columns of X in its internal coordinates.
func New(d *design.Design, family likelihood.Family, p *priors.Priors, scales priors.Scales) (*Space, [][]float64) {
	s, x := withoutLaw(d, d.Groups, family, p, scales)
	s.laws, s.newLaw = newLaw(p, d.Subject(), s.subjectsBlocks())
	s.traits = s.newLaw().Traits()
	s.arrange()
	s.describe()
	return s, x
}

// withoutLaw returns a space that has yet to be given a law and arranged. It has the blocks of D that the groups list.
func withoutLaw(
	d *design.Design, groups []design.Group, family likelihood.Family, p *priors.Priors, scales priors.Scales,
) (*Space, [][]float64) {
	s := &Space{P: len(d.X), Q: len(d.Subject().W), family: family, subjects: d.Finest, unit: scales.Unit}
	s.measures = scales.Measures(d)
	var x [][]float64
	var byFactor [][]*covariance
	parallel.Both(
		func() { s.coefficients, x = newCoefficients(d.X, p, s.measures, scales.Family.Origin) },
		func() { byFactor = newCovariances(groups, p, s.measures) },
	)
	s.beta = s.coefficients
	s.addGroups(groups, byFactor)
	s.addSmooths(d.Smooths, p.Smooths)
	s.addFamily(d, p, scales)
	s.addResiduals(p, scales)
	return s, x
}

// subjectsBlocks returns those of the subjects' D.
func (s *Space) subjectsBlocks() []*covariance {
	return slices.DeleteFunc(slices.Clone(s.covariances), func(b *covariance) bool { return b.group != s.subjects })
}

// describe lays out a draw.
func (s *Space) describe() {
	s.Layout = Layout{space: s}
	for _, b := range s.blocks {
		b.describe(&s.Layout)
	}
}

// addGroups adds the blocks of each grouping factor's D, and the effects of all but the subjects.
func (s *Space) addGroups(groups []design.Group, byFactor [][]*covariance) {
	s.covariances = slices.Concat(byFactor...)
	s.groups = make([]factorCovariance, len(byFactor))
	for _, b := range s.covariances {
		s.groups[b.group] = append(s.groups[b.group], b)
	}
	for group, g := range groups {
		if group != s.subjects {
			s.others = append(s.others, newEffects(len(s.others), group, g, s.groups[group]))
		}
	}
}

// addSmooths adds each smooth as one more factor.
func (s *Space) addSmooths(smooths []design.Smooth, sds []priors.Scalar) {
	for k, smooth := range smooths {
		group := len(s.groups)
		d := factorCovariance{newSmoothSD(sds[k], group, len(smooth.W), s.measures[smooth.W[0].Part].Reach)}
		s.groups = append(s.groups, d)
		s.others = append(s.others, newSmoothEffects(len(s.others), group, d))
	}
}

// addFamily adds a block for each prior that there is on the family's parameters.
func (s *Space) addFamily(d *design.Design, p *priors.Priors, scales priors.Scales) {
	s.shape = func(*Point) float64 { return 0 }
	s.level = func(p *Point) float64 { return p.Shape() * scales.Family.Origin }
	if p.Cuts != nil {
		s.terms = append(s.terms, s.newCuts(cuts{prior: p.Cuts, unit: scales.Unit}, d.Response))
		s.own = p.Cuts.Count
		s.level = s.coefficients.first
	}
	for k, prior := range p.Sigmas() {
		unit := scales.SigmaUnit()
		if p.Proportional != nil && prior.Name == p.Proportional.Name {
			unit = scales.ProportionalUnit(d)
		}
		s.terms = append(s.terms, newSigma(prior, k, unit))
		s.sigmas++
	}
	if p.Shape != nil {
		b := newShape(p, scales.Family.ShapePrior, s.coefficients)
		s.terms = append(s.terms, b)
		s.own = 1
		s.shape = b.get
		s.coefficients.shapeIn = b.in
	}
	if p.Baseline != nil {
		s.terms = append(s.terms, newBaseline(p, s.family.(*likelihood.Hazard), d.Response))
		s.own = scales.Family.Baseline
	}
}

// addResiduals adds the blocks of the residuals' correlation.
func (s *Space) addResiduals(p *priors.Priors, scales priors.Scales) {
	if p.Decay != nil {
		s.terms = append(s.terms, newDecay(*p.Decay, scales.Gap))
		s.serial++
	}
	if p.Nugget != nil {
		s.terms = append(s.terms, newNugget(*p.Nugget, scales.Unit))
		s.serial++
	}
	if c := p.Correlation; c != nil {
		s.addVisits(c)
	}
	switch {
	case p.Proportional != nil:
		s.splitVariance(0, 1)
	case p.Nugget != nil && s.sigmas == 1:
		s.splitVariance(0, len(s.terms)-1)
	}
}

// arrange lists the blocks. It is the one statement of the order of θ and of a draw, which saved fits depend on.
func (s *Space) arrange() {
	s.blocks = nil
	s.groupSpans = nil
	s.lawSpans = nil
	s.dim = 0
	s.outcomeSpans = nil
	place(s, s.beta)
	for k, own := range s.outcomes {
		s.outcomeSpans = append(s.outcomeSpans, place(s, nested{space: own, outcome: k}))
	}
	for group, blocks := range s.groups {
		if s.borrowsD && group == s.subjects {
			blocks = nil
		}
		s.groupSpans = append(s.groupSpans, place(s, blocks...))
	}
	s.termSpan = place(s, s.terms...)
	for _, b := range s.laws {
		s.lawSpans = append(s.lawSpans, place(s, b))
	}
	place(s, s.others...)
}

// place adds some blocks to the list, and returns their coordinates.
func place[B block](s *Space, blocks ...B) span {
	from := s.dim
	for _, b := range blocks {
		s.blocks = append(s.blocks, placed{b, span{s.dim, s.dim + b.dim()}})
		s.dim += b.dim()
	}
	return span{from, s.dim}
}

// edited returns a copy of the space in which edit has replaced some blocks. Its draws have the same layout.
func (s *Space) edited(edit func(*Space)) *Space {
	if s.whole != nil {
		return s.whole.withOutcome(s.index, s.whole.outcomes[s.index].edited(edit)).Outcome(s.index)
	}
	out := *s
	edit(&out)
	out.arrange()
	return &out
}

// WithoutCoefficients returns the space whose θ lacks β, for an engine that integrates β out. That engine
// supplies β's prior, and sets a point's Beta itself before [Point.Report].
func (s *Space) WithoutCoefficients() *Space {
	return s.edited(func(out *Space) { out.beta = integrated{record: s.coefficients, belief: s.coefficients} })
}

// Dim returns the length of θ.
func (s *Space) Dim() int { return s.dim }

// FreeCoefficients returns the number of coefficients that θ begins with: all of them, or none.
func (s *Space) FreeCoefficients() int { return s.beta.dim() }

// Span returns the coordinates of one grouping factor's D, or the one of a smooth's standard deviation.
func (s *Space) Span(group int) (from, to int) {
	return s.groupSpans[group].from, s.groupSpans[group].to
}

// Extras returns the first coordinate past those of D.
func (s *Space) Extras() int { return s.termSpan.from }

// TermSpan returns the coordinates that the rows' density depends on: cut points, σ's, a shape and
// the residuals' correlation.
func (s *Space) TermSpan() (from, to int) { return s.termSpan.from, s.termSpan.to }

// SubjectGroup returns the place of the subjects among the design's grouping factors.
func (s *Space) SubjectGroup() int { return s.subjects }

// Law returns the traits of the law of the subjects' effects.
func (s *Space) Law() law.Traits { return s.traits }

// spread is a block with standard deviations.
type spread interface {
	// logSDs returns those of its own coordinates that are their logs.
	logSDs() []int
}

// LogSDs returns the coordinates of θ that are logs of standard deviations.
func (s *Space) LogSDs() []int {
	var coordinates []int
	for _, b := range s.blocks {
		if spread, ok := b.block.(spread); ok {
			for _, k := range spread.logSDs() {
				coordinates = append(coordinates, b.theta.from+k)
			}
		}
	}
	return coordinates
}

// Guess returns a θ from which to look for the mode.
func (s *Space) Guess() []float64 {
	theta := make([]float64, s.dim)
	for _, b := range s.blocks {
		b.start(b.theta.of(theta))
	}
	return theta
}

// Guesses returns [Space.Guess], and then the same with each other start that the effects' law has.
func (s *Space) Guesses() [][]float64 {
	guesses := [][]float64{s.Guess()}
	for k, b := range s.laws {
		for j, start := range b.otherStarts() {
			if j+1 == len(guesses) {
				guesses = append(guesses, s.Guess())
			}
			copy(s.lawSpans[k].of(guesses[j+1]), start)
		}
	}
	return guesses
}
