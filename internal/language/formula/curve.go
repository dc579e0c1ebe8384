package formula

import (
	"slices"
)

// readCurve reads the right side of the first statement, once the others have declared its parameters.
func (f *Formula) readCurve(first *Binary) (err error) {
	used := make([]bool, len(f.Parts))
	first.Y = f.markParameters(first.Y, used)
	if !slices.Contains(used, true) {
		name := f.Parts[0].Name
		advice := "after a ; come a curve's parameters, sigma ~ factor, log(sigma), log(shape) or logit(zero)"
		if meant, ok := roleAdvice[name]; ok {
			advice = "write " + meant + " on its left"
		}
		return f.Source.Errorf(first.Y.At(),
			"this is not a curve that uses %s, and a formula for %[1]s is not supported; %s", name, advice)
	}
	if k := slices.Index(used, false); k >= 0 {
		return f.Source.Errorf(first.Y.At(), "the curve does not use its parameter %s", f.Parts[k].Name)
	}
	f.Curve, err = f.arithmetic(first.Y)
	return err
}

// arithmetic returns a sum without its residual structure, which it records, and with x for each offset(x).
// It returns nil if nothing is left. The formula's own tree stays as it was written.
func (f *Formula) arithmetic(n Node) (Node, error) {
	switch n := n.(type) {
	case *Paren:
		inner, err := f.arithmetic(n.X)
		if inner == nil {
			return nil, err
		}
		return &Paren{n.Span, inner}, nil
	case *Binary:
		if n.Op == "+" || n.Op == "-" {
			return f.arithmeticOfSum(n)
		}
	case *Call:
		if isSpecial(n) {
			return f.readSpecial(n)
		}
	}
	return n, f.refuseSpecials(n)
}

func (f *Formula) arithmeticOfSum(n *Binary) (Node, error) {
	x, err := f.arithmetic(n.X)
	if err != nil {
		return nil, err
	}
	if n.Op == "-" {
		if x == nil {
			return &Unary{Span{n.OpSpan.Start, n.End}, "-", n.Y}, f.refuseSpecials(n.Y)
		}
		return &Binary{n.Span, n.Op, n.OpSpan, x, n.Y}, f.refuseSpecials(n.Y)
	}
	y, err := f.arithmetic(n.Y)
	switch {
	case err != nil:
		return nil, err
	case x == nil:
		return y, nil
	case y == nil:
		return x, nil
	}
	return &Binary{n.Span, n.Op, n.OpSpan, x, y}, nil
}

func isSpecial(call *Call) bool { return IsStructure(call.Func) || call.Func == "offset" }

// readSpecial returns what a residual structure or offset() adds to a curve.
func (f *Formula) readSpecial(call *Call) (Node, error) {
	switch {
	case HasParameter(call):
		return nil, f.Source.Errorf(call.Span, "%s() takes columns, not a curve's parameter", call.Func)
	case IsStructure(call.Func):
		return nil, f.addStructure(call)
	case len(call.Args) != 1:
		return nil, f.Source.Errorf(call.Span, "an offset has one argument")
	}
	x := call.Args[0]
	if _, isOperation := x.(*Binary); isOperation {
		x = &Paren{x.At(), x}
	}
	return x, f.refuseSpecials(x)
}

// refuseSpecials refuses a residual structure or offset() anywhere within n.
func (f *Formula) refuseSpecials(n Node) error {
	if call := findCall(n, isSpecial); call != nil {
		return f.Source.Errorf(call.Span, "%s() can only be added to the whole curve, with +", call.Func)
	}
	return nil
}

// WithLevel returns the formula with a leading linear predictor that has no name. A linear formula
// has one already. A curve gains one that holds only an intercept, and is added to it.
func (f *Formula) WithLevel() *Formula {
	if f.PartOf("") == 0 {
		return f
	}
	out := *f
	out.Parts = slices.Concat([]Part{{Fixed: Terms{Intercept: true}}}, f.Parts)
	out.Random = nil
	for _, bar := range f.Random {
		bar.Parts = slices.Clone(bar.Parts)
		for k := range bar.Parts {
			bar.Parts[k]++
		}
		out.Random = append(out.Random, bar)
	}
	return &out
}
