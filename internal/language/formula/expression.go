package formula

import (
	"errors"
	"fmt"
	"unicode/utf8"
)

// Expression is a formula's arithmetic on the rows of a frame, with R's &, |, ! and NA added.
type Expression struct {
	Source Source
	Name   *Name // what stood before an =, or nil
	Tree   Node
}

// rowFunctions are those of an expression that a user may well try in a formula.
var rowFunctions = []string{"first", "last", "count", "is.na"}

// rowAdvice answers the spellings of other languages.
var rowAdvice = map[string]string{
	"=":   "compare with ==",
	"and": "write &",
	"AND": "write &",
	"or":  "write |",
	"OR":  "write |",
	"in":  "write x %in% c(1, 2)",
	",":   "join conditions with &, and give each new column a string of its own",
	";":   "give each new column a string of its own",
}

// ParseExpression reads text such as "id != 49 & week <= 12" or "change = y - first(y, by = id)".
func ParseExpression(text string) (*Expression, error) {
	if len(text) > MaxLength {
		return nil, fmt.Errorf("the expression has %d bytes; the limit is %d", len(text), MaxLength)
	}
	if !utf8.ValidString(text) {
		return nil, errors.New("the expression is not UTF-8 text")
	}
	e := &Expression{Source: Source(text)}
	tokens, err := scan(e.Source)
	if err != nil {
		return nil, err
	}
	if tokens[0].kind == endToken {
		return nil, errors.New("the expression is empty")
	}
	if tokens[0].kind == nameToken && tokens[1].is("=") {
		e.Name = &Name{tokens[0].Span, tokens[0].text}
		tokens = tokens[2:]
	}
	p := &parser{source: e.Source, tokens: tokens, onRows: true}
	e.Tree, err = p.disjunction()
	if err != nil {
		return nil, err
	}
	if p.tokens[0].kind != endToken {
		return nil, p.unexpected()
	}
	return e, nil
}

// enclosed parses what stands in parentheses, which in a formula starts at the given level.
func (p *parser) enclosed(inFormula func() (Node, error)) (Node, error) {
	if p.onRows {
		return p.disjunction()
	}
	return inFormula()
}

func (p *parser) disjunction() (Node, error) { return p.infix(p.conjunction, "|", "||") }
func (p *parser) conjunction() (Node, error) { return p.infix(p.negation, "&", "&&") }

func (p *parser) negation() (Node, error) {
	var nots []token
	for not, ok := p.accept("!"); ok; not, ok = p.accept("!") {
		nots = append(nots, not)
	}
	x, err := p.comparison()
	if err != nil {
		return nil, err
	}
	for k := len(nots) - 1; k >= 0; k-- {
		x = &Unary{Span{nots[k].Start, x.At().End}, "!", x}
	}
	return x, nil
}
