package formula

import "slices"

// Association is a term value(y, t) or slope(y, t), by which a hazard follows another outcome's linear predictor.
type Association struct {
	Call   *Call
	Marker string // that outcome's response column
	Time   Node   // its column of times, or a call of days()
}

// IsSlope reports whether the hazard follows the derivative in time.
func (a *Association) IsSlope() bool { return a.Call.Func == "slope" }

// String is the name of its coefficient, such as value(cd4).
func (a *Association) String() string { return a.Call.Func + "(" + a.Marker + ")" }

// Associations returns those of the formula, in the order of their parts.
func (f *Formula) Associations() (all []*Association) {
	for _, part := range f.Parts {
		if part.Association != nil {
			all = append(all, part.Association)
		}
	}
	return all
}

// readAssociations finds the calls within n. Their arguments are about another outcome, so they stop being columns.
func (f *Formula) readAssociations(n Node) (all []*Association, err error) {
	call, ok := n.(*Call)
	if ok && (call.Func == "value" || call.Func == "slope") {
		a, err := f.readAssociation(call)
		return []*Association{a}, err
	}
	for _, child := range Children(n) {
		inner, err := f.readAssociations(child)
		if err != nil {
			return nil, err
		}
		all = append(all, inner...)
	}
	return all, nil
}

func (f *Formula) readAssociation(call *Call) (*Association, error) {
	if !slices.Equal(call.Keys, []string{"", ""}) {
		return nil, f.Source.Errorf(call.Span,
			"%s() takes a marker's response column and its column of times, as in %[1]s(cd4, month)", call.Func)
	}
	marker, ok := call.Args[0].(*Name)
	if !ok {
		return nil, f.Source.Errorf(call.Args[0].At(), "name the marker's response column alone, even if its formula transforms it")
	}
	time := call.Args[1]
	days, isCall := time.(*Call)
	if _, isName := time.(*Name); !isName && (!isCall || days.Func != "days") {
		return nil, f.Source.Errorf(time.At(), "this must be the column of the marker's times, in the units of the event's time")
	}
	for k, arg := range call.Args {
		call.Args[k] = &Tag{arg.At(), arg.String()}
	}
	return &Association{Call: call, Marker: marker.Text, Time: time}, nil
}

// addAssociations moves each association out of the mean's terms, into a part that holds what multiplies it.
func (f *Formula) addAssociations(all []*Association) error {
	of := func(variable int) int {
		return slices.IndexFunc(all, func(a *Association) bool { return Node(a.Call) == f.Variables[variable] })
	}
	terms := f.Parts[0].Fixed.List
	f.Parts[0].Fixed.List = nil
	for _, term := range terms {
		at := slices.IndexFunc(term, func(variable int) bool { return of(variable) >= 0 })
		if at < 0 {
			f.Parts[0].Fixed.List = append(f.Parts[0].Fixed.List, term)
			continue
		}
		a := all[of(term[at])]
		rest := slices.Delete(slices.Clone(term), at, at+1)
		if slices.ContainsFunc(rest, func(variable int) bool { return of(variable) >= 0 }) {
			return f.Source.Errorf(a.Call.Span, "a term can have only one value() or slope()")
		}
		k := slices.IndexFunc(f.Parts, func(p Part) bool { return p.Name == a.String() })
		switch {
		case k < 0:
			k = len(f.Parts)
			f.Parts = append(f.Parts, Part{Name: a.String(), Role: Associated, Association: a})
		case f.Parts[k].Association != a:
			return f.Source.Errorf(a.Call.Span, "the formula already has %s, along another time", a)
		}
		f.Parts[k].Fixed.add(rest)
	}
	return nil
}

// add takes in what is left of a term once a function that multiplies it has been taken out.
func (t *Terms) add(rest Term) {
	if len(rest) == 0 {
		t.Intercept = true
		return
	}
	t.List = append(t.List, rest)
}
