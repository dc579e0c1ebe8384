package forecast

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// risks are the events that compete on one column of times. Most often there is one.
type risks struct {
	events []*problem.Problem
	// suffix tells its curves from those of the events on other columns.
	suffix string
}

func isEvent(p *problem.Problem) bool { return likelihood.IsEvent(p.Spec.Family) }

// HasEvents reports whether a fit has several outcomes, of which some are events.
func HasEvents(f *answer.Fit) bool {
	return len(f.Outcomes()) > 1 && slices.ContainsFunc(f.Outcomes(), isEvent)
}

// risksOf groups a fit's events by their column of times.
func risksOf(f *answer.Fit) (all []risks) {
	for _, o := range f.Outcomes() {
		if !isEvent(o) {
			continue
		}
		k := slices.IndexFunc(all, func(r risks) bool { return r.column() == o.Design.Formula.ResponseColumn() })
		if k < 0 {
			k = len(all)
			all = append(all, risks{})
		}
		all[k].events = append(all[k].events, o)
	}
	if len(all) > 1 {
		for k := range all {
			all[k].suffix = " (" + all[k].column() + ")"
		}
	}
	return all
}

func (r risks) column() string { return r.events[0].Design.Formula.ResponseColumn() }

// curveNames returns that of the survival, and then under competing risks that of each cumulative incidence.
func (r risks) curveNames() []string {
	names := []string{"survival" + r.suffix}
	if len(r.events) == 1 {
		return names
	}
	for _, e := range r.events {
		names = append(names, "incidence of "+e.Design.EventName()+r.suffix)
	}
	return names
}

// end returns the latest time to which a fitted subject was followed.
func (r risks) end() (end float64) {
	for _, e := range r.events {
		for _, t := range slices.Concat(e.Design.Response.Values, e.Design.Response.Upper) {
			if !math.IsInf(t, 1) {
				end = max(end, t)
			}
		}
	}
	return end
}

// marker is an outcome that is measured at visits.
type marker struct {
	*problem.Problem
	time formula.Node
	// isFollowed says that some hazard has its value() or slope().
	isFollowed bool
}

func (m marker) column() string { return m.Design.Formula.ResponseColumn() }

// markersOf returns a fit's markers. Those that no hazard follows have the time that is named, or else the only one.
func markersOf(f *answer.Fit, named string) (markers []marker, err error) {
	followed := map[string]formula.Node{}
	var times []string
	for _, o := range f.Outcomes() {
		for _, a := range o.Design.Formula.Associations() {
			followed[a.Marker] = a.Time
			times = append(times, design.TimeName(a.Time))
		}
	}
	if named != "" && times != nil && !slices.Contains(times, named) {
		return nil, fmt.Errorf("Forecast.Time is %q, but the hazard follows its markers along %s; leave it out", named, times[0])
	}
	for _, o := range f.Outcomes() {
		if isEvent(o) {
			continue
		}
		m := marker{Problem: o}
		m.time, m.isFollowed = followed[m.column()]
		if err := m.refuseSubjectMeans(); err != nil {
			return nil, err
		}
		markers = append(markers, m)
	}
	for k, m := range markers {
		if m.isFollowed {
			continue
		}
		if named == "" {
			if named, err = onlyTime(markers, times); err != nil {
				return nil, err
			}
		}
		markers[k].time = m.Design.TimeNamed(named)
		if err := markers[k].checkUnits(f); err != nil {
			return nil, fmt.Errorf("with %s as Forecast.Time, the time of the visits: %w", named, err)
		}
	}
	return markers, nil
}

// onlyTime returns the one time that the hazards follow, or else the one covariate that changes between visits.
func onlyTime(markers []marker, followed []string) (string, error) {
	candidates := slices.Clone(followed)
	if followed == nil {
		for _, m := range markers {
			candidates = append(candidates, m.Design.Varying()...)
		}
	}
	slices.Sort(candidates)
	candidates = slices.Compact(candidates)
	const ask = "name the column of the visits' times in Forecast.Time"
	switch len(candidates) {
	case 0:
		return "", errors.New("no covariate changes between visits; " + ask)
	case 1:
		return candidates[0], nil
	}
	return "", fmt.Errorf("%s all change between visits; %s", table.List(candidates), ask)
}

// refuseSubjectMeans is for terms that the fit worked out from a whole follow-up.
func (m marker) refuseSubjectMeans() error {
	if call := cmp.Or(m.findCall("between"), m.findCall("within")); call != nil {
		return fmt.Errorf("the model of %s has %s, which needs the mean of all a subject's visits, "+
			"and some are yet to come; use the first visit's value in its place", m.column(), call)
	}
	return nil
}

// unknownAhead returns a term that has no value at a time to come, or nil.
func (m marker) unknownAhead() *formula.Call { return cmp.Or(m.findCall("lag"), m.findCall("doses")) }

func (m marker) findCall(name string) *formula.Call {
	return formula.FindCall(m.Design.Formula.Tree(), name)
}

// checkUnits refuses a time that no hazard follows, if the fitted subjects show that it is not on the events' scale.
func (m marker) checkUnits(f *answer.Fit) error {
	visits, err := m.Design.TimesIn(frameOf(f.Columns, nil), m.time)
	if err != nil || visits == nil {
		return err
	}
	end := 0.0
	for _, r := range risksOf(f) {
		end = max(end, r.end())
	}
	const slack = 1.5 // no slip goes so far, and any change of unit goes further
	for _, row := range m.Design.Rows {
		if visits[row] > slack*end {
			return fmt.Errorf("the fitted visits reach %s = %g, far past the longest time to an event, %g; "+
				"a forecast needs the two on one scale", design.TimeName(m.time), visits[row], end)
		}
	}
	return nil
}
