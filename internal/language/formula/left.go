package formula

import (
	"slices"
	"strings"
)

// Left is what stands before the first ~. Each node but the response is nil unless its call follows a |.
type Left struct {
	Response  Node
	Trials    Node // trials(n)
	Event     Node // event(status)
	Censoring Node // the status in cens(status, upper)
	Upper     Node // the upper limit there
	Errors    Node // se(s)
	Precision Node // precision(w)
	Frequency Node // frequency(n)
	// OnlyErrors says that se() lacks sigma = TRUE, so there is no σ.
	OnlyErrors bool
}

// Observation returns the nodes that describe one observation, which are all but its frequency.
func (l Left) Observation() []Node {
	nodes := []Node{l.Response, l.Trials, l.Event, l.Censoring, l.Upper, l.Errors, l.Precision}
	return slices.DeleteFunc(nodes, func(n Node) bool { return n == nil })
}

const leftAdvice = "after a | on the left come trials(n), event(status), cens(status), se(s), precision(w) " +
	"or frequency(n), joined with +"

func (f *Formula) readLeft(left Node) error {
	f.Response = left
	b, isBinary := left.(*Binary)
	if isBinary && b.Op == "~" {
		return f.Source.Errorf(b.OpSpan, "a formula has only one ~")
	}
	if isBinary && b.Op == "|" {
		f.Response = b.X
		if err := f.readAdditions(b.Y); err != nil {
			return err
		}
	}
	if call, ok := f.Response.(*Call); ok && call.Func == "cbind" {
		return f.Source.Errorf(call.Span, "write a binomial response as successes | trials(n)")
	}
	if call, ok := f.Response.(*Call); ok && call.Func == "Surv" {
		return f.Source.Errorf(call.Span, "write a censored time as time | event(status)")
	}
	if b, ok := f.Response.(*Binary); ok && b.Op == "|" {
		return f.Source.Errorf(b.OpSpan, "the left side has only one |; %s", leftAdvice)
	}
	if len(Names(f.Response)) == 0 {
		return f.Source.Errorf(f.Response.At(), "the response must use a column")
	}
	return nil
}

// readAdditions reads the calls that follow the response's |.
func (f *Formula) readAdditions(sum Node) error {
	for _, n := range split(sum, "+") {
		call, ok := n.(*Call)
		if !ok {
			return f.Source.Errorf(n.At(), leftAdvice)
		}
		if err := f.readAddition(call); err != nil {
			return err
		}
	}
	switch {
	case f.Event != nil && f.Censoring != nil:
		return f.Source.Errorf(sum.At(), "event() and cens() both say which rows are censored; keep one")
	case f.Event != nil && f.Trials != nil:
		return f.Source.Errorf(sum.At(), "trials() is for a count and event() for a time; keep one")
	case f.OnlyErrors && f.Precision != nil:
		return f.Source.Errorf(sum.At(),
			"precision() divides sigma², and with se() alone there is no sigma; write se(%s, sigma = TRUE)", f.Errors)
	}
	return nil
}

func (f *Formula) readAddition(call *Call) error {
	places := map[string]*Node{
		"trials": &f.Trials, "event": &f.Event, "cens": &f.Censoring,
		"se": &f.Errors, "precision": &f.Precision, "frequency": &f.Frequency,
	}
	place := places[call.Func]
	switch {
	case call.Func == "weights":
		return f.Source.Errorf(call.Span, "weights() could mean two things. Write frequency(%s) if a row stands for "+
			"that many identical rows, or precision(%[1]s) if its residual variance is sigma²/%[1]s, as in lme4", call.Args[0])
	case place == nil:
		return f.Source.Errorf(call.Span, leftAdvice)
	case *place != nil:
		return f.Source.Errorf(call.Span, "the left side already has %s()", call.Func)
	}
	*place = call.Args[0]
	switch {
	case call.Func == "cens":
		return f.readUpper(call)
	case call.Func == "se":
		return f.readOwnSigma(call)
	case len(call.Args) > 1:
		return f.Source.Errorf(call.Span, "%s() takes one argument", call.Func)
	}
	return nil
}

// readUpper reads the second argument of cens(), which brms calls y2.
func (f *Formula) readUpper(call *Call) error {
	switch strings.Join(call.Keys, ",") {
	case "":
	case ",", ",upper", ",y2":
		f.Upper = call.Args[1]
	default:
		return f.Source.Errorf(call.Span, "write cens(status), or cens(status, upper) if some rows are intervals")
	}
	return nil
}

// readOwnSigma reads the second argument of se().
func (f *Formula) readOwnSigma(call *Call) error {
	keys := strings.Join(call.Keys, ",")
	last := call.Args[len(call.Args)-1].String()
	hasFlag := (keys == "," || keys == ",sigma") && (last == "TRUE" || last == "FALSE")
	if keys != "" && !hasFlag {
		return f.Source.Errorf(call.Span, "write se(s), or se(s, sigma = TRUE) to add sigma² to s²")
	}
	f.OnlyErrors = !hasFlag || last == "FALSE"
	return nil
}
