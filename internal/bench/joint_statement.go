//go:build unix

package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/mixed"
)

// rule is a Gauss-Legendre rule for the hazard's integral, in a root of time.
type rule struct {
	nodes int
	root  float64
}

// exactRule is so fine that another's error can be measured against it.
var exactRule = rule{nodes: 48, root: 2}

// jointStatement is a joint model as the peer's script reads it: a Gaussian marker that is a line in time for each
// subject, and a hazard that follows its value. Its lists are by subject.
type jointStatement struct {
	Effects                   priors.Block
	MarkerPriors, EventPriors *priors.Priors

	Y, Visits    [][]float64
	AtZero, Rise [][]float64 // the marker's row of X at time t is AtZero + t·Rise
	Z            [][]float64 // the event's covariates, from the intercept on
	Event        []float64
	End          []moment   // of the follow-up
	Rule, Exact  [][]moment // for the hazard's integral
}

// moment is a time, with any weight in an integral, and the columns of a spline baseline there.
type moment struct {
	Time, Weight float64
	Basis        []float64
}

func stateJoint(fit *mixed.Fit, r rule) jointStatement {
	outcomes := answer.Of(fit).Outcomes()
	marker, event := outcomes[0].Design, outcomes[1].Design
	inForce := outcomes[0].Priors
	s := jointStatement{Effects: inForce.Blocks[0], MarkerPriors: inForce.Outcomes[0], EventPriors: inForce.Outcomes[1]}
	association := event.Formula.Associations()[0]
	visits := must(marker.VisitTimes(association))
	spline, _ := outcomes[1].Family.(*likelihood.Hazard)
	for i, rows := range marker.Groups[0].Members {
		s.Y = append(s.Y, column.Pick(marker.Response.Values, rows))
		s.Visits = append(s.Visits, column.Pick(visits, rows))

		row := event.Groups[0].Members[i][0]
		line := must(marker.Path(association, event, []int{row, row}, []float64{0, 1}))
		atZero, rise := rowOf(line, 0), rowOf(line, 1)
		floats.Sub(rise, atZero)
		s.AtZero = append(s.AtZero, atZero)
		s.Rise = append(s.Rise, rise)

		end := event.Response.Values[row]
		s.Z = append(s.Z, rowOf(event, row))
		s.Event = append(s.Event, event.Response.Events[row])
		s.End = append(s.End, momentAt(end, 0, spline))
		s.Rule = append(s.Rule, r.until(end, spline))
		s.Exact = append(s.Exact, exactRule.until(end, spline))
	}
	return s
}

// rowOf returns a row of X, without the columns that multiply a marker.
func rowOf(d *design.Design, row int) (values []float64) {
	for _, x := range d.X {
		if x.Part == 0 {
			values = append(values, x.Values[row])
		}
	}
	return values
}

// until returns the nodes from zero to some time.
func (r rule) until(end float64, spline *likelihood.Hazard) (moments []moment) {
	roots, weights := make([]float64, r.nodes), make([]float64, r.nodes)
	quad.Legendre{}.FixedLocations(roots, weights, 0, 1)
	for j, u := range roots {
		t := end * math.Pow(u, r.root)
		moments = append(moments, momentAt(t, weights[j]*r.root*t/u, spline))
	}
	return moments
}

// momentAt takes a nil spline for a Weibull baseline.
func momentAt(t, weight float64, spline *likelihood.Hazard) moment {
	m := moment{Time: t, Weight: weight}
	if spline != nil {
		m.Basis = make([]float64, spline.Traits().Baseline)
		spline.LogBaseline(m.Basis, t)
	}
	return m
}

// names returns the parameters in the order that the script writes them.
func (s jointStatement) names() (names []string) {
	for _, c := range s.MarkerPriors.Coefficients {
		names = append(names, c.Name)
	}
	names = append(names, s.Effects.Name("sd", 0, 0), s.Effects.Name("sd", 1, 1), s.Effects.Name("cor", 0, 1), "sigma")
	event := s.EventPriors
	for _, c := range slices.Concat(event.Coefficients[1:], event.Coefficients[:1], event.Positives()) {
		names = append(names, c.Name)
	}
	return names
}
