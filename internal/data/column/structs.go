package column

import (
	"reflect"
	"regexp"
	"strings"
)

var wordStart = regexp.MustCompile(`([a-z])([A-Z])|([A-Z])([A-Z][a-z])`)

// FromStructs returns a column, named in snake case, for each exported field that is
// a number, text or a flag. It flattens a field that is a struct, and skips a slice.
func FromStructs[T any](rows []T) []Column {
	return fields(reflect.TypeFor[T](), len(rows), func(i int) reflect.Value { return reflect.ValueOf(rows[i]) })
}

func fields(t reflect.Type, rows int, row func(int) reflect.Value) (columns []Column) {
	for field := range t.Fields() {
		cell := func(i int) reflect.Value { return row(i).FieldByIndex(field.Index) }
		switch kind := field.Type.Kind(); {
		case !field.IsExported(), kind == reflect.Slice, kind == reflect.Pointer:
		case kind == reflect.Struct:
			columns = append(columns, fields(field.Type, rows, cell)...)
		default:
			c := Column{Name: strings.ToLower(wordStart.ReplaceAllString(field.Name, "${1}${3}_${2}${4}"))}
			for i := range rows {
				c.add(cell(i))
			}
			columns = append(columns, c)
		}
	}
	return columns
}

func (c *Column) add(v reflect.Value) {
	switch {
	case v.Kind() == reflect.String:
		c.Kind, c.Text = Textual, append(c.Text, v.String())
	case v.CanFloat():
		c.Kind, c.Numbers = Numeric, append(c.Numbers, v.Float())
	case v.CanInt():
		c.Kind, c.Numbers = Numeric, append(c.Numbers, float64(v.Int()))
	case v.Bool():
		c.Kind, c.Numbers = Logical, append(c.Numbers, 1)
	default:
		c.Kind, c.Numbers = Logical, append(c.Numbers, 0)
	}
}
