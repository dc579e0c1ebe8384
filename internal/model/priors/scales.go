package priors

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Scales are the facts about a model and its data that the defaults depend on.
type Scales struct {
	Centre, Unit float64 // of the linear predictor
	Family       likelihood.Traits
	Effects      family.Effects
	Starts       []curve.Start // of a curve's parameters
	Gap          float64       // the median time between a subject's visits, under serial correlation
}

// ScalesOf measures a design. The priors only tell the search for a curve's parameters where to begin.
func ScalesOf(d *design.Design, f likelihood.Family, effects family.Effects, set prior.Set) (s Scales, err error) {
	y := d.Response
	s.Family, s.Effects, s.Gap = f.Traits(), effects, medianGap(d)
	s.Centre, s.Unit = f.Typical(y.Values, likelihood.Sizes(f, y.Values, y.Trials, y.Events), d.Offset)
	if d.Curve == nil {
		return s, nil
	}
	hints := make([]float64, len(d.Formula.Parts))
	for k, part := range d.Formula.Parts {
		if hints[k] = math.NaN(); set.Coef[part.Name].Name == "Normal" {
			hints[k] = set.Coef[part.Name].Params[0]
		} else if at := slices.Index(set.Joint.Names, part.Name); at >= 0 && at < len(set.Joint.Mean) {
			hints[k] = set.Joint.Mean[at]
		}
	}
	if s.Starts, err = d.Curve.Starts(y.Values, d.Covariates, hints); err != nil {
		return s, err
	}
	for k := range s.Starts {
		name, start := d.Formula.Parts[k].Name, &s.Starts[k]
		if !start.Settled && math.IsNaN(hints[k]) {
			return s, fmt.Errorf("the data, pooled over subjects, do not determine the curve's parameter %s; give it a Normal prior in Prior.Coef, or use a simpler curve", name)
		} else if !start.Settled {
			start.Value, start.Unit = hints[k], cmp.Or(set.Coef[name].Params[1], 1)/Width
			start.Reach = start.Unit
		}
	}
	return s, nil
}

func medianGap(d *design.Design) float64 {
	var gaps []float64
	for _, rows := range d.Subject().Members {
		for k := 1; k < len(rows) && d.Times != nil; k++ {
			gaps = append(gaps, d.Times[rows[k]]-d.Times[rows[k-1]])
		}
	}
	if slices.Sort(gaps); gaps == nil {
		return 0
	}
	return gaps[len(gaps)/2]
}

// Part returns, for one linear predictor, its central value, its unit, and the unit of its random effects.
func (s Scales) Part(k int) (centre, unit, reach float64) {
	if s.Starts == nil {
		return s.Centre, s.Unit, s.Unit
	}
	return s.Starts[k].Value, s.Starts[k].Unit, s.Starts[k].Reach
}
