package formula

import (
	"math"
	"slices"
	"strconv"
)

// parser has one method for each of R's precedence levels, loosest first.
type parser struct {
	source Source
	tokens []token
	depth  int
	calls  []string // around the next token
	// onRows is set for an expression on a frame's rows, in which | is "or" and not a bar.
	onRows bool
}

func parseTree(s Source) (Node, error) {
	tokens, err := scan(s)
	if err != nil {
		return nil, err
	}
	if err := refuseLogic(s, tokens); err != nil {
		return nil, err
	}
	p := &parser{source: s, tokens: tokens}
	tree, err := p.infix(p.statement, ";")
	if err == nil && p.tokens[0].kind != endToken {
		err = p.unexpected()
	}
	return tree, err
}

// refuseLogic finds the operators that only an expression on rows may have.
func refuseLogic(s Source, tokens []token) error {
	for _, t := range tokens {
		switch {
		case t.is("&", "&&"):
			return s.Errorf(t.Span, "unexpected &; multiply the conditions instead, as in I((a > 0)*(b > 0))")
		case t.is("!"):
			return s.Errorf(t.Span, "unexpected '!'; compare with FALSE instead, or put a column name that holds it in backticks")
		}
	}
	return nil
}

func (p *parser) statement() (Node, error) { return p.infix(p.bar, "~") }
func (p *parser) bar() (Node, error)       { return p.infix(p.comparison, "|", "||") }
func (p *parser) comparison() (Node, error) {
	return p.infix(p.sum, "==", "!=", "<", "<=", ">", ">=")
}
func (p *parser) sum() (Node, error)         { return p.infix(p.product, "+", "-") }
func (p *parser) product() (Node, error)     { return p.infix(p.membership, "*", "/") }
func (p *parser) membership() (Node, error)  { return p.infix(p.interaction, "%in%") }
func (p *parser) interaction() (Node, error) { return p.infix(p.signed, ":") }

// signed is on every path of the recursion, so it guards the depth.
func (p *parser) signed() (Node, error) {
	if p.depth++; p.depth > MaxDepth {
		return nil, p.source.Errorf(p.tokens[0].Span, "the formula nests more than %d deep", MaxDepth)
	}
	defer func() { p.depth-- }()
	sign, ok := p.accept("+", "-")
	if !ok {
		return p.power()
	}
	x, err := p.signed()
	if err != nil {
		return nil, err
	}
	return &Unary{Span{sign.Start, x.At().End}, sign.text, x}, nil
}

func (p *parser) power() (Node, error) {
	x, err := p.primary()
	if err != nil {
		return nil, err
	}
	if op, ok := p.accept("^"); ok {
		return p.join(x, op, p.signed)
	}
	return x, nil
}

func (p *parser) primary() (Node, error) {
	if open, ok := p.accept("("); ok {
		x, err := p.enclosed(p.bar)
		if err != nil {
			return nil, err
		}
		end, err := p.close(open)
		return &Paren{Span{open.Start, end}, x}, err
	}
	t := p.tokens[0]
	if t.kind == endToken || t.kind == symbolToken {
		return nil, p.source.Errorf(t.Span, "a column, number or call is missing here")
	}
	p.tokens = p.tokens[1:]
	switch t.kind {
	case numberToken:
		value, err := strconv.ParseFloat(t.text, 64)
		if err != nil {
			return nil, p.source.Errorf(t.Span, "this number is too large")
		}
		return &Number{Span: t.Span, Value: value}, nil
	case textToken:
		return &Text{t.Span, t.text}, nil
	}
	if p.source[t.Start] != '`' {
		if open, ok := p.accept("("); ok {
			return p.call(t, open)
		}
		if value, ok := constants[t.text]; ok && (len(p.calls) > 0 || p.onRows) {
			return &Number{t.Span, value, t.text}, nil
		}
		if t.text == "NA" && p.onRows {
			return &Number{t.Span, math.NaN(), t.text}, nil
		}
		if t.text == "Inf" && slices.Contains(p.calls, "cut") { // elsewhere it may be a column
			return &Number{t.Span, math.Inf(1), t.text}, nil
		}
	}
	return &Name{t.Span, t.text}, nil
}

func (p *parser) call(name, open token) (Node, error) {
	if advice, ok := foreign[name.text]; ok {
		return nil, p.source.Errorf(name.Span, "there is no function %s; %s", name.text, advice)
	}
	if slices.Contains(rowFunctions, name.text) && !p.onRows {
		return nil, p.source.Errorf(name.Span, "a formula has no function %s; make the column first, with frame.Derive", name.text)
	}
	p.calls = append(p.calls, name.text)
	defer func() { p.calls = p.calls[:len(p.calls)-1] }()
	var args []Node
	var keys []string
	argument := p.comparison
	if visitKinds[name.text] != "" {
		argument = p.bar
	}
	mayBeEmpty := p.onRows || name.text == "combined"
	for more := !mayBeEmpty || !p.tokens[0].is(")"); more; _, more = p.accept(",") {
		key := ""
		if t := p.tokens; t[0].kind == nameToken && t[1].kind == symbolToken && t[1].text == "=" {
			key, p.tokens = t[0].text, t[2:]
		}
		arg, err := p.enclosed(argument)
		if err != nil {
			return nil, err
		}
		args, keys = append(args, arg), append(keys, key)
	}
	end, err := p.close(open)
	return &Call{Span{name.Start, end}, name.text, args, keys}, err
}

// infix parses operands joined by any of ops, grouping from the left.
func (p *parser) infix(operand func() (Node, error), ops ...string) (Node, error) {
	x, err := operand()
	for err == nil {
		op, ok := p.accept(ops...)
		if !ok {
			break
		}
		x, err = p.join(x, op, operand)
	}
	return x, err
}

func (p *parser) join(x Node, op token, operand func() (Node, error)) (Node, error) {
	y, err := operand()
	if err != nil {
		return nil, err
	}
	return &Binary{Span{x.At().Start, y.At().End}, op.text, op.Span, x, y}, nil
}

func (p *parser) accept(symbols ...string) (token, bool) {
	t := p.tokens[0]
	if !t.is(symbols...) {
		return t, false
	}
	p.tokens = p.tokens[1:]
	return t, true
}

func (p *parser) close(open token) (end int, err error) {
	t, ok := p.accept(")")
	switch {
	case ok:
		return t.End, nil
	case t.kind == endToken:
		return 0, p.source.Errorf(open.Span, "this parenthesis is never closed")
	}
	return 0, p.unexpected()
}

func (p *parser) unexpected() error {
	t := p.tokens[0]
	if advice := rowAdvice[t.text]; advice != "" && p.onRows && t.kind != textToken {
		return p.source.Errorf(t.Span, "unexpected %s; %s", t.text, advice)
	}
	if t.is("=") {
		return p.source.Errorf(t.Span, "unexpected =; a formula has a ~, and a comparison ==")
	}
	if t.kind == symbolToken {
		return p.source.Errorf(t.Span, "unexpected %s", t.text)
	}
	return p.source.Errorf(t.Span, "an operator is missing before this; a column name with spaces needs backticks")
}
