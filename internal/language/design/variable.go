package design

import (
	"cmp"

	"gonum.org/v1/gonum/floats"

	"fmt"
	"strconv"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// variable is one multiplicand of a term: a number, a basis of functions of a number,
// or a factor if it has levels.
type variable struct {
	node      formula.Node
	name      string
	value     *expr      // nil for a factor that reads labels
	labels    string     // the column that such a factor reads
	made      *labelling // or that it makes
	levels    []string
	sumToZero bool
	basis     *basis
	smoother  *smoother
}

func (l *learner) variable(n formula.Node) (v *variable, err error) {
	v = &variable{node: n, name: displayName(n)}
	call, isCall := n.(*formula.Call)
	switch {
	case isCall && (call.Func == "factor" || call.Func == "relevel"):
		return v, l.learnCodedFactor(v, call)
	case isCall && call.Func == "s":
		return v, l.learnSmooth(v, call)
	case makesLabels(n):
		return v, l.learnLevels(v, n)
	case isCall && bases[call.Func].learn != nil:
		return v, l.learnBasis(v, call)
	}
	if name, isColumn := columnOf(n); isColumn {
		if isFactor, err := l.categorical(name); err != nil || isFactor {
			return v, cmp.Or(err, l.learnLevels(v, n))
		}
	}
	v.value, err = l.expr(n)
	return v, err
}

// columnOf returns the key of a node that is a column of the data, or one derived from them.
func columnOf(n formula.Node) (name string, ok bool) {
	if name, ok := n.(*formula.Name); ok {
		return name.Text, true
	}
	return key(n), isDerived(n)
}

// choices lists the variable's columns. With a contrast a factor leaves out its first
// level, or its last if the effects sum to zero.
func (v *variable) choices(contrast bool) []choice {
	count := max(1, len(v.levels))
	if v.basis != nil {
		count = v.basis.size
	}
	if v.smoother != nil {
		count = len(v.smoother.bases)
	}
	all := make([]choice, count)
	for k := range all {
		all[k] = choice{k, contrast}
	}
	switch {
	case !contrast || v.levels == nil:
		return all
	case v.sumToZero:
		return all[:count-1]
	}
	return all[1:]
}

func (v *variable) suffix(c choice) string {
	switch {
	case v.levels != nil:
		return "[" + v.levels[c.index] + "]"
	case v.smoother != nil:
		return v.smoother.suffix(c.index)
	case v.basis != nil:
		return "[" + strconv.Itoa(c.index+1) + "]"
	}
	return ""
}

// displayName drops a bare column's backticks.
func displayName(n formula.Node) string {
	if name, ok := n.(*formula.Name); ok {
		return name.Text
	}
	return n.String()
}

func (v *variable) column(d *data) (column.Column, error) {
	if v.made != nil {
		places, err := v.made.places(d)
		return column.Column{Kind: column.Textual, Text: column.Pick(v.made.labels, places)}, err
	}
	if v.value == nil {
		return d.columns[v.labels], nil
	}
	values, err := v.value.eval(d)
	return column.Column{Kind: column.Numeric, Numbers: values}, err
}

// evaluated is a variable's value in each row.
type evaluated struct {
	numbers   [][]float64   // by column
	penalised [][][]float64 // a smooth's other columns, for each of those
	argument  []float64     // of a smooth
	codes     []int         // indices into the learnt levels
	negated   int           // the level that every contrast counts as −1, or −1 if there is none
}

// multiply multiplies a product by one of the variable's columns.
func (e evaluated) multiply(product []float64, c choice) {
	if e.codes == nil {
		floats.Mul(product, e.numbers[c.index])
	}
	for i, code := range e.codes {
		if c.contrast && code == e.negated {
			product[i] = -product[i]
		} else if code != c.index {
			product[i] = 0
		}
	}
}

func (v *variable) eval(d *data) (evaluated, error) {
	c, err := v.column(d)
	switch {
	case err != nil:
		return evaluated{}, err
	case v.basis != nil:
		return evaluated{numbers: v.basis.columns(c.Numbers)}, nil
	case v.smoother != nil:
		return v.smoother.eval(d, c.Numbers)
	case v.levels == nil:
		return evaluated{numbers: [][]float64{c.Numbers}}, nil
	}
	known := make(map[string]int, len(v.levels))
	for code, level := range v.levels {
		known[level] = code
	}
	labels, codes := c.Levels()
	for i, local := range codes {
		code, ok := known[labels[local]]
		if !ok {
			return evaluated{}, fmt.Errorf("%s is %q in row %d, a level that the original data lack; they have %s",
				v.name, labels[local], d.row(i), table.List(v.levels))
		}
		codes[i] = code
	}
	if v.sumToZero {
		return evaluated{codes: codes, negated: len(v.levels) - 1}, nil
	}
	return evaluated{codes: codes, negated: -1}, nil
}
