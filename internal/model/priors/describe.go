package priors

import (
	"fmt"
	"math"
	"strings"

	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Table lists the priors with their numbers. Neighbours that share one share a row.
func (p *Priors) Table() table.Table {
	t := table.Table{Header: []string{"parameter", "prior", ""}, Words: table.Leading(3)}
	if c := p.Cuts; c != nil {
		t.Add("cut", c.Dist.String(), strings.TrimSuffix("in order, "+remark(c.Default, p.Coefficients[0].Centred()), ", "))
	}
	addScalars(&t, p.Coefficients[min(p.Cuts.Len(), 1):], false)
	if p.Joint.Names != nil {
		t.Add(strings.Join(p.Joint.Names, ", "), p.Joint.String(), "")
	}
	for _, b := range p.Blocks {
		effects := "(" + strings.Join(b.Effects, ",") + "|" + b.Group + ")"
		if b.DF != 0 {
			t.Add("D"+effects, prior.Covariance{Name: "WishartPrecision", DF: b.DF, Scale: b.Scale}.String(), "")
			continue
		}
		addScalars(&t, b.SDs, true)
		if len(b.SDs) > 1 {
			centred := false
			for _, s := range b.SDs {
				centred = centred || s.Centred()
			}
			t.Add("cor"+effects, fmt.Sprintf("LKJ(%g)", b.LKJ), remark(b.Default, centred))
		}
	}
	addScalars(&t, p.Positives(), true)
	if p.Effects.Components > 0 {
		t.Add("weights", fmt.Sprintf("Dirichlet(%g)", p.Mixture.Concentration), "")
		t.Add("means", fmt.Sprintf("StudentT(4, 0, %g)", p.Mixture.Separation), "in a component's standard deviations")
	}
	return t
}

func addScalars(t *table.Table, scalars []Scalar, positive bool) {
	const longestRow = 50
	for i, s := range scalars {
		note := remark(s.Default, s.Centred())
		if s.Tilt != 0 {
			note += " and time " + table.Number(math.Exp(s.Tilt), 4)
		} else if positive && s.Dist.Name == "Normal" {
			note = "truncated at 0"
		}
		switch last := len(t.Rows) - 1; {
		case s.Dist == prior.Dist{}:
		case i > 0 && s.Dist == scalars[i-1].Dist && t.Rows[last][2] == note && len(t.Rows[last][0])+len(s.Name) < longestRow:
			t.Rows[last][0] += ", " + s.Name
		default:
			t.Add(s.Name, s.Dist.String(), note)
		}
	}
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
