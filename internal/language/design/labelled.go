package design

import (
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// ResponseKind says how a response of labels is to be read.
type ResponseKind int

// The kinds.
const (
	AnyResponse     ResponseKind = iota // as it is written: factor() for categories, and a bare column for an event
	BinaryResponse                      // the second of two labels is the event
	OrdinalResponse                     // the labels are categories, whose order must be known
)

// learnLabelledResponse handles a bare column. It leaves o as it is if that holds numbers.
func (l *learner) learnLabelledResponse(o *outcome, name *formula.Name) error {
	c := l.data.columns[name.Text]
	v := &variable{name: name.Text, labels: name.Text}
	if c.Kind == column.Logical {
		v.levels = []string{"false", "true"}
		o.binary = v
		return nil
	}
	if _, bad := c.Parsed(); bad < 0 {
		return nil
	}
	if err := c.CheckCodes(); err != nil {
		return err
	}
	v.levels, _ = c.Levels()
	isWords := hasOrder(c) || !slices.ContainsFunc(v.levels, column.LooksNumeric)
	switch {
	case l.response == OrdinalResponse && !hasOrder(c):
		return l.source.Errorf(name.Span,
			`an ordinal response of text needs its order, as in factor(%s, levels = c("low", "middle", "high"))`, name)
	case l.response == OrdinalResponse:
		o.ranks = v
	case isWords && len(v.levels) == 2 && l.checkLabels(name.Text, false):
		putYesLast(v.levels)
		o.binary = v
	case isWords && len(v.levels) > 2 && l.response == BinaryResponse:
		return l.refuseAsBinary(name, v)
	case hasOrder(c) && len(v.levels) > 2:
		o.ranks = v
	}
	return nil
}

// learnFactorResponse handles a call of factor or relevel.
func (l *learner) learnFactorResponse(o *outcome, call *formula.Call) error {
	v := &variable{node: call}
	if err := l.learnCodedFactor(v, call); err != nil {
		return err
	}
	c := l.data.columns[v.labels]
	isBare := len(call.Args) == 1
	switch {
	case l.response == BinaryResponse && !slices.Contains(columnNames(call), v.labels):
		return l.source.Errorf(call.Span,
			"a binary response can be the factor only of a column; name the event, as in I(y > 3)")
	case l.response == BinaryResponse && len(v.levels) > 2:
		return l.refuseAsBinary(call, v)
	case l.response == BinaryResponse:
		if isBare {
			putYesLast(v.levels)
		}
		o.binary = v
		return nil
	case call.Func == "relevel" && len(v.levels) > 2, isBare && c.Kind == column.Textual && !hasOrder(c):
		return l.source.Errorf(call.Span,
			`a response's categories need their order, as in factor(%s, levels = c("low", "high"))`, call.Args[0])
	}
	o.ranks = v
	return nil
}

func columnNames(n formula.Node) []string {
	var names []string
	for _, name := range formula.Names(n) {
		names = append(names, name.Text)
	}
	return names
}

func (l *learner) refuseAsBinary(n formula.Node, v *variable) error {
	event := v.levels[len(v.levels)-1]
	if l.data.columns[v.labels].Kind == column.Textual {
		event = (&formula.Text{Value: event}).String()
	}
	return l.source.Errorf(n.At(), "a binary response has two labels, and this has %s; mend any that is mistyped, "+
		"name the event as in I(%s == %s), or use family.Ordinal", table.List(v.levels), &formula.Name{Text: v.labels}, event)
}

// putYesLast makes "yes" the event of two labels, however it sorts and whatever its code.
func putYesLast(levels []string) {
	if strings.EqualFold(levels[0], "yes") {
		slices.Reverse(levels)
	}
}

// hasOrder reports whether a column's labels were declared in an order. It is none if they were declared, by
// bytes, only so that a label such as "null" should not be taken as missing.
func hasOrder(c column.Column) bool {
	return c.Order != nil && !(slices.IsSorted(c.Order) && slices.ContainsFunc(c.Order, column.IsMissing))
}
