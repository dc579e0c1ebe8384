package advice

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// originWarning speaks of the user's priors on parameters that apply where a covariate is zero, if that is far
// from the data. Such a prior ties down the slope, whether or not the data protest. It also returns their names.
func (f review) originWarning() (names, warning []string) {
	const far = 3 // standard deviations of the covariate
	draws := f.Thinned(screenDraws)
	var places, centred, plain []string
	for _, claim := range f.Posterior.Layout.Claims() {
		isContradicted := slices.Contains(f.contradicted, claim.Name)
		if !isContradicted && isOutweighed(claim, draws) {
			continue
		}
		for _, o := range f.originsOf(claim) {
			if !isContradicted && o.Distance < far {
				continue
			}
			names = append(names, claim.Name)
			if !slices.Contains(plain, o.Name) {
				plain = append(plain, o.Name)
				centred = append(centred, "center("+o.Name+")")
				places = append(places, fmt.Sprintf("%s = 0 (the data run from %.6g to %.6g)", o.Name, o.Lowest, o.Highest))
			}
		}
	}
	if names == nil {
		return nil, nil
	}
	names = slices.Compact(names)
	return names, []string{fmt.Sprintf("The prior of %s applies at %s, so it constrains the slope too. "+
		"To put it at the covariate means, write %s in place of %s, in the formula and in the names of any priors.",
		table.List(names), table.List(places), table.List(centred), table.List(plain))}
}

// isOutweighed reports whether the data have narrowed a prior to under half its width.
func isOutweighed(claim parameter.Claim, draws [][]float64) bool {
	const halfNormal = 0.6 // the spread of that prior's own draws, where a normal's is 1
	_, spread := claim.Distances(draws)
	if claim.Kind == parameter.SD {
		spread /= halfNormal
	}
	return !(spread > parameter.Narrowed)
}

// originsOf returns the covariates at whose zero a claim applies, where that is outside the data.
func (f review) originsOf(claim parameter.Claim) []design.Origin {
	d := f.Design
	if claim.Kind == parameter.Cut {
		return d.Origins(d.X, 0)
	}
	parameters := f.Posterior.Layout.Parameters
	at := slices.IndexFunc(parameters, func(q parameter.Quantity) bool {
		return q.Name == claim.Name && q.Kind == claim.Kind
	})
	if at < 0 {
		return nil
	}
	switch q := parameters[at]; q.Kind {
	case parameter.Coefficient:
		return d.Origins(d.X, q.I)
	case parameter.SD:
		return d.Origins(blockColumns(d)[q.Block], q.I)
	}
	return nil
}

// blockColumns returns the effects' columns for each block of the priors.
func blockColumns(d *design.Design) [][]design.Column {
	var blocks [][]design.Column
	for _, g := range d.Groups {
		for _, b := range g.Blocks {
			blocks = append(blocks, g.W[b.Start:b.End])
		}
	}
	return blocks
}
