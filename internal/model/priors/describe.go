package priors

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// FirstReported returns the place of the first coefficient that the user sees. Cut points hide the intercept.
func (p *Priors) FirstReported() int { return min(p.Cuts.Len(), 1) }

// Table lists the priors with their numbers. Neighbours that share one share a row.
func (p *Priors) Table() table.Table {
	t := table.Table{Header: []string{"parameter", "prior", ""}, Words: table.Leading(3)}
	for _, own := range p.Outcomes {
		t.Rows = append(t.Rows, own.Table().Rows...)
	}
	if c := p.Cuts; c != nil {
		note := strings.TrimSuffix("in order, "+remark(c.Default, p.Coefficients[0].Centred()), ", ")
		t.Add(p.Prefix+cutsName, c.Dist.String(), note)
	}
	addScalars(&t, p.Coefficients[p.FirstReported():], false)
	if p.Joint.Names != nil {
		t.Add(strings.Join(p.Joint.Names, ", "), p.Joint.String(), "")
	}
	for _, b := range p.Blocks {
		b.describe(&t)
	}
	addScalars(&t, p.Positives(), true)
	p.describeBaseline(&t)
	p.Correlation.describe(&t, p.Prefix)
	p.lawPrior().describe(p, &t)
	return t
}

func (b Block) describe(t *table.Table) {
	effects := "(" + strings.Join(b.Effects, ",") + "|" + b.Group + ")"
	if b.DF != 0 {
		t.Add("D"+effects, prior.Covariance{Name: "WishartPrecision", DF: b.DF, Scale: b.Scale}.String(), "")
		return
	}
	addScalars(t, b.SDs, true)
	if len(b.SDs) > 1 {
		centred := slices.ContainsFunc(b.SDs, Scalar.Centred)
		t.Add("cor"+effects, fmt.Sprintf("LKJ(%g)", b.LKJ), remark(b.Default, centred))
	}
}

func addScalars(t *table.Table, scalars []Scalar, positive bool) {
	const longestLabel = 50 // characters, to leave room for the prior beside it
	for i, s := range scalars {
		if s.Dist == (prior.Dist{}) { // a joint prior covers it
			continue
		}
		note := s.note(positive)
		if i > 0 && s.Dist == scalars[i-1].Dist {
			last := t.Rows[len(t.Rows)-1]
			if last[2] == note && len(last[0])+len(s.Name) < longestLabel {
				last[0] += ", " + s.Name
				continue
			}
		}
		t.Add(s.Name, s.Dist.String(), note)
	}
}

// note says what the name of a prior leaves open.
func (s Scalar) note(positive bool) string {
	const digits = 4
	switch {
	case s.Tilt != 0:
		return remark(s.Default, s.Centred()) + " and time " + table.Number(math.Exp(s.Tilt), digits)
	case positive && s.Dist.Name == "Normal":
		return "truncated at 0"
	}
	return remark(s.Default, s.Centred())
}

func remark(isDefault, centred bool) string {
	var parts []string
	if isDefault {
		parts = append(parts, "default")
	}
	if centred {
		parts = append(parts, "at the covariate means")
	}
	return strings.Join(parts, ", ")
}
