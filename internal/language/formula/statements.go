package formula

import (
	"regexp"
	"slices"
)

// Part is a linear predictor.
type Part struct {
	// Name is that of a curve's parameter, or the left side of a statement such as log(sigma) ~ t.
	// A part without one is added to η as it is.
	Name  string
	Fixed Terms
	Role  Role
	// Fitted, unless nil, is a function of the row's mean, by which the part is multiplied.
	Fitted Node
	// Association, unless nil, is the marker's value or slope by which the part is multiplied.
	Association *Association
}

// Role says which parameter of the family a linear predictor is for. Those of the mean come first.
type Role string

// The roles. Each but the mean's is the left side of its statement.
const (
	Mean      Role = ""
	LogSigma  Role = "log(sigma)"
	LogShape  Role = "log(shape)"
	LogitZero Role = "logit(zero)"
)

// Associated is the role of a part that multiplies a marker's value or slope.
const Associated Role = "association"

// split returns the operands of a chain of one operator.
func split(n Node, op string) []Node {
	if b, ok := n.(*Binary); ok && b.Op == op {
		return append(split(b.X, op), b.Y)
	}
	return []Node{n}
}

// readRight reads the right side of the first statement, and the others. Those are about
// the family's parameters, or declare the parameters that make the right side a curve.
func (f *Formula) readRight(first *Binary, others []Node) error {
	var ofFamily []*Binary
	for _, n := range others {
		statement, ok := n.(*Binary)
		if !ok || statement.Op != "~" {
			return f.Source.Errorf(n.At(),
				"after a ; comes a statement such as sigma ~ sex, or for a curve's parameters a + b ~ (1 | id)")
		}
		var err error
		switch left := statement.X.String(); {
		case slices.Contains(familyRoles, Role(left)):
			ofFamily = append(ofFamily, statement)
		case left == "sigma":
			err = f.readSigma(statement)
		default:
			err = f.readParameters(statement)
		}
		if err != nil {
			return err
		}
	}
	if err := f.readMean(first); err != nil {
		return err
	}
	return f.readFamily(ofFamily)
}

func (f *Formula) readMean(first *Binary) error {
	if f.Parts != nil {
		return f.readCurve(first)
	}
	associations, err := f.readAssociations(first.Y)
	if err != nil {
		return err
	}
	fixed, err := f.terms(first.Y, true)
	if err != nil {
		return err
	}
	f.Parts = []Part{{Fixed: fixed}}
	return f.addAssociations(associations)
}

var reservedParameter = regexp.MustCompile(`^(Intercept|sigma|shape|nu|rho|decay)$`)

// readParameters gives each parameter on the left the terms on the right. Those that
// share a bar have correlated effects.
func (f *Formula) readParameters(statement *Binary) error {
	bars := len(f.Random)
	fixed, err := f.terms(statement.Y, true)
	if err != nil {
		return err
	}
	if f.Offsets != nil || f.Serial != nil {
		return f.Source.Errorf(statement.Y.At(),
			"a curve's parameters can have neither offset() nor a term such as car1(); add it to the curve, before the first ;")
	}
	var parts []int
	for _, n := range split(statement.X, "+") {
		name, ok := n.(*Name)
		if !ok || reservedParameter.MatchString(name.Text) || name.String() != name.Text {
			return f.Source.Errorf(n.At(),
				"a curve's parameter needs a plain name, other than Intercept, sigma, shape, nu, rho or decay; "+
					"the family's parameters each have their own statement, of log(sigma), log(shape) or logit(zero)")
		}
		k := f.PartOf(name.Text)
		if k < 0 {
			k = len(f.Parts)
			f.Parts = append(f.Parts, Part{Name: name.Text, Fixed: Terms{Intercept: true}})
		}
		own := &f.Parts[k].Fixed
		own.Intercept = own.Intercept && fixed.Intercept
		own.List = distinct(slices.Concat(own.List, fixed.List))
		slices.SortStableFunc(own.List, func(a, b Term) int { return len(a) - len(b) })
		parts = append(parts, k)
	}
	for k := bars; k < len(f.Random); k++ {
		f.Random[k].Parts = parts
	}
	statement.X = f.markParameters(statement.X, make([]bool, len(f.Parts)))
	return nil
}

// PartOf returns the place in Parts of a curve's parameter, or −1.
func (f *Formula) PartOf(name string) int {
	return slices.IndexFunc(f.Parts, func(p Part) bool { return p.Name == name })
}

// markParameters turns the names of parts within n into Parameters.
func (f *Formula) markParameters(n Node, used []bool) Node {
	return markNames(n, func(name string) bool {
		k := f.PartOf(name)
		if k >= 0 {
			used[k] = true
		}
		return k >= 0
	})
}

// markNames turns some of the names within n into Parameters.
func markNames(n Node, isParameter func(name string) bool) Node {
	switch n := n.(type) {
	case *Name:
		if isParameter(n.Text) {
			return &Parameter{n.Span, n.Text}
		}
	case *Call:
		for k, arg := range n.Args {
			n.Args[k] = markNames(arg, isParameter)
		}
	case *Unary:
		n.X = markNames(n.X, isParameter)
	case *Paren:
		n.X = markNames(n.X, isParameter)
	case *Binary:
		n.X = markNames(n.X, isParameter)
		n.Y = markNames(n.Y, isParameter)
	}
	return n
}

// HasParameter reports whether n depends on a parameter.
func HasParameter(n Node) bool {
	_, is := n.(*Parameter)
	return is || slices.ContainsFunc(Children(n), HasParameter)
}
