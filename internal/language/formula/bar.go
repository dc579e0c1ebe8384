package formula

import (
	"slices"
	"strings"
)

// Bar is a random-effects term.
type Bar struct {
	Span
	Terms      Terms
	Group      []*Name // the columns whose combinations are the subjects
	Parts      []int   // the linear predictors that it adds to
	Correlated bool    // | rather than ||
	Tag        string  // the p of (1 | p | id). Bars that share one have correlated effects
	Arm        *Arm    // nil without gr(id, by = arm)

	spelling string // of what follows the last |
}

// Arm is the factor whose levels each have their own covariance of the effects.
type Arm struct {
	Node     Node // as it is written
	Variable int  // its place, as a factor, in Formula.Variables
}

// addBar records (effects | groups), once for each factor that groups expands to.
func (f *Formula) addBar(b *Binary) error {
	bar := Bar{Span: b.Span, Parts: []int{0}, Correlated: b.Op == "|", spelling: b.Y.String()}
	effects, err := f.readTag(b, &bar)
	if err != nil {
		return err
	}
	if bar.Terms, err = f.terms(effects, false); err != nil {
		return err
	}
	if !bar.Terms.Intercept && len(bar.Terms.List) == 0 {
		return f.Source.Errorf(effects.At(), "this leaves no random effect")
	}
	factor, err := f.readArm(b.Y, &bar)
	if err != nil {
		return err
	}
	groups, err := f.groups(factor)
	for _, g := range groups {
		bar.Group = g
		f.Random = append(f.Random, bar)
	}
	return err
}

// readTag reads any tag between two bars, and returns what stands before them.
func (f *Formula) readTag(b *Binary, bar *Bar) (effects Node, err error) {
	first, ok := b.X.(*Binary)
	if !ok || first.Op != "|" && first.Op != "||" {
		return b.X, nil
	}
	if first.Op == "||" || b.Op == "||" {
		return nil, f.Source.Errorf(b.Span,
			"a tag makes effects correlated, so it stands between single bars, as in (1 | p | id)")
	}
	switch first.Y.(type) {
	case *Name, *Number:
	default:
		return nil, f.Source.Errorf(first.Y.At(), "a tag is one word or number, as the p in (1 | p | id)")
	}
	bar.Tag = first.Y.String()
	first.Y = &Tag{first.Y.At(), bar.Tag}
	for _, other := range f.Random {
		if other.Tag == bar.Tag && other.spelling != bar.spelling {
			return nil, f.tagTaken(b.Y.At(), bar.Tag, other.spelling)
		}
	}
	return first.X, nil
}

// readArm reads any gr(id, by = arm), and returns the grouping factor.
func (f *Formula) readArm(n Node, bar *Bar) (factor Node, err error) {
	call, ok := n.(*Call)
	if !ok || call.Func != "gr" {
		return n, nil
	}
	switch strings.Join(call.Keys, ",") {
	case "":
		return call.Args[0], nil
	case ",", ",by":
	default:
		return nil, f.Source.Errorf(call.Span, "write gr(id, by = arm), which gives each arm its own covariance")
	}
	by := call.Args[1]
	if !isNameOrCall(by) {
		return nil, f.Source.Errorf(by.At(), "by must be one factor; to combine two, make a column with frame.Derive")
	}
	bar.Arm = &Arm{by, f.variable(asFactor(by))}
	return call.Args[0], nil
}

func isNameOrCall(n Node) bool {
	switch n.(type) {
	case *Name, *Call:
		return true
	}
	return false
}

// asFactor returns factor(n), unless n is such a call.
func asFactor(n Node) Node {
	if call, ok := n.(*Call); ok && (call.Func == "factor" || call.Func == "relevel") {
		return n
	}
	return &Call{n.At(), "factor", []Node{n}, []string{""}}
}

// groups expands site/id to site and site:id.
func (f *Formula) groups(n Node) ([][]*Name, error) {
	switch n := unwrap(n).(type) {
	case *Name:
		return [][]*Name{{n}}, nil
	case *Call:
		if n.Func == "factor" && len(n.Args) == 1 {
			return f.groups(n.Args[0])
		}
	case *Binary:
		outer, err := f.groups(n.X)
		if err != nil {
			return nil, err
		}
		inner, err := f.groups(n.Y)
		if err != nil {
			return nil, err
		}
		for i, g := range inner {
			inner[i] = slices.Concat(outer[len(outer)-1], g)
		}
		if n.Op == "/" {
			return append(outer, inner...), nil
		}
		if n.Op == ":" && len(outer) == 1 {
			return inner, nil
		}
	}
	return nil, f.Source.Errorf(n.At(), "a grouping factor is a column, a:b or a/b")
}
