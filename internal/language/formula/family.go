package formula

import "slices"

// Fitted is the name that stands for a row's mean in a statement such as log(sigma) ~ log(fitted).
const Fitted = "fitted"

// familyRoles are in the order of their parts.
var familyRoles = []Role{LogSigma, LogShape, LogitZero}

// roleAdvice gives the statement that is likely meant by another left side.
var roleAdvice = byName(map[string]string{
	"shape phi":       string(LogShape),
	"zero zi hu":      string(LogitZero),
	"disp dispersion": string(LogSigma) + " or " + string(LogShape),
})

// readFamily reads the statements about the family's parameters, once the mean has its parts.
func (f *Formula) readFamily(statements []*Binary) error {
	for _, role := range familyRoles {
		for _, statement := range statements {
			if Role(statement.X.String()) != role {
				continue
			}
			if err := f.readPredictor(statement, role); err != nil {
				return err
			}
		}
	}
	return f.checkSigmas()
}

// readPredictor reads a statement such as log(sigma) ~ t + (1 | id).
func (f *Formula) readPredictor(statement *Binary, role Role) error {
	if f.Predicts(role) {
		return f.Source.Errorf(statement.X.At(), "%s already has a statement; join their terms with +", role)
	}
	if call := findCall(statement.Y, isSpecial); call != nil {
		return f.Source.Errorf(call.Span, "%s() belongs to the mean, before the first ;", call.Func)
	}
	statement.X = &Tag{statement.X.At(), string(role)}
	if !f.fittedIsColumn {
		statement.Y = markNames(statement.Y, func(name string) bool { return name == Fitted })
	}
	bars := len(f.Random)
	fixed, err := f.terms(statement.Y, true)
	if err != nil {
		return err
	}
	if !fixed.Intercept && len(fixed.List) == 0 && len(f.Random) == bars {
		return f.Source.Errorf(statement.Y.At(), "this leaves %s with no term", role)
	}
	for k := bars; k < len(f.Random); k++ {
		f.Random[k].Parts = []int{len(f.Parts)}
		if err := f.refuseFitted(f.Random[k]); err != nil {
			return err
		}
	}
	return f.addParts(role, fixed)
}

func (f *Formula) refuseFitted(bar Bar) error {
	variables := slices.Concat(bar.Terms.List...)
	if bar.Arm != nil {
		variables = append(variables, bar.Arm.Variable)
	}
	if slices.ContainsFunc(variables, f.usesFitted) {
		return f.Source.Errorf(bar.Span, "fitted, the row's mean, cannot be in a random-effects term")
	}
	return nil
}

func (f *Formula) usesFitted(variable int) bool { return HasParameter(f.Variables[variable]) }

// addParts adds a role's linear predictor. Each function of the mean then gets a part of its own, which
// holds what multiplies it: an intercept for log(fitted), and arm for log(fitted):arm.
func (f *Formula) addParts(role Role, fixed Terms) error {
	parts := []Part{{Name: string(role), Role: role, Fixed: Terms{Intercept: fixed.Intercept}}}
	for _, term := range fixed.List {
		at := slices.IndexFunc(term, f.usesFitted)
		if at < 0 {
			parts[0].Fixed.List = append(parts[0].Fixed.List, term)
			continue
		}
		function := f.Variables[term[at]]
		rest := slices.Delete(slices.Clone(term), at, at+1)
		if slices.ContainsFunc(rest, f.usesFitted) {
			return f.Source.Errorf(function.At(), "a term can have only one function of fitted; put their product inside I()")
		}
		k := slices.IndexFunc(parts, func(p Part) bool { return p.Fitted == function })
		if k < 0 {
			k = len(parts)
			parts = append(parts, Part{Name: string(role) + ":" + function.String(), Role: role, Fitted: function})
		}
		parts[k].Fixed.add(rest)
	}
	f.Parts = append(f.Parts, parts...)
	return nil
}

// UsesFitted reports whether some part depends on the row's mean.
func (f *Formula) UsesFitted() bool {
	return slices.ContainsFunc(f.Parts, func(p Part) bool { return p.Fitted != nil })
}

// WithFittedColumn returns the formula as it reads for data that have a column called fitted.
func (f *Formula) WithFittedColumn() (*Formula, error) {
	if !f.UsesFitted() {
		return f, nil
	}
	out := &Formula{Source: f.Source, Among: f.Among, fittedIsColumn: true}
	if err := out.read(); err != nil {
		return nil, err
	}
	if f.Predicts(LogitZero) {
		out = out.WithZero()
	}
	return out, nil
}

// readSigma reads sigma ~ factor or sigma ~ combined().
func (f *Formula) readSigma(statement *Binary) error {
	if !isNameOrCall(statement.Y) || f.Sigma != nil || f.Combined {
		return f.Source.Errorf(statement.Y.At(),
			"sigma can depend on one factor, as in sigma ~ sex; for any other terms write log(sigma) ~ %s", statement.Y)
	}
	statement.X = &Parameter{statement.X.At(), "sigma"}
	call, isCall := statement.Y.(*Call)
	switch {
	case !isCall || call.Func != "combined":
		f.Sigma = statement.Y
	case len(call.Args) > 0:
		return f.Source.Errorf(call.Span, "combined() takes no arguments")
	default:
		f.Combined = true
	}
	return nil
}

// checkSigmas refuses a formula that says in two ways what σ is.
func (f *Formula) checkSigmas() error {
	var ways []string
	at := Span{}
	if f.OnlyErrors {
		ways = append(ways, "se() without sigma = TRUE leaves no sigma")
	}
	if f.Visits != nil && f.Visits.Heterogeneous {
		ways = append(ways, f.Serial.Func+"(), unlike "+f.Visits.Kind+"(), gives each visit its own sigma")
		at = f.Serial.Span
	}
	for _, statement := range split(f.tree, ";")[1:] {
		switch left := Children(statement)[0].String(); {
		case left == string(LogSigma):
			ways = append(ways, "log(sigma) ~ gives sigma a linear predictor")
		case left == "sigma" && f.Combined:
			ways = append(ways, "combined() makes sigma a function of the mean")
		case left == "sigma":
			ways = append(ways, "sigma ~ "+f.Sigma.String()+" gives each level its own sigma")
		default:
			continue
		}
		at = statement.At()
	}
	if len(ways) > 1 {
		return f.Source.Errorf(at, "%s, and %s; keep one", ways[0], ways[1])
	}
	return nil
}

// StatesSigma reports whether a statement, or se() alone, says what the residuals' standard deviation is.
func (f *Formula) StatesSigma() bool {
	return f.Sigma != nil || f.Combined || f.OnlyErrors || f.Predicts(LogSigma)
}
