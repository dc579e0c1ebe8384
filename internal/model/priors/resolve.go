package priors

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Width is the standard deviation of a default prior, in units of the linear
// predictor for each standard deviation of the covariate.
const Width = 2.5

// Resolve checks set against a design and fills in the defaults.
func Resolve(set prior.Set, d *design.Design, scales Scales) (*Priors, error) {
	p := &Priors{Joint: set.Joint, Strata: d.Strata, Effects: scales.Effects}
	slots := newSlots(set)
	if err := p.resolve(set, slots, d, d.Groups, scales); err != nil {
		return nil, err
	}
	p.lawPrior().resolve(p, slots, d.Subject().Name)
	return p, cmp.Or(p.checkComponents(d.Subject()), p.overrideSDs(set.SD), slots.refuseUntaken(), p.Check())
}

// resolve gives priors to one outcome's coefficients, smooths, family and residuals, and to some of its grouping factors.
func (p *Priors) resolve(set prior.Set, slots *slots, d *design.Design, groups []design.Group, scales Scales) (err error) {
	if err := checkRoles(d, scales.Family); err != nil {
		return err
	}
	measures := scales.Measures(d)
	if p.Coefficients, err = resolveCoefficients(set, d.X, measures, scales.Family); err != nil {
		return err
	}
	if err := p.resolveGroups(set, groups, measures); err != nil {
		return err
	}
	p.resolveSmooths(d, measures)
	return cmp.Or(p.resolveFamily(set, slots, d, scales), p.resolveResiduals(slots, d, scales))
}

func resolveCoefficients(set prior.Set, x []design.Column, measures []Measure, f likelihood.Traits) ([]Scalar, error) {
	names := design.Names(x)
	given, err := byName("Prior.Coef", set.Coef, names)
	if err != nil {
		return nil, err
	}
	for _, name := range set.Joint.Names {
		j, err := Find(name, names)
		if err != nil {
			return nil, fmt.Errorf("Prior.Joint: %w", err)
		}
		if _, twice := given[j]; twice {
			return nil, fmt.Errorf("%s is given two priors in Prior.Joint and Prior.Coef", name)
		}
		given[j] = prior.Dist{}
	}
	all := defaultCoefficients(x, measures, f.Origin)
	for j := range all {
		all[j].Name = names[j]
		isInCuts := j == 0 && f.Ordered
		if dist, ok := given[j]; ok {
			all[j].override(j, dist)
		} else if set.Beta != (prior.Dist{}) && !isInCuts {
			all[j].override(j, set.Beta)
		}
	}
	return all, nil
}

// defaultCoefficients scales one prior for each centred column.
func defaultCoefficients(x []design.Column, measures []Measure, origin float64) []Scalar {
	centring := design.Centre(x)
	all := make([]Scalar, len(x))
	for start, run := range design.ByPart(x) {
		m := measures[run[0].Part]
		centre, unit := m.Centre, m.Unit
		slopeUnit := unit
		if !slices.Contains(centring.Level[start:][:len(run)], true) {
			slopeUnit = math.Hypot(unit, centre) // the slopes must reach the response's level too
		}
		for j := start; j < start+len(run); j++ {
			all[j] = Scalar{Default: true, Weights: atTypicalMean(centring.Map[j], measures)}
			if centring.Level[j] {
				all[j].Dist = prior.Normal(centre, Width*unit)
				if m.Fitted == nil { // or else it is no level, but the coefficient of a function
					all[j].Tilt = origin
				}
			} else {
				all[j].Dist = prior.Normal(0, Width*slopeUnit/centring.Scale[j])
			}
		}
	}
	return all
}

// defaultSDs scales one prior for the standard deviation of each centred column's effect.
func defaultSDs(w []design.Column, measures []Measure) []Scalar {
	centring := design.Centre(w)
	all := make([]Scalar, len(w))
	for j, c := range w {
		reach := measures[c.Part].Reach
		all[j] = Scalar{Dist: prior.HalfNormal(Width * reach / centring.Scale[j]), Default: true, Weights: centring.Map[j]}
	}
	return all
}

// override puts the user's prior on the j-th parameter as it is reported.
func (s *Scalar) override(j int, dist prior.Dist) {
	s.Dist = dist
	s.Default = false
	s.Tilt = 0
	clear(s.Weights)
	s.Weights[j] = 1
}

func (p *Priors) resolveGroups(set prior.Set, groups []design.Group, measures []Measure) error {
	names := make([]string, len(groups))
	for k, g := range groups {
		names[k] = g.Name
	}
	given, err := byName("Prior.Groups", set.Groups, names)
	if err != nil {
		return err
	}
	for k, g := range groups {
		cov, ok := given[k]
		if !ok {
			cov = set.D
		}
		for _, b := range g.Blocks {
			block, err := resolveBlock(cov, g, b, measures)
			if err != nil {
				return err
			}
			p.Blocks = append(p.Blocks, block)
		}
	}
	return nil
}

// ColumnsOf returns a block's columns over the rows that it applies to, which under gr(id, by = arm) are one arm's.
func ColumnsOf(g design.Group, b design.Block) []design.Column {
	w := g.W[b.Start:b.End]
	if b.Rows == nil {
		return w
	}
	w = slices.Clone(w)
	for j := range w {
		w[j].Values = column.Pick(w[j].Values, b.Rows)
	}
	return w
}

// ArmsOf returns the arms of a factor's blocks, each once. Blocks that are of no arm have the empty one.
func ArmsOf(g design.Group) (arms []string) {
	for _, b := range g.Blocks {
		if !slices.Contains(arms, b.Arm) {
			arms = append(arms, b.Arm)
		}
	}
	return arms
}

// isWholeD reports whether a block holds all the effects of its factor, or of one arm of it.
func isWholeD(g design.Group, b design.Block) bool {
	overlaps := func(other design.Block) bool {
		return other.Start != b.Start && (other.Arm == b.Arm || other.Arm == "" || b.Arm == "")
	}
	return !b.Split && !slices.ContainsFunc(g.Blocks, overlaps)
}

func resolveBlock(cov prior.Covariance, g design.Group, at design.Block, measures []Measure) (Block, error) {
	w := ColumnsOf(g, at)
	b := Block{Group: g.Name, Effects: design.Names(w), LKJ: cov.LKJ, DF: cov.DF, Scale: cov.Scale}
	b.SDs = defaultSDs(w, measures)
	wishart := cov.Name == "WishartPrecision"
	switch {
	case cov.Name == "" && cov.SD == (prior.Dist{}) && cov.LKJ == 0 && cov.DF == 0:
		b.LKJ = 1 // uniform over correlation matrices
		b.Default = true
	case wishart && !isWholeD(g, at):
		return b, fmt.Errorf("a WishartPrecision prior needs one correlated term for %s, "+
			"not || or several terms; use prior.SDCor", g.Name)
	case wishart && cov.DF == 0:
		return b, errors.New("the degrees of freedom of a WishartPrecision prior cannot be 0")
	case !wishart && cov.Name != "SDCor":
		return b, fmt.Errorf("make the prior of D for %s with prior.SDCor or prior.WishartPrecision", g.Name)
	}
	for k := range b.SDs {
		b.SDs[k].Name = b.Name("sd", k, k)
		if wishart || cov.SD != (prior.Dist{}) {
			b.SDs[k].override(k, cov.SD)
		}
	}
	return b, nil
}

// overrideSDs gives standard deviations the priors that name them.
func (p *Priors) overrideSDs(dists map[string]prior.Dist) error {
	all := p.namedSDs()
	names := make([]string, len(all))
	for at, s := range all {
		names[at] = s.Name
	}
	given, err := byName("Prior.SD", dists, names)
	if err != nil {
		return err
	}
	for at, s := range all {
		dist, ok := given[at]
		switch {
		case !ok:
		case s.Dist == (prior.Dist{}):
			return fmt.Errorf("Prior.SD sets %s, which the WishartPrecision prior already covers", s.Name)
		case s.Weights == nil:
			*s.Scalar = Scalar{Name: s.Name, Dist: dist}
		default:
			s.override(s.effect, dist)
		}
	}
	return nil
}

// namedSD is a prior that Prior.SD can reach. If it is in a block of D, it has its effect's place there.
type namedSD struct {
	*Scalar
	effect int
}

func (p *Priors) namedSDs() (all []namedSD) {
	for _, b := range p.Blocks {
		for k := range b.SDs {
			all = append(all, namedSD{&b.SDs[k], k})
		}
	}
	for k := range p.Smooths {
		all = append(all, namedSD{Scalar: &p.Smooths[k]})
	}
	for _, s := range []*Scalar{p.Sigma, p.Proportional, p.Nugget, p.Baseline} {
		if s != nil {
			all = append(all, namedSD{Scalar: s})
		}
	}
	for _, own := range p.Outcomes {
		all = append(all, own.namedSDs()...)
	}
	return all
}

// byName keys a slot's priors by position in names, leaving out zero values.
func byName[T fmt.Stringer](slot string, given map[string]T, names []string) (map[int]T, error) {
	var zero T
	found := map[int]T{}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		j, err := Find(name, names)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", slot, err)
		}
		if _, twice := found[j]; twice {
			return nil, fmt.Errorf("%s gives %s two priors", slot, names[j])
		}
		if given[name].String() != zero.String() {
			found[j] = given[name]
		}
	}
	return found, nil
}

// Find returns the position of a name, forgiving spaces and backticks where that is unambiguous.
func Find(name string, names []string) (int, error) {
	if j := slices.Index(names, name); j >= 0 {
		return j, nil
	}
	loose := strings.NewReplacer(" ", "", "`", "").Replace
	matches := func(known string) bool { return loose(known) == loose(name) }
	if j := slices.IndexFunc(names, matches); j >= 0 && !slices.ContainsFunc(names[j+1:], matches) {
		return j, nil
	}
	return 0, fmt.Errorf("the model has no %q; %s", name, suggest.Hint(name, names))
}
