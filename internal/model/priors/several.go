package priors

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// ResolveSeveral is [Resolve] for several outcomes. What it returns has the priors of the subjects' effects, and
// each outcome's own in its Outcomes. An outcome's defaults are those that it would have alone.
func ResolveSeveral(set prior.Set, s *design.Several, scales []Scales) (*Priors, error) {
	none := slices.Repeat([]prior.Set{{}}, len(scales))
	defaults, err := resolveSeveral(prior.Set{}, none, s, scales)
	if err != nil {
		return nil, err
	}
	shared, own, err := defaults.divide(set, s)
	if err != nil {
		return nil, err
	}
	return resolveSeveral(shared, own, s, scales)
}

func resolveSeveral(shared prior.Set, own []prior.Set, s *design.Several, scales []Scales) (*Priors, error) {
	p := &Priors{Effects: scales[0].Effects}
	slots := newSlots(shared)
	for k, d := range s.Designs {
		outcome := &Priors{Prefix: d.Formula.Prefix, Joint: own[k].Joint, Strata: d.Strata}
		slots.prefix = outcome.Prefix
		slots.named = own[k].SD
		others := d.Groups[min(1, len(d.Groups)):]
		if err := outcome.resolve(own[k], slots, d, others, scales[k]); err != nil {
			return nil, design.InOutcome(d.Formula, err)
		}
		p.Outcomes = append(p.Outcomes, outcome)
	}
	if s.Shared.Name != "" {
		if err := p.resolveGroups(shared, []design.Group{s.Shared}, MeasuresOfAll(s, scales)); err != nil {
			return nil, err
		}
	}
	slots.prefix = ""
	p.lawPrior().resolve(p, slots, s.Shared.Name)
	return p, cmp.Or(p.checkComponents(s.Shared), p.overrideSDs(shared.SD), slots.refuseUntaken(), p.Check())
}

// MeasuresOfAll returns those of one outcome's parts after another's.
func MeasuresOfAll(s *design.Several, scales []Scales) (all []Measure) {
	for k, d := range s.Designs {
		all = append(all, scales[k].Measures(d)...)
	}
	return all
}

// divide gives each outcome the priors that name its coefficients and its other factors. Any other
// parameter may be named in either map. It goes in the shared SD if it is a standard deviation, and else in the outcome's.
func (p *Priors) divide(set prior.Set, s *design.Several) (shared prior.Set, own []prior.Set, err error) {
	shared = set
	shared.SD = map[string]prior.Dist{}
	shared.Groups = map[string]prior.Covariance{}
	for range p.Outcomes {
		own = append(own, prior.Set{
			Beta: set.Beta, D: set.D, Cuts: set.Cuts,
			Coef: map[string]prior.Dist{}, SD: map[string]prior.Dist{}, Groups: map[string]prior.Covariance{},
		})
	}
	var coefficients, sds, others, groups []destination
	for _, sd := range p.namedSDs() {
		sds = append(sds, destination{sd.Name, &shared})
	}
	groups = append(groups, destination{s.Shared.Name, &shared})
	for k, outcome := range p.Outcomes {
		for _, c := range outcome.Coefficients {
			coefficients = append(coefficients, destination{c.Name, &own[k]})
		}
		for _, name := range outcome.otherNames() {
			others = append(others, destination{name, &own[k]})
		}
		for _, b := range outcome.Blocks {
			groups = append(groups, destination{b.Group, &own[k]})
		}
	}
	if err := refuseTwins(slices.Concat(coefficients, sds, others)); err != nil {
		return shared, nil, err
	}
	var twice error
	inSD := func(to destination, dist prior.Dist) {
		if _, isGiven := to.set.SD[to.name]; isGiven {
			twice = fmt.Errorf("%s is given two priors in Prior.Coef and Prior.SD", to.name)
		}
		to.set.SD[to.name] = dist
	}
	inCoef := func(to destination, dist prior.Dist) {
		if slices.Contains(coefficients, to) {
			to.set.Coef[to.name] = dist
		} else {
			inSD(to, dist)
		}
	}
	inGroups := func(to destination, d prior.Covariance) { to.set.Groups[to.name] = d }
	err = cmp.Or(
		deliver("Prior.Coef", set.Coef, slices.Concat(coefficients, others, sds), inCoef),
		deliver("Prior.SD", set.SD, slices.Concat(sds, others), inSD),
		deliver("Prior.Groups", set.Groups, groups, inGroups),
		deliverJoint(set.Joint, coefficients),
	)
	return shared, own, cmp.Or(err, twice)
}

// destination is a name, with the set that its prior belongs in.
type destination struct {
	name string
	set  *prior.Set
}

func namesOf(all []destination) (names []string) {
	for _, to := range all {
		if !slices.Contains(names, to.name) {
			names = append(names, to.name)
		}
	}
	return names
}

func refuseTwins(all []destination) error {
	seen := map[string]bool{}
	for _, to := range all {
		if seen[to.name] {
			return fmt.Errorf("two outcomes would each have a parameter called %s; rename one of its columns", to.name)
		}
		seen[to.name] = true
	}
	return nil
}

// deliver passes each prior in a map to every destination of its name.
func deliver[T fmt.Stringer](slot string, given map[string]T, all []destination, put func(destination, T)) error {
	names := namesOf(all)
	found, err := byName(slot, given, names)
	for _, j := range slices.Sorted(maps.Keys(found)) {
		for _, to := range all {
			if to.name == names[j] {
				put(to, found[j])
			}
		}
	}
	return err
}

func deliverJoint(joint prior.Joint, coefficients []destination) error {
	var owner *prior.Set
	for _, name := range joint.Names {
		j, err := Find(name, namesOf(coefficients))
		if err != nil {
			return fmt.Errorf("Prior.Joint: %w", err)
		}
		if owner != nil && owner != coefficients[j].set {
			return errors.New("Prior.Joint can cover the coefficients of only one outcome; give the others' in Prior.Coef")
		}
		owner = coefficients[j].set
		owner.Joint = joint
	}
	return nil
}

// otherNames returns those of an outcome's parameters that are neither coefficients nor standard deviations.
func (p *Priors) otherNames() (names []string) {
	for _, s := range present(p.Shape, p.Decay) {
		names = append(names, s.Name)
	}
	if p.Cuts != nil {
		names = append(names, p.Prefix+cutsName)
	}
	if p.Correlation != nil {
		names = append(names, p.Prefix+correlationName)
	}
	return names
}

// Outcome returns the priors of the k-th outcome, as they would be if it had all the subjects' effects to itself.
// A model of one outcome has only the first.
func (p *Priors) Outcome(k int) *Priors {
	if p.Outcomes == nil {
		return p
	}
	out := *p.Outcomes[k]
	out.Blocks = slices.Concat(p.Blocks, out.Blocks)
	out.Effects = p.Effects
	out.Tails = p.Tails
	out.Mixture = p.Mixture
	return &out
}

// eachOutcome returns what a function makes of each outcome's priors, or nil if there is only one.
func (p *Priors) eachOutcome(edit func(k int, own *Priors) *Priors) (edited []*Priors) {
	for k, own := range p.Outcomes {
		edited = append(edited, edit(k, own))
	}
	return edited
}
