package formula

import "slices"

// Visits is a term such as us(visit | arm/id): a covariance of the residuals over a subject's visits.
type Visits struct {
	Kind          string // us, toep, ar1, cs or ad
	Heterogeneous bool   // it was written as toeph, ar1h, csh or adh
	Visit         Node
	Arm           Node // nil if all subjects share one matrix
	Subject       []*Name
}

// visitKinds gives the kind of each structure over visits.
var visitKinds = map[string]string{
	"us": "us", "toep": "toep", "ar1": "ar1", "cs": "cs", "ad": "ad",
	"toeph": "toep", "ar1h": "ar1", "csh": "cs", "adh": "ad",
}

// IsStructure reports whether a function correlates a subject's residuals.
func IsStructure(name string) bool { return name == "car1" || visitKinds[name] != "" }

// addStructure records the term that correlates the residuals.
func (f *Formula) addStructure(call *Call) error {
	switch {
	case f.Serial != nil && f.Serial.Func == call.Func:
		return f.Source.Errorf(call.Span, "%s() is added with +, and only once", call.Func)
	case f.Serial != nil:
		return f.Source.Errorf(call.Span, "the residuals can have only one structure, and they already have %s", f.Serial)
	}
	f.Serial = call
	if call.Func == "car1" {
		return nil
	}
	return f.readVisits(call)
}

func (f *Formula) readVisits(call *Call) error {
	bar, ok := call.Args[0].(*Binary)
	if !ok || bar.Op != "|" || !slices.Equal(call.Keys, []string{""}) {
		return f.Source.Errorf(call.Span, "write %s(visit | id), or %[1]s(visit | arm/id) for a matrix in each arm", call.Func)
	}
	if !isNameOrCall(bar.X) {
		return f.Source.Errorf(bar.X.At(), "this must be the one factor that names the visits, as in %s(visit | id)", call.Func)
	}
	v := &Visits{Kind: visitKinds[call.Func], Visit: bar.X}
	v.Heterogeneous = v.Kind != call.Func
	subject := unwrap(bar.Y)
	if nested, ok := subject.(*Binary); ok && nested.Op == "/" {
		v.Arm = nested.X
		subject = nested.Y
	}
	groups, err := f.groups(subject)
	if err != nil {
		return err
	}
	if len(groups) > 1 || v.Arm != nil && !isNameOrCall(v.Arm) {
		return f.Source.Errorf(bar.Y.At(), "write id, site:id, or arm/id where the arm is one factor")
	}
	v.Subject = groups[0]
	f.Visits = v
	return nil
}
