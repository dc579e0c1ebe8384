package priors

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Width is the standard deviation of a default prior, in units of the linear
// predictor for each standard deviation of the covariate.
const Width = 2.5

// Resolve checks set against a design and fills in the defaults.
func Resolve(set prior.Set, d *design.Design, scales Scales) (*Priors, error) {
	p := &Priors{Joint: set.Joint, Strata: d.Strata, Effects: scales.Effects}
	var err error
	if p.Coefficients, err = resolveCoefficients(set, d.X, scales); err != nil {
		return nil, err
	}
	if err := p.resolveGroups(set, d.Groups, scales); err != nil {
		return nil, err
	}
	if scales.Family.Cuts > 0 {
		if err := p.resolveCuts(set, scales); err != nil {
			return nil, err
		}
	}
	p.resolveOthers(set, d, scales)
	return p, cmp.Or(p.refuseUnused(set, scales), p.Check())
}

func (p *Priors) resolveOthers(set prior.Set, d *design.Design, scales Scales) {
	scalar := func(name string, given, otherwise prior.Dist) *Scalar {
		return &Scalar{Name: name, Dist: cmp.Or(given, otherwise), Default: given == prior.Dist{}}
	}
	if scales.Family.Support == likelihood.Real {
		p.Sigma = scalar("sigma", set.Sigma, prior.HalfNormal(Width*scales.Unit))
	}
	if name := scales.Family.Shape; name != "" {
		p.Shape = scalar(name, map[string]prior.Dist{"nu": set.Nu, "shape": set.Shape}[name], scales.Family.ShapePrior)
	}
	if d.Times != nil { // the correlation across a typical gap is uniform
		p.Decay = scalar("decay", set.Decay, prior.Exponential(scales.Gap))
	}
	if p.Effects == family.StudentTEffects(0) {
		p.Tails = scalar("nu("+d.Subject().Name+")", set.Nu, likelihood.NuPrior)
	}
	if p.Effects.Components > 0 { // a concentration of 4 keeps components from emptying
		p.Mixture = prior.Mixture{Concentration: cmp.Or(set.Mixture.Concentration, 4), Separation: cmp.Or(set.Mixture.Separation, 2)}
	}
}

func (p *Priors) refuseUnused(set prior.Set, scales Scales) error {
	for _, slot := range []struct {
		name, owner string
		dist        prior.Dist
		used        bool
	}{
		{"Sigma", "this family has no sigma", set.Sigma, p.Sigma != nil},
		{"Nu", "this model has no nu to estimate", set.Nu, scales.Family.Shape == "nu" || p.Tails != nil},
		{"Shape", "this family has no shape", set.Shape, scales.Family.Shape == "shape"},
		{"Cuts", "this family has no cuts", set.Cuts, p.Cuts != nil},
		{"Decay", "the formula has no car1()", set.Decay, p.Decay != nil},
	} {
		if !slot.used && slot.dist != (prior.Dist{}) {
			return fmt.Errorf("Prior.%s is %v, but %s", slot.name, slot.dist, slot.owner)
		}
	}
	if p.Effects.Components == 0 && set.Mixture != (prior.Mixture{}) {
		return errors.New("Prior.Mixture is set, but Model.Effects is not a mixture")
	}
	return nil
}

func resolveCoefficients(set prior.Set, x []design.Column, scales Scales) ([]Scalar, error) {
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
	all := defaults(x, scales, false)
	for j := range all {
		all[j].Name = names[j]
		if dist, ok := given[j]; ok {
			all[j].override(j, dist)
		} else if set.Beta != (prior.Dist{}) && (j > 0 || scales.Family.Cuts == 0) {
			all[j].override(j, set.Beta)
		}
	}
	return all, nil
}

// defaults scales one prior for each centred column, of coefficients or else of effects' standard deviations.
func defaults(columns []design.Column, scales Scales, effects bool) []Scalar {
	centring, all := design.Centre(columns), make([]Scalar, len(columns))
	for start, run := range design.ByPart(columns) {
		centre, unit, reach := scales.Part(run[0].Part)
		for j := start; j < start+len(run); j++ {
			s := &all[j]
			switch *s = (Scalar{Default: true, Weights: centring.Map[j]}); {
			case effects:
				s.Dist = prior.HalfNormal(Width * reach / centring.Scale[j])
			case centring.Level[j]:
				s.Dist, s.Tilt = prior.Normal(centre, Width*unit), scales.Family.Origin
			case slices.Contains(centring.Level[start:][:len(run)], true):
				s.Dist = prior.Normal(0, Width*unit/centring.Scale[j])
			default: // the slopes must reach the response's level too
				s.Dist = prior.Normal(0, Width*math.Hypot(unit, centre)/centring.Scale[j])
			}
		}
	}
	return all
}

// override puts the user's prior on the j-th parameter as it is reported.
func (s *Scalar) override(j int, dist prior.Dist) {
	s.Dist, s.Default, s.Tilt = dist, false, 0
	clear(s.Weights)
	s.Weights[j] = 1
}

func (p *Priors) resolveGroups(set prior.Set, groups []design.Group, scales Scales) error {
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
			block, err := resolveBlock(cov, g, b, scales)
			if err != nil {
				return err
			}
			p.Blocks = append(p.Blocks, block)
		}
	}
	return p.overrideSDs(set.SD)
}

func resolveBlock(cov prior.Covariance, g design.Group, at design.Block, scales Scales) (Block, error) {
	w := g.W[at.Start:at.End]
	b := Block{Group: g.Name, Effects: design.Names(w), LKJ: cov.LKJ, DF: cov.DF, Scale: cov.Scale}
	b.SDs = defaults(w, scales, true)
	wishart := cov.Name == "WishartPrecision"
	switch {
	case cov.Name == "" && cov.SD == (prior.Dist{}) && cov.LKJ == 0 && cov.DF == 0:
		b.LKJ, b.Default = 1, true
	case wishart && (at.Split || len(g.Blocks) > 1):
		return b, fmt.Errorf("a WishartPrecision prior needs one correlated term for %s, not || or several terms; use prior.SDCor", g.Name)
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

func (p *Priors) overrideSDs(dists map[string]prior.Dist) error {
	var names []string
	for _, b := range p.Blocks {
		for _, s := range b.SDs {
			names = append(names, s.Name)
		}
	}
	given, err := byName("Prior.SD", dists, names)
	at := 0
	for _, b := range p.Blocks {
		for k := range b.SDs {
			if dist, ok := given[at]; ok && b.DF != 0 {
				return fmt.Errorf("Prior.SD sets %s, which the WishartPrecision prior already covers", names[at])
			} else if ok {
				b.SDs[k].override(k, dist)
			}
			at++
		}
	}
	return err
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
