package local

import (
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// combinedSite is the sum of the outcomes' sites at the trial state, each at its own scale.
type combinedSite struct {
	information, inInformation vec.Matrix
	shares                     []siteShare // by outcome
	inScale                    []float64
}

// siteShare is one outcome's site at that state.
type siteShare struct {
	changes, scale []float64
	pull, inPull   [][]float64
}

func newCombinedSite(l *lanes.Lanes) *combinedSite {
	q := l.Model.Q
	c := &combinedSite{information: l.Matrix(q, q), inInformation: l.Matrix(q, q), inScale: l.ByLane(1)[0]}
	for _, o := range l.Outcomes {
		from, to := l.Model.TermSpanOf(o.Of.Index)
		changes := make([]float64, to-from+len(o.Of.Spread))
		c.shares = append(c.shares, siteShare{changes: changes, scale: l.ByLane(1)[0], pull: l.ByLane(q), inPull: l.ByLane(q)})
	}
	return c
}

// weighOutcomes is [field.weigh] for several outcomes. It returns the subjects' information.
func (f *field) weighOutcomes(theta []float64) vec.Matrix {
	s, c := f.trial, f.combined
	vec.Clear(s.pull)
	for _, row := range c.information {
		vec.Clear(row)
	}
	for k, o := range s.outcomes {
		site, share := &f.sites.outcomes[k], &c.shares[k]
		if !o.hasEffects() {
			continue
		}
		for e, value := range theta[site.from:site.to] {
			share.changes[e] = site.change(e, value)
		}
		for e, j := range o.Of.Spread {
			at := site.to - site.from + e
			share.changes[at] = site.change(at, o.coefficients[j])
		}
		pull := share.pull[:len(site.effects)]
		site.pullAt(pull, o.coefficients)
		site.apply(share.scale, pull, share.changes)
		for i, a := range site.effects {
			vec.Add(s.pull[a], s.pull[a], pull[i])
			for j, b := range site.effects {
				vec.MulAdd(c.information[a][b], share.scale, site.information[i][j])
			}
		}
	}
	return c.information
}

// weighOutcomesBack is its reverse pass. It adds to the gradient in each outcome's coefficients, and leaves
// that in the terms' coordinates where their changes were, for [field.addFollowed].
func (f *field) weighOutcomesBack() {
	s, c, adjoint := f.trial, f.combined, f.adjoint.subjects
	adjoint.Information(c.inInformation, s.subjects)
	for k, o := range s.outcomes {
		site, share := &f.sites.outcomes[k], &c.shares[k]
		if !o.hasEffects() {
			continue
		}
		pull, inPull := share.pull[:len(site.effects)], share.inPull[:len(site.effects)]
		clear(c.inScale)
		for i, a := range site.effects {
			for j, b := range site.effects {
				vec.MulAdd(c.inScale, c.inInformation[a][b], site.information[i][j])
			}
			copy(inPull[i], adjoint.Pull[a])
		}
		site.pullAt(pull, o.coefficients)
		site.follower.back(share.changes, c.inScale, inPull, share.scale, pull)
		site.site.back(o.inCoefficients, inPull)
		for e, j := range o.Of.Spread {
			o.inCoefficients[j] += share.changes[site.to-site.from+e]
		}
	}
}

// addFollowed adds the gradient that reaches θ by way of the sites' scales and shifts.
func (f *field) addFollowed(grad []float64) {
	for e, k := range f.sites.followed {
		grad[k] += f.sites.following.slope(e, f.change[e], f.adjoint.inLogScale, f.adjoint.subjects.Pull)
	}
	for k, site := range f.sites.outcomes {
		vec.Add(grad[site.from:site.to], grad[site.from:site.to], f.combined.shares[k].changes)
	}
}
