package design

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// factor learns n as a factor, even if it holds numbers.
func (l *learner) factor(n formula.Node) (*variable, error) {
	v := &variable{node: n, name: displayName(n)}
	if call, ok := n.(*formula.Call); ok && (call.Func == "factor" || call.Func == "relevel") {
		return v, l.learnCodedFactor(v, call)
	}
	return v, l.learnLevels(v, n)
}

// learnCodedFactor handles factor(x, levels, ref, contrasts) and relevel(x, ref).
func (l *learner) learnCodedFactor(v *variable, call *formula.Call) error {
	names := []string{"x", "levels", "ref", "contrasts"}
	if call.Func == "relevel" {
		names = []string{"x", "ref"}
	}
	a := l.bind(call, names...)
	order, ref, contrasts := a.labels("levels"), a.labels("ref"), a.labels("contrasts")
	if a.err != nil {
		return a.err
	}
	x := a.given["x"]
	if inner, ok := x.(*formula.Call); ok && inner.Func == "factor" && len(inner.Args) == 1 {
		x = inner.Args[0]
	}
	v.name = "factor(" + x.String() + ")"
	if v.sumToZero = slices.Equal(contrasts, []string{"sum"}); v.sumToZero {
		v.name = "factor(" + x.String() + `,contrasts="sum")`
	} else if contrasts != nil && !slices.Equal(contrasts, []string{"treatment"}) {
		a.fail(a.given["contrasts"], `contrasts must be "treatment" or "sum"`)
	}
	if err := l.learnLevels(v, x); err != nil {
		return err
	}
	if order != nil {
		for _, level := range v.levels {
			if !slices.Contains(order, level) {
				a.fail(a.given["levels"], "these levels leave out %q, which the data have", level)
			}
		}
		sortAs(v.levels, order)
	}
	if at := slices.Index(v.levels, strings.Join(ref, ",")); at >= 0 {
		v.levels = slices.Concat(v.levels[at:at+1], v.levels[:at], v.levels[at+1:])
	} else if ref != nil {
		a.fail(a.given["ref"], "the data have no such level; %s", suggest.Hint(ref[0], v.levels))
	}
	return a.err
}

func sortAs(levels, order []string) {
	slices.SortStableFunc(levels, func(p, q string) int { return slices.Index(order, p) - slices.Index(order, q) })
}

// learnValues makes v read x, which may be a column, a call that gives labels, or arithmetic.
func (l *learner) learnValues(v *variable, x formula.Node) (err error) {
	if name, isColumn := columnOf(x); isColumn {
		v.labels = name
		l.checkLabels(name, false)
	} else if makesLabels(x) {
		v.made, err = l.labelling(x)
	} else {
		v.value, err = l.expr(x)
	}
	return err
}

// learnLevels makes v the factor of x's values.
func (l *learner) learnLevels(v *variable, x formula.Node) error {
	if err := l.learnValues(v, x); err != nil {
		return err
	}
	c, err := v.column(l.data)
	if err != nil {
		return err
	}
	if v.levels, _ = c.Levels(); len(v.levels) == 1 {
		return l.source.Errorf(v.node.At(), "%s is %q in every row used, so it has no effect to estimate", v.name, v.levels[0])
	}
	if v.made != nil && v.made.ordered {
		sortAs(v.levels, v.made.labels)
	}
	return nil
}

// checkLabels warns of labels that look alike, and of totals among the subjects.
// It reports whether the labels are all distinct.
func (l *learner) checkLabels(name string, isSubject bool) bool {
	c := l.data.columns[name]
	if c.Kind != column.Textual {
		return true
	}
	levels, _ := c.Levels()
	first := map[string]string{}
	for _, level := range levels {
		plain := strings.ToLower(strings.Join(strings.Fields(norm.NFKC.String(level)), ""))
		plain = cmp.Or(strings.TrimRight(plain, ".,;:"), plain)
		if other, seen := first[plain]; seen {
			l.warn("Column %q has the labels %+q and %+q, which differ only in case, spacing, encoding or a closing full stop. "+
				"They are kept apart; if they are one, mend the data.", c.Name, other, level)
			return false
		}
		first[plain] = level
		if column.IsTotal(level) && isSubject {
			l.warn("Column %q has a subject called %q. If that is a row of totals, delete it.", c.Name, level)
		}
	}
	return true
}

// decorated matches a number with or without a unit, a currency or a bookkeeper's minus, such as 12%, $3.50 or (7).
var decorated = regexp.MustCompile(`^[-−(]?(?:[\p{Sc}<>] ?[-−]?[\d.,]+|[\d.,]+ ?[%\p{Sc}\pL/°]{0,6})[-−)]?$`)

// categorical decides whether a bare column is a factor. Text that is mostly numbers
// needs care: it may be codes, or measurements that a reader could not type.
func (l *learner) categorical(name string) (bool, error) {
	c := l.data.columns[name]
	if c.Kind != column.Textual {
		return c.Kind == column.Logical, nil
	}
	if err := l.data.whole.columns[name].CheckCodes(); err != nil {
		return false, err
	}
	levels, codes := c.Levels()
	share := func(holds func(string) bool) (ofLevels, ofRows float64) {
		marked := make([]float64, len(levels))
		for k, level := range levels {
			marked[k] = indicator(holds(level))
		}
		return stat.Mean(marked, nil), stat.Mean(column.Pick(marked, codes), nil)
	}
	whole, _ := share(func(level string) bool { k, err := strconv.Atoi(level); return err == nil && strconv.Itoa(k) == level })
	numeric, numericRows := share(column.LooksNumeric)
	units, _ := share(decorated.MatchString)
	written := (&formula.Name{Text: c.Name}).String()
	_, notNumbers := l.data.numbers(name)
	_, stray := l.data.whole.columns[name].Parsed() // a word in a dropped row is why the numbers are text
	switch {
	case whole == 1 && len(levels) <= mostCodes && stray < 0:
		l.warn("Column %q holds whole numbers as text, so it is taken as a factor with %s. Write factor(%s) to confirm this, or I(%[3]s) for numbers.",
			c.Name, table.Count(len(levels), "level"), written)
	case notNumbers == nil:
		l.warn("Column %q holds numbers as text, and is taken as numbers. For categories, write factor(%s).", c.Name, written)
		return false, nil
	case numeric > 0.5 || numericRows > 0.8 || numericRows > 0.5 && numeric*float64(len(levels)) > 1.5 || units > 0.2 && len(levels) > mostCodes:
		return false, fmt.Errorf("%w; mend the cell, declare it missing with frame.MissingIn, "+
			"or write factor(%s) if the values are categories", notNumbers, written)
	case slices.ContainsFunc(levels, isWord("true")) && slices.ContainsFunc(levels, isWord("false")):
		row := slices.IndexFunc(c.Text, func(cell string) bool { return !isWord("true")(cell) && !isWord("false")(cell) })
		if row >= 0 {
			return false, fmt.Errorf("column %q holds %q in row %d, among TRUE and FALSE; mend the cell, or write factor(%s)", c.Name, c.Text[row], l.data.row(row), written)
		}
	case column.LooksLikeDate(levels[0]) && column.LooksLikeDate(levels[len(levels)/2]):
		return false, fmt.Errorf("column %q holds dates; write days(%s) for the time since each subject's first, or factor(%[2]s)", c.Name, written)
	}
	return true, nil
}

func isWord(word string) func(string) bool {
	return func(cell string) bool { return strings.EqualFold(cell, word) }
}

// mostCodes is the most levels that text spelling numbers may have and still be taken for categories.
const mostCodes = 20
