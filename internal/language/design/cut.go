package design

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// makesLabels reports whether n is a call whose values are labels: cut, or ifelse between texts.
func makesLabels(n formula.Node) bool {
	call, ok := n.(*formula.Call)
	if !ok {
		return false
	}
	isLabel := func(arg formula.Node) bool {
		_, isText := arg.(*formula.Text)
		return isText || makesLabels(arg)
	}
	return call.Func == "cut" || call.Func == "ifelse" && slices.ContainsFunc(call.Args, isLabel)
}

// labelling gives each row's place among some labels.
type labelling struct {
	labels  []string
	ordered bool // or else they sort as any text does
	places  func(*data) ([]int, error)
}

func (l *learner) labelling(n formula.Node) (*labelling, error) {
	if text, ok := n.(*formula.Text); ok {
		return &labelling{labels: []string{text.Value}, places: func(d *data) ([]int, error) { return make([]int, len(d.rows)), nil }}, nil
	}
	if !makesLabels(n) {
		return nil, l.source.Errorf(n.At(), "the values of ifelse must be all numbers, or all quoted text")
	}
	call := n.(*formula.Call)
	if call.Func == "cut" {
		return l.learnCut(call)
	}
	return l.learnLabelChoice(call)
}

// learnLabelChoice handles ifelse(test, "a", "b").
func (l *learner) learnLabelChoice(call *formula.Call) (*labelling, error) {
	a := l.bindChoice(call)
	if a.err != nil {
		return nil, a.err
	}
	test, err := l.expr(a.given["test"])
	if err != nil {
		return nil, err
	}
	yes, err := l.labelling(a.given["yes"])
	if err != nil {
		return nil, err
	}
	no, err := l.labelling(a.given["no"])
	if err != nil {
		return nil, err
	}
	return &labelling{labels: slices.Concat(no.labels, yes.labels), places: func(d *data) ([]int, error) {
		holds, err := test.eval(d)
		if err != nil {
			return nil, err
		}
		ifYes, err := yes.places(d)
		if err != nil {
			return nil, err
		}
		places, err := no.places(d)
		for i := range places {
			if holds[i] != 0 {
				places[i] = len(no.labels) + ifYes[i]
			}
		}
		return places, err
	}}, nil
}

// learnCut handles R's cut(x, breaks, labels, include.lowest, right). A value outside the breaks is an error, where R would drop its row.
func (l *learner) learnCut(call *formula.Call) (*labelling, error) {
	a := l.bind(call, "x", "breaks", "labels", "include.lowest", "right")
	in := intervals{breaks: a.numbers("breaks"), closeEnd: a.flag("include.lowest"), right: a.count("right", 0, 1, 1) == 1}
	labels := a.labels("labels")
	if a.err != nil {
		return nil, a.err
	}
	x, err := l.expr(a.given["x"])
	if err != nil {
		return nil, err
	}
	if len(in.breaks) == 1 {
		values, err := x.eval(l.data)
		if err != nil {
			return nil, err
		}
		in.breaks = equalBreaks(values, a.count("breaks", 2, MaxColumns, 2))
	}
	slices.Sort(in.breaks)
	if len(in.breaks) < 2 || len(slices.Compact(slices.Clone(in.breaks))) < len(in.breaks) {
		a.fail(call, "cut needs a number of intervals, or two or more different breaks, as in cut(age, c(0, 40, 65, Inf))")
	} else if labels != nil && (len(labels) != len(in.breaks)-1 || slices.Contains(labels, "")) {
		a.fail(a.given["labels"], "cut needs a label for each of its %d intervals", len(in.breaks)-1)
	}
	if a.err != nil {
		return nil, a.err
	}
	if labels == nil {
		labels = in.labels()
	}
	return &labelling{labels: labels, ordered: true, places: func(d *data) ([]int, error) {
		values, err := x.eval(d)
		places := make([]int, len(values))
		for i, value := range values {
			if places[i] = in.place(value); places[i] < 0 {
				return nil, fmt.Errorf("%s is %g in row %d, which no interval of %s holds; widen the breaks, or add include.lowest = TRUE",
					x.node, value, d.row(i), call)
			}
		}
		return places, err
	}}, nil
}

// equalBreaks divides the range of some values evenly, and widens it by a thousandth at each end, as R does.
func equalBreaks(values []float64, count int) []float64 {
	low, high := slices.Min(values), slices.Max(values)
	breaks := make([]float64, count+1)
	for k := range breaks {
		breaks[k] = low + float64(k)*((high-low)/float64(count))
	}
	breaks[0], breaks[count] = low-(high-low)/1000, high+(high-low)/1000
	return breaks
}

// intervals lie between rising breaks.
type intervals struct {
	breaks   []float64
	right    bool // each holds its right end, or else its left
	closeEnd bool // the outermost end that would be open is closed
}

// place returns the interval that holds x, or −1.
func (in intervals) place(x float64) int {
	last := len(in.breaks) - 1
	switch {
	case in.closeEnd && x == in.breaks[0]:
		return 0
	case in.closeEnd && x == in.breaks[last]:
		return last - 1
	}
	above := sort.Search(len(in.breaks), func(k int) bool { return in.breaks[k] > x || in.right && in.breaks[k] == x })
	if above > last {
		return -1
	}
	return above - 1
}

// labels writes the intervals as R does, with three digits or as many as tell the breaks apart.
func (in intervals) labels() []string {
	const fewestDigits, mostDigits = 3, 17
	ends := make([]string, len(in.breaks))
	for digits := fewestDigits; digits <= mostDigits; digits++ {
		for k, x := range in.breaks {
			ends[k] = strconv.FormatFloat(x, 'g', digits, 64)
			if math.IsInf(x, 1) {
				ends[k] = strings.TrimPrefix(ends[k], "+")
			}
		}
		if len(slices.Compact(slices.Clone(ends))) == len(ends) {
			break
		}
	}
	labels := make([]string, len(ends)-1)
	for k := range labels {
		open, closing := "(", ")"
		if !in.right || in.closeEnd && k == 0 {
			open = "["
		}
		if in.right || in.closeEnd && k == len(labels)-1 {
			closing = "]"
		}
		labels[k] = open + ends[k] + "," + ends[k+1] + closing
	}
	return labels
}
