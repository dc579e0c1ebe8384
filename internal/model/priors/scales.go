package priors

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/curve"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Scales are the facts about a model and its data that the defaults depend on.
type Scales struct {
	Centre, Unit float64 // of the linear predictor
	Family       likelihood.Traits
	Effects      family.Effects
	Starts       []curve.Start // of a curve's parameters
	PilotShape   float64       // the shape of the likelihood.Pilot under which they were found
	Gap          float64       // the median time between a subject's visits, under car1()
	Precision    float64       // the harmonic mean of the weights of precision(), or zero
	ZeroStart    float64       // a first guess at logit(zero)
	Markers      []Spread      // of what each association follows
}

// ScalesOf measures a design. The priors only tell the search for a curve's parameters where to begin.
func ScalesOf(d *design.Design, f likelihood.Family, effects family.Effects, set prior.Set) (Scales, error) {
	y := d.Response
	sizes := likelihood.Sizes(f, y.Values, y.Trials, y.Events)
	s := Scales{Family: f.Traits(), Effects: effects, Gap: medianGap(d)}
	s.Centre, s.Unit = f.Typical(y.Values, sizes, d.Offset)
	s.measureResponse(d, f)
	if d.Curve == nil {
		return s, nil
	}
	err := s.measureCurve(d, f, sizes, set)
	return s, err
}

// measureCurve finds where a curve's parameters lie, from a fit to the rows of all the subjects pooled.
func (s *Scales) measureCurve(d *design.Design, f likelihood.Family, sizes []float64, set prior.Set) (err error) {
	pilot := func(shape float64) curve.Family { return likelihood.Pilot(f, sizes, shape) }
	pooled := d.Curve.Pool(pilot, d.Response.Values, sizes, d.Covariates)
	level := d.Formula.PartOf("") // what an ordinal model's cut points stand in for, or −1
	if level >= 0 {
		if err := identifyLevel(d, pooled, level); err != nil {
			return err
		}
	}
	parts := slices.Clone(d.Formula.Parts[:d.Formula.MeanParts()])
	for k := range parts { // as the priors name them
		parts[k].Name = d.Formula.Prefix + parts[k].Name
	}
	hints := hintsFor(parts, set)
	if s.Starts, err = pooled.Starts(hints); err != nil {
		return err
	}
	s.PilotShape = pooled.Shape()
	values := make([]float64, len(s.Starts))
	for k, part := range parts {
		if k == level {
			continue
		}
		if err := settle(&s.Starts[k], part.Name, hints[k], set); err != nil {
			return err
		}
		values[k] = s.Starts[k].Value
	}
	if level >= 0 { // to the level, the rest of the curve is an offset
		s.Centre, s.Unit = f.Typical(d.Response.Values, sizes, d.Curve.Values(values, d.Covariates, len(sizes)))
		s.Starts[level] = curve.Start{Value: s.Centre, Unit: s.Unit, Reach: s.Unit, Settled: true}
	}
	return nil
}

// hintsFor returns the mean of each parameter's normal prior, or NaN.
func hintsFor(parts []formula.Part, set prior.Set) []float64 {
	hints := make([]float64, len(parts))
	for k, part := range parts {
		joint := slices.Index(set.Joint.Names, part.Name)
		switch {
		case set.Coef[part.Name].Name == "Normal":
			hints[k] = set.Coef[part.Name].Params[0]
		case joint >= 0 && joint < len(set.Joint.Mean):
			hints[k] = set.Joint.Mean[joint]
		default:
			hints[k] = math.NaN()
		}
	}
	return hints
}

// settle measures a parameter by its prior if the data could not.
func settle(start *curve.Start, name string, hint float64, set prior.Set) error {
	if start.Settled {
		return nil
	}
	if math.IsNaN(hint) {
		return fmt.Errorf("the data, pooled over subjects, do not determine the curve's parameter %s; "+
			"give it a Normal prior in Prior.Coef, or use a simpler curve", name)
	}
	start.Value = hint
	start.Unit = cmp.Or(set.Coef[name].Params[1], 1) / Width
	start.Reach = start.Unit
	return nil
}

// identifyLevel refuses a curve that can move up and down as a whole, which the cut points already do.
// A parameter without an intercept, such as b in b ~ 0 + (1 | id), cannot move it.
func identifyLevel(d *design.Design, pooled *curve.Pooled, level int) error {
	hasIntercept := make([]bool, len(d.Formula.Parts))
	for j, isLevel := range design.Levels(d.X) {
		if isLevel {
			hasIntercept[d.X[j].Part] = true
		}
	}
	for {
		aliases := pooled.Aliases(level)
		if aliases == nil {
			return nil
		}
		if at := slices.IndexFunc(aliases, func(k int) bool { return !hasIntercept[k] }); at >= 0 {
			pooled.Hold(aliases[at], level)
			continue
		}
		var names []string
		for _, k := range aliases {
			names = append(names, d.Formula.Parts[k].Name)
		}
		return fmt.Errorf("an ordinal model's cut points set the level of its curve, and so can %s, so the data cannot "+
			"tell them apart; take the level out of the curve, or keep only its effects, as in %s ~ 0 + (1 | id)",
			table.List(names), names[0])
	}
}

// medianGap returns the median time between a subject's visits, ties aside, or zero without car1().
func medianGap(d *design.Design) float64 {
	if d.Serial == nil || d.Serial.Kind != design.CAR1 {
		return 0
	}
	var gaps []float64
	for _, rows := range d.Subject().Members {
		for k := 1; k < len(rows); k++ {
			if gap := d.Times[rows[k]] - d.Times[rows[k-1]]; gap > 0 {
				gaps = append(gaps, gap)
			}
		}
	}
	if gaps == nil {
		return 0
	}
	slices.Sort(gaps)
	return gaps[len(gaps)/2]
}

// Part returns, for one of the mean's linear predictors, its central value, its unit, and the unit of its random
// effects. [Scales.Measures] has those of all the predictors.
func (s Scales) Part(k int) (centre, unit, reach float64) {
	if k >= len(s.Starts) {
		return s.Centre, s.Unit, s.Unit
	}
	return s.Starts[k].Value, s.Starts[k].Unit, s.Starts[k].Reach
}
