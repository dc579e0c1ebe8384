package design

import (
	"cmp"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// learnMembership handles x %in% c(…), which is 1 where x has one of the values.
func (l *learner) learnMembership(e *expr, n *formula.Binary) error {
	const set = "the right of %in%"
	a := &arguments{source: l.source, given: map[string]formula.Node{set: n.Y}}
	members := a.labels(set)
	if a.err != nil {
		return a.err
	}
	x := &variable{node: n.X}
	if err := l.learnValues(x, n.X); err != nil {
		return err
	}
	e.leaf = func(d *data) ([]float64, error) {
		c, err := x.column(d)
		values := make([]float64, c.Len())
		for i := range values {
			values[i] = indicator(slices.Contains(members, c.Label(i)))
		}
		return values, err
	}
	learnt, err := x.column(l.data)
	levels, _ := learnt.Levels()
	for k, member := range members {
		if _, isText := a.list(set)[k].(*formula.Text); isText && !slices.Contains(levels, member) {
			l.warn("In %s, no row used has %q.", n, member)
		}
	}
	return err
}

// ifElse is ifelse(test, yes, no) of numbers.
type ifElse struct{ test, yes, no *expr }

func (l *learner) learnChoice(e *expr, call *formula.Call) error {
	a := l.bindChoice(call)
	if a.err != nil {
		return a.err
	}
	test, testErr := l.expr(a.given["test"])
	yes, yesErr := l.expr(a.given["yes"])
	no, noErr := l.expr(a.given["no"])
	e.choice = &ifElse{test, yes, no}
	return cmp.Or(testErr, yesErr, noErr)
}

// eval needs a branch to be finite only where it is chosen, as in ifelse(x > 0, log(x), 0).
func (c *ifElse) eval(d *data, needed func(row int) bool) ([]float64, error) {
	holds, err := c.test.evalWhere(d, needed)
	if err != nil {
		return nil, err
	}
	ifYes, yesErr := c.yes.evalWhere(d, func(i int) bool { return needed(i) && holds[i] != 0 })
	ifNo, noErr := c.no.evalWhere(d, func(i int) bool { return needed(i) && holds[i] == 0 })
	if err := cmp.Or(yesErr, noErr); err != nil {
		return nil, err
	}
	values := slices.Clone(ifNo)
	for i := range values {
		if holds[i] != 0 {
			values[i] = ifYes[i]
		}
	}
	return values, nil
}

func (l *learner) bindChoice(call *formula.Call) *arguments {
	a := l.bind(call, "test", "yes", "no")
	if a.given["yes"] == nil || a.given["no"] == nil {
		a.fail(call, "ifelse takes a test, a value if it holds, and a value if not")
	}
	return a
}
