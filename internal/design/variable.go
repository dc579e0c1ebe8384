package design

import (
	"fmt"
	"strconv"

	"github.com/gibbous-go/gibbous/internal/column"
	"github.com/gibbous-go/gibbous/internal/formula"
	"github.com/gibbous-go/gibbous/internal/table"
)

// variable is one multiplicand of a term: a number, or a factor if it has levels.
type variable struct {
	node   formula.Node
	name   string
	value  *expr  // nil for a factor that reads labels
	labels string // the column that such a factor reads
	levels []string
}

func (l *learner) variable(n formula.Node) (*variable, error) {
	v := &variable{node: n, name: displayName(n)}
	argument, isFactor := n, false
	if call, ok := n.(*formula.Call); ok && call.Func == "factor" {
		if len(call.Args) != 1 {
			return nil, l.source.Errorf(call.Span, "factor takes 1 argument")
		}
		argument, isFactor = call.Args[0], true
	}
	var err error
	name, isColumn := argument.(*formula.Name)
	if isColumn && !isFactor {
		if isFactor, err = l.categorical(name.Text); err != nil {
			return nil, err
		}
	}
	if isColumn && isFactor {
		v.labels = name.Text
	} else if v.value, err = l.expr(argument); err != nil || !isFactor {
		return v, err
	}
	c, err := v.column(l.data)
	if err != nil {
		return nil, err
	}
	if v.levels, _ = c.Levels(); len(v.levels) == 1 {
		return nil, l.source.Errorf(n.At(), "%s is %q in every row used, so it has no effect to estimate", v.name, v.levels[0])
	}
	return v, nil
}

// displayName drops a bare column's backticks.
func displayName(n formula.Node) string {
	if name, ok := n.(*formula.Name); ok {
		return name.Text
	}
	return n.String()
}

// categorical decides whether a bare column is a factor. Text that spells
// numbers needs care: it may be codes, or measurements with a stray word.
func (l *learner) categorical(name string) (bool, error) {
	c := l.data.columns[name]
	if c.Kind != column.Textual {
		return c.Kind == column.Logical, nil
	}
	levels, _ := c.Levels()
	numbers, codes := 0, 0
	for _, level := range levels {
		if _, ok := column.ParseNumber(level); ok {
			numbers++
		}
		if k, err := strconv.Atoi(level); err == nil && strconv.Itoa(k) == level {
			codes++
		}
	}
	asFactor := "factor(" + (&formula.Name{Text: name}).String() + ")"
	switch {
	case codes == len(levels):
		l.warn("Column %q holds whole numbers as text, so it is taken as a factor with %s. Write %s to confirm this, or I(%s) for numbers.",
			name, table.Count(len(levels), "level"), asFactor, &formula.Name{Text: name})
		return true, nil
	case numbers == len(levels):
		l.warn("Column %q holds numbers as text, and is taken as numbers. For categories, write %s.", name, asFactor)
		return false, nil
	case 2*numbers > len(levels):
		_, err := l.data.numbers(name)
		return false, fmt.Errorf("%w; mend the cell, or write %s if the values are categories", err, asFactor)
	}
	return true, nil
}

func (v *variable) column(d *data) (column.Column, error) {
	if v.value == nil {
		return d.columns[v.labels], nil
	}
	values, err := v.value.eval(d)
	return column.Column{Kind: column.Numeric, Numbers: values}, err
}

// evaluated is a variable's value in each row.
type evaluated struct {
	numbers []float64
	codes   []int // indices into the learnt levels
}

func (v *variable) eval(d *data) (evaluated, error) {
	c, err := v.column(d)
	if err != nil || v.levels == nil {
		return evaluated{numbers: c.Numbers}, err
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
	return evaluated{codes: codes}, nil
}
