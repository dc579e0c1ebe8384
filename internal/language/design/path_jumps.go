package design

// A rule for a hazard's integral converges slowly across a jump in its marker. This file finds where those are.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// canJump reports whether n compares or rounds a function of time, or under slope() gives it a corner.
func canJump(n formula.Node, a *formula.Association) bool {
	isSharp := false
	switch n := n.(type) {
	case *formula.Binary:
		isSharp = slices.Contains([]string{"<", "<=", ">", ">=", "==", "!=", "%in%"}, n.Op)
	case *formula.Call:
		hasCorner := slices.Contains([]string{"hinge", "pmin", "pmax", "abs"}, n.Func) || slices.Contains(n.Keys, "degree")
		isSharp = n.Func == "cut" || n.Func == "round" || hasCorner && a.IsSlope()
	}
	if isSharp && len(namesBeside(n, a.Time, "")) < len(formula.Names(n)) {
		return true
	}
	return slices.ContainsFunc(formula.Children(n), func(child formula.Node) bool { return canJump(child, a) })
}

// stretch is part of the follow-up of one of an event's rows, with how much the marker's columns change over it.
type stretch struct {
	row              int
	from, to, change float64
}

// Jumps returns, for each of an event's rows, the times at which what an association follows jumps, in order. It
// halves each of a grid's cells for as long as one half has most of the change, as it soon cannot if that is smooth.
func (d *Design) Jumps(a *formula.Association, event *Design) ([][]float64, error) {
	const (
		cells    = 64   // in a follow-up; of two jumps in one cell, the rule may have to cross one
		margin   = 1e-7 // of the follow-up, at each end, within which a jump does no harm
		most     = 0.75 // of a change; a smooth one leaves a half in each half
		rounding = 1e-5 // of a column's size, which allows for the differences that give a slope
	)
	halvings := 32 // which place a jump to twelve digits
	if a.IsSlope() {
		halvings = 11 // and a corner to five, well short of the step of those differences
	}
	jumps := make([][]float64, len(event.Rows))
	if !slices.ContainsFunc(meanNodes(d.Formula), func(n formula.Node) bool { return canJump(n, a) }) {
		return jumps, nil
	}
	var open []stretch
	for row, end := range event.Response.Values {
		edges := floats.Span(make([]float64, cells+1), margin*end, (1-margin)*end)
		for k := range cells {
			open = append(open, stretch{row: row, from: edges[k], to: edges[k+1]})
		}
	}
	for round := 0; round <= halvings && len(open) > 0; round++ {
		var halves []stretch
		for _, s := range open {
			middle := (s.from + s.to) / 2
			halves = append(halves, stretch{row: s.row, from: s.from, to: middle}, stretch{row: s.row, from: middle, to: s.to})
		}
		if err := d.measureChanges(a, event, halves); err != nil {
			return nil, err
		}
		open = nil
		for k, half := range halves {
			if half.change > rounding && half.change > most*(half.change+halves[k^1].change) {
				open = append(open, half)
			}
		}
	}
	for _, s := range open {
		jumps[s.row] = append(jumps[s.row], s.to)
	}
	return jumps, nil
}

// measureChanges sets each stretch's to the largest of any column, relative to that column's size at the visits.
func (d *Design) measureChanges(a *formula.Association, event *Design, all []stretch) error {
	var rows []int
	var times []float64
	for _, s := range all {
		rows = append(rows, s.row, s.row)
		times = append(times, s.from, s.to)
	}
	columns, err := d.followed(a, event, rows, times)
	if err != nil {
		return err
	}
	for j, atVisits := range d.meanColumns() {
		size, values := floats.Norm(atVisits.Values, math.Inf(1)), columns[j].Values
		for k := 0; k < len(all) && size > 0; k++ {
			all[k].change = max(all[k].change, math.Abs(values[2*k+1]-values[2*k])/size)
		}
	}
	return nil
}

// followed returns the mean's columns at some times, or under slope() their slopes for each whole follow-up.
func (d *Design) followed(a *formula.Association, event *Design, rows []int, times []float64) ([]Column, error) {
	const step = 1e-8 // of the follow-up
	if !a.IsSlope() {
		path, err := d.Path(a, event, rows, times)
		if err != nil {
			return nil, err
		}
		return path.meanColumns(), nil
	}
	later := floats.AddScaledTo(make([]float64, len(times)), times, step, column.Pick(event.Response.Values, rows))
	columns, err := d.changesBetween(a, event, rows, times, later)
	for _, c := range columns {
		floats.Scale(1/step, c.Values)
	}
	return columns, err
}
