package priors

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/design"
	"github.com/gibbous-go/gibbous/internal/suggest"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// width is the standard deviation of a default prior, in units of the linear
// predictor for each standard deviation of the covariate.
const width = 2.5

// Scales are the facts about the response that the defaults depend on.
type Scales struct {
	Centre, Unit float64 // of the linear predictor
	HasSigma     bool
}

// Resolve checks set against a design and fills in the defaults.
func Resolve(set prior.Set, d *design.Design, scales Scales) (*Priors, error) {
	if err := refuseUnused(set, scales); err != nil {
		return nil, err
	}
	p := &Priors{Joint: set.Joint}
	var err error
	if p.Coefficients, err = resolveCoefficients(set, d.X, scales); err != nil {
		return nil, err
	}
	if err := p.resolveGroups(set, d.Groups, scales); err != nil {
		return nil, err
	}
	if scales.HasSigma {
		p.Sigma = &Scalar{Name: "sigma", Dist: set.Sigma}
		if set.Sigma == (prior.Dist{}) {
			p.Sigma.Dist, p.Sigma.Default = prior.HalfNormal(width*scales.Unit), true
		}
	}
	return p, p.Check()
}

func refuseUnused(set prior.Set, scales Scales) error {
	for _, slot := range []struct {
		name string
		dist prior.Dist
		used bool
	}{{"Sigma", set.Sigma, scales.HasSigma}, {"Nu", set.Nu, false}, {"Shape", set.Shape, false}, {"Cuts", set.Cuts, false}} {
		if !slot.used && slot.dist != (prior.Dist{}) {
			return fmt.Errorf("Prior.%s is %v, but this family has no %s", slot.name, slot.dist, strings.ToLower(slot.name))
		}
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
	all := defaults(x, scales, prior.Normal)
	for j := range all {
		all[j].Name = names[j]
		if dist, ok := given[j]; ok {
			all[j].override(j, dist)
		} else if set.Beta != (prior.Dist{}) {
			all[j].override(j, set.Beta)
		}
	}
	return all, nil
}

// defaults scales one prior for each centred column.
func defaults(columns []design.Column, scales Scales, dist func(centre, sd float64) prior.Dist) []Scalar {
	centring, all := design.Centre(columns), make([]Scalar, len(columns))
	for j := range all {
		all[j] = Scalar{Dist: dist(0, width*scales.Unit/centring.Scale[j]), Default: true, Weights: centring.Map[j]}
		if centring.Level[j] {
			all[j].Dist = dist(scales.Centre, width*scales.Unit)
		} else if !slices.Contains(centring.Level, true) { // the slopes must reach the response's level too
			all[j].Dist = dist(0, width*math.Hypot(scales.Unit, scales.Centre)/centring.Scale[j])
		}
	}
	return all
}

// override puts the user's prior on the j-th parameter as it is reported.
func (s *Scalar) override(j int, dist prior.Dist) {
	s.Dist, s.Default = dist, false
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
			block, err := resolveBlock(cov, g, b, Scales{Unit: scales.Unit})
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
	b.SDs = defaults(w, scales, func(_, sd float64) prior.Dist { return prior.HalfNormal(sd) })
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
