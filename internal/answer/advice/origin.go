package advice

import (
	"fmt"
	"slices"
	"strings"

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
	for _, o := range f.Outcomes() {
		d := o.Design.Alone()
		isOfMean := !strings.Contains(claim.Name, "cut[") // of the cut points, which does not say whose they are
		isOwnCut := isOfMean || strings.HasPrefix(claim.Name, d.Formula.Prefix+"cut[")
		if claim.Kind == parameter.Cut && o.Family.Traits().Ordered && isOwnCut {
			return d.Origins(d.X, 0)
		}
		if j := slices.Index(design.Names(d.X), claim.Name); j >= 0 && claim.Kind == parameter.Coefficient {
			return d.Origins(d.X, j)
		}
		if columns, j := effectOf(d, claim.Name); columns != nil {
			return d.Origins(columns, j)
		}
	}
	return nil
}

// effectOf returns the columns of the block that has a standard deviation, with its effect's place among them.
// They are nil if the design has no such effect.
func effectOf(d *design.Design, sd string) (columns []design.Column, j int) {
	for _, g := range d.Groups {
		for _, b := range g.Blocks {
			columns = g.W[b.Start:b.End]
			if j = slices.IndexFunc(columns, func(c design.Column) bool { return sd == "sd("+c.Name+"|"+g.Name+")" }); j >= 0 {
				return columns, j
			}
		}
	}
	return nil, 0
}
