package formula

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

type kind int

const (
	endToken kind = iota
	nameToken
	numberToken
	textToken
	symbolToken
)

type token struct {
	Span
	kind kind
	text string
}

// is reports whether the token is one of the symbols.
func (t token) is(symbols ...string) bool {
	return t.kind == symbolToken && slices.Contains(symbols, t.text)
}

var (
	numberPattern = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`)
	symbolPattern = regexp.MustCompile(`^(%in%|\|\||&&|[=!<>]=|[-+*/:^~|&!(),<>=;])`)
)

// scan splits s into tokens, the last of which marks the end.
func scan(s Source) ([]token, error) {
	var tokens []token
	for at := 0; ; {
		at = len(s) - len(strings.TrimLeftFunc(string(s[at:]), unicode.IsSpace))
		if at == len(s) {
			return append(tokens, token{Span: Span{at, at}}), nil
		}
		t, err := next(s, at)
		if err != nil {
			return nil, err
		}
		tokens, at = append(tokens, t), t.End
	}
}

func next(s Source, at int) (token, error) {
	rest := string(s[at:])
	take := func(k kind, n int) (token, error) { return token{Span{at, at + n}, k, rest[:n]}, nil }
	if number := numberPattern.FindString(rest); number != "" {
		return take(numberToken, len(number))
	}
	if n := nameLength(rest); n > 0 {
		return take(nameToken, n)
	}
	if symbol := symbolPattern.FindString(rest); symbol != "" {
		return take(symbolToken, len(symbol))
	}
	r, size := utf8.DecodeRuneInString(rest)
	switch r {
	case '`':
		return quoted(s, at, nameToken)
	case '"', '\'':
		return quoted(s, at, textToken)
	case '%':
		return token{}, s.Errorf(Span{at, at + 1}, "unexpected %%; R's %%%% and %%/%% are not supported, "+
			"and a column name that holds it needs backticks")
	}
	return token{}, s.Errorf(Span{at, at + size}, "unexpected %q; put a column name that holds it in backticks", r)
}

func quoted(s Source, at int, k kind) (token, error) {
	text, _, closed := strings.Cut(string(s[at+1:]), string(s[at:at+1]))
	if !closed {
		return token{}, s.Errorf(Span{at, at + 1}, "this quote is never closed")
	}
	return token{Span{at, at + len(text) + 2}, k, text}, nil
}

// nameLength returns the bytes that a bare name takes at the start of s.
func nameLength(s string) int {
	for i, r := range s {
		starts := unicode.IsLetter(r) || r == '_' || r == '.'
		continues := i > 0 && (unicode.IsDigit(r) || unicode.IsMark(r))
		if !starts && !continues {
			return i
		}
	}
	return len(s)
}
