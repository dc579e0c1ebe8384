// Package column copies columns out of gota frames and back. gota reports
// errors late and rounds numbers when it prints them, so the rest of the
// library works on these plain slices.
package column

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

// MaxExact bounds the integers that a float64 tells from their neighbours.
const MaxExact = 1 << 53

// Kind is the type of a column's values.
type Kind string

// The kinds. Saved fits hold these words.
const (
	Numeric Kind = "numeric"
	Logical Kind = "logical"
	Textual Kind = "text"
)

// Column is one variable.
type Column struct {
	Name    string
	Kind    Kind
	Numbers []float64 // unless Textual; NaN is missing, and true is 1
	Text    []string  // if Textual; "" is missing
}

// Check returns the error that a frame carries, or one if it is empty.
func Check(df dataframe.DataFrame) error {
	if df.Err != nil {
		return fmt.Errorf("the data frame holds an error: %w", df.Err)
	}
	if df.Nrow() == 0 {
		return errors.New("the data frame has no rows")
	}
	return nil
}

// FromSeries copies s.
func FromSeries(s series.Series) Column {
	c := Column{Name: s.Name, Kind: Numeric}
	if s.Type() != series.String {
		c.Numbers = s.Float()
	}
	switch {
	case s.Type() == series.Bool:
		c.Kind = Logical
	case s.Type() == series.String,
		s.Type() == series.Int && slices.ContainsFunc(c.Numbers, func(x float64) bool { return math.Abs(x) >= MaxExact }):
		c.Kind, c.Numbers, c.Text = Textual, nil, make([]string, s.Len())
		for i := range c.Text {
			if e := s.Elem(i); !e.IsNA() {
				c.Text[i] = e.String()
			}
		}
		c.tidy()
	}
	return c
}

// tidy applies the reader's rules to text that gota has read.
func (c *Column) tidy() {
	for i, cell := range c.Text {
		if c.Text[i] = strings.TrimSpace(cell); IsMissing(c.Text[i]) {
			c.Text[i] = ""
		}
	}
	if logical, ok := parseLogical(c.Name, c.Text); ok {
		*c = logical
	}
}

// Series copies c into gota's form. Whole numbers become an Int series.
func (c Column) Series() series.Series {
	fractional := func(x float64) bool { return math.Abs(x) >= MaxExact || math.Abs(x-math.Trunc(x)) > 0 }
	var s series.Series
	switch {
	case c.Kind == Textual:
		s = series.New(c.Text, series.String, c.Name)
	case c.Kind == Logical:
		s = series.New(c.Numbers, series.Bool, c.Name)
	case slices.ContainsFunc(c.Numbers, fractional):
		s = series.New(c.Numbers, series.Float, c.Name)
	default:
		s = series.New(c.Numbers, series.Int, c.Name)
	}
	for i := range c.Len() {
		if c.Missing(i) {
			s.Elem(i).Set(nil)
		}
	}
	return s
}

// Frame assembles columns into a gota frame.
func Frame(columns []Column) dataframe.DataFrame {
	all := make([]series.Series, len(columns))
	for j, c := range columns {
		all[j] = c.Series()
	}
	return dataframe.New(all...)
}

// Len returns the number of rows.
func (c Column) Len() int { return len(c.Numbers) + len(c.Text) }

// Missing reports whether row i has no value.
func (c Column) Missing(i int) bool {
	if c.Kind == Textual {
		return c.Text[i] == ""
	}
	return math.IsNaN(c.Numbers[i])
}

// Label prints row i exactly.
func (c Column) Label(i int) string {
	switch c.Kind {
	case Textual:
		return c.Text[i]
	case Logical:
		return strconv.FormatBool(c.Numbers[i] == 1)
	}
	x := c.Numbers[i]
	if size := math.Abs(x); size == 0 {
		return "0"
	} else if size < 1e-6 || size >= 1e21 {
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// Rows returns the column cut down to the given rows.
func (c Column) Rows(rows []int) Column {
	c.Numbers, c.Text = Pick(c.Numbers, rows), Pick(c.Text, rows)
	return c
}

// Pick returns the elements of values at the given indices, or nil for nil.
func Pick[T any](values []T, indices []int) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, len(indices))
	for k, i := range indices {
		picked[k] = values[i]
	}
	return picked
}

// Levels returns the distinct values, numbers by value and text by bytes, and
// the level of each row. No row may be missing.
func (c Column) Levels() (labels []string, codes []int) {
	var examples []int
	if c.Kind == Textual {
		examples, codes = encode(c.Text)
	} else {
		examples, codes = encode(c.Numbers)
	}
	for _, i := range examples {
		labels = append(labels, c.Label(i))
	}
	return labels, codes
}

// encode numbers the distinct values in order, and finds a row that holds each.
func encode[T string | float64](values []T) (examples, codes []int) {
	index := map[T]int{}
	var distinct []T
	for i, v := range values {
		if _, seen := index[v]; !seen {
			index[v], distinct = i, append(distinct, v)
		}
	}
	slices.Sort(distinct)
	for code, v := range distinct {
		examples, index[v] = append(examples, index[v]), code
	}
	codes = make([]int, len(values))
	for i, v := range values {
		codes[i] = index[v]
	}
	return examples, codes
}
