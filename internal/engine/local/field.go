package local

import (
	"github.com/gibbous-go/gibbous/internal/engine/conditional"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// field is what [Latent] and [Quadrature] share: every subject's joint density of responses and effects, as a function of their u.
type field struct {
	lanes       *lanes.Lanes
	sites       *Sites
	odds        *odds // nil unless that short cut applies
	kept, trial *state

	isConstantFixed bool

	v, b   [][]float64 // by lane
	phi    [][]float64 // by place
	terms  []float64
	change []float64 // in the coordinates that they follow, since the sites were fitted
	one    []float64 // for one subject

	combined *combinedSite // nil unless there are several outcomes
	adjoint  *adjoint      // made when first needed
}

// state is all that depends on θ and on the other factors' effects, but not on the subjects'.
type state struct {
	*parameter.Point
	rows     term.Rows
	subjects *conditional.Normal
	pull     [][]float64
	scale    []float64 // of each subject's site
	others   []levels
	outcomes []*outcome

	// These are by predictor and place. The base is found only when needed.
	shift   [][]float64 // the other factors' Wb, or nil
	base    [][]float64 // φ without the subjects' effects
	hasBase bool

	joint []float64 // each lane's log f(y, v | θ)
	odds  fixedOdds
}

// levels is the effects of a factor other than the subjects'.
type levels struct {
	*conditional.Normal
	pull, v, b [][]float64
}

func newField(l *lanes.Lanes, sites *Sites) field {
	m, traits := l.Model, l.Model.Term.Traits()
	f := field{
		lanes:           l,
		sites:           sites,
		odds:            newOdds(l),
		isConstantFixed: traits.FixedConstant,
		v:               l.ByLane(m.Q),
		b:               l.ByLane(m.Q),
		phi:             l.ByRow(traits.Predictors),
		terms:           l.ByRow(1)[0],
		change:          linalg.Zeros(len(m.SpreadCoordinates())),
		one:             linalg.Zeros(m.Q),
	}
	if l.Outcomes != nil {
		f.combined = newCombinedSite(l)
	}
	f.kept = f.newState()
	f.trial = f.newState()
	return f
}

func (f *field) newState() *state {
	l, m := f.lanes, f.lanes.Model
	s := &state{
		Point:    m.NewPoint(),
		rows:     m.Term.NewRows(&m.Data),
		subjects: conditional.New(m.Q, l.Len()),
		pull:     l.ByLane(m.Q),
		scale:    l.ByLane(1)[0],
		base:     l.ByRow(len(f.phi)),
		joint:    l.ByLane(1)[0],
		odds:     f.odds.newFixed(),
		outcomes: newOutcomes(l, f.kept),
	}
	s.rows.Load(l.Sequence)
	for _, other := range l.Others {
		byLevel := func() [][]float64 { return vec.Vectors(other.Q, other.Levels) }
		s.others = append(s.others, levels{Normal: conditional.New(other.Q, other.Levels), pull: byLevel(), v: byLevel(), b: byLevel()})
		s.shift = l.ByRow(len(f.phi))
	}
	return s
}

// Keep makes the state last evaluated the kept one.
func (f *field) Keep() { f.kept, f.trial = f.trial, f.kept }

// Point returns the kept state's parameters and other effects.
func (f *field) Point() *parameter.Point { return f.kept.Point }

// Report writes a draw of every parameter at the kept state.
func (f *field) Report(draw []float64, _ *random.Stream) { f.kept.Report(draw) }

// Sites returns those in use.
func (f *field) Sites() *Sites { return f.sites }

// condition moves the trial state to θ and to the other factors' u, by factor, effect and level. It returns
// all of the log density but the subjects' own part: the priors, the term's constant if it varies, and the Jacobians.
func (f *field) condition(theta []float64, others [][][]float64) float64 {
	sum := f.move(theta)
	vec.Clear(f.trial.shift)
	for k, u := range others {
		sum += f.placeOther(k, u)
	}
	if len(f.v) == 0 {
		return sum
	}
	return sum + f.standardise(theta)
}

// move sets the trial state's point and rows. It returns the log prior, and the term's constant if that varies.
func (f *field) move(theta []float64) float64 {
	s := f.trial
	sum := s.Set(theta)
	s.rows.Set(s.Point)
	s.hasBase = false
	if !f.isConstantFixed {
		sum += s.rows.Constant()
	}
	for _, o := range s.outcomes {
		sum += o.move(s.Point)
	}
	return sum
}

// standardise finds each subject's normal at the trial state, and returns the log Jacobian of u.
func (f *field) standardise(theta []float64) float64 {
	s := f.trial
	switch {
	case f.odds == nil:
	case f.lanes.IsSparse():
		f.odds.fixAt(&s.odds, f.baseOf(s)[0])
	default:
		f.odds.fix(&s.odds, s.Beta)
	}
	if f.combined != nil {
		s.subjects.Factor(s.L, f.weighOutcomes(theta), nil, f.sites.prior)
	} else {
		s.subjects.Factor(s.L, f.sites.subjects.information, f.weigh(theta), f.sites.prior)
	}
	s.subjects.Centre(s.pull)
	return vec.Dot(s.subjects.LogSD, f.lanes.Counts)
}

// conditionOther finds the normal that standardises another factor's effects at the trial state.
func (f *field) conditionOther(k int) *levels {
	s, site := f.trial, &f.sites.others[k]
	own := &s.others[k]
	site.pullAt(own.pull, s.Beta)
	own.Factor(s.Roots[f.lanes.Others[k].Group], site.information, nil, nil)
	own.Centre(own.pull)
	return own
}

// placeOther sets another factor's effects, and returns the log of their prior and their Jacobian.
func (f *field) placeOther(k int, u [][]float64) float64 {
	s, factor, own := f.trial, &f.lanes.Others[k], f.conditionOther(k)
	own.Place(own.v, u)
	conditional.Scale(own.b, s.Roots[factor.Group], own.v)
	factor.Store(s.Others[k], own.b)
	factor.AddEffects(s.shift, own.b)
	sum := vec.Sum(own.LogSD)
	for _, v := range own.v {
		sum -= vec.Dot(v, v) / 2
	}
	return sum
}

// weigh sets the subjects' pull at the trial state. It returns the scale of their sites, or nil if that is one.
func (f *field) weigh(theta []float64) []float64 {
	s, sites := f.trial, f.sites
	if f.pullsByRow() {
		assign(s.pull, sites.subjects.pull)
		for k, base := range f.baseOf(s) {
			vec.Affine(f.terms, -1, base, 0)
			if k == 0 {
				vec.Add(f.terms, f.terms, f.lanes.Offset)
			}
			f.addPull(k, f.terms)
		}
	} else {
		sites.subjects.pullAt(s.pull, s.Beta)
		for k, shift := range s.shift {
			vec.Affine(f.terms, -1, shift, 0)
			f.addPull(k, f.terms)
		}
	}
	if sites.followed == nil {
		return nil
	}
	for e, k := range sites.followed {
		f.change[e] = sites.following.change(e, theta[k])
	}
	sites.following.apply(s.scale, s.pull, f.change)
	return s.scale
}

// pullsByRow reports whether the pull is quicker to find from Xβ than from the sites' slopes in β, which are
// −W'HX unless the sites follow some coefficients in another way.
func (f *field) pullsByRow() bool {
	l, sites := f.lanes, f.sites
	if !l.IsSparse() || sites.weighted == nil || len(sites.followed) > 0 && sites.followed[0] < len(l.X) {
		return false
	}
	return len(f.phi)*l.Rows() < len(l.X)*l.Len()
}

// addPull adds to the trial state's pull what a fall in the k-th linear predictor gives.
func (f *field) addPull(k int, fall []float64) {
	for a, pull := range f.trial.pull {
		f.lanes.Gather(pull, f.sites.weighted[a][k], fall)
	}
}

// baseOf returns a state's φ without the subjects' effects.
func (f *field) baseOf(s *state) [][]float64 {
	if !s.hasBase {
		f.lanes.Fixed(s.base, s.Beta)
		for k, shift := range s.shift {
			vec.Add(s.base[k], s.base[k], shift)
		}
		s.hasBase = true
	}
	return s.base
}

// predict sets v, b and φ at the subjects' u.
func (f *field) predict(s *state, u [][]float64) {
	s.subjects.Place(f.v, u)
	conditional.Scale(f.b, s.L, f.v)
	f.lanes.AddEffects(f.phi, f.baseOf(s), f.b)
}

// logJoint sets dst to each lane's log f(y, v | θ) at u, less constants.
func (f *field) logJoint(dst []float64, s *state, u [][]float64) {
	if f.odds != nil {
		s.subjects.Place(f.v, u)
		f.logLaw(dst, s)
		if f.odds.add(dst, s.L[0], f.v[0], &s.odds) {
			return
		}
	}
	f.predict(s, u)
	s.rows.Each(f.terms, f.phi)
	f.logLaw(dst, s)
	f.lanes.Total(dst, f.terms)
	for _, o := range s.outcomes {
		o.addLogs(dst, f.b)
	}
}

// logLaw sets dst to each lane's log density of v.
func (f *field) logLaw(dst []float64, s *state) {
	clear(dst)
	s.Law.AddLogs(dst, f.v)
}
