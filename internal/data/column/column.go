// Package column copies columns out of gota frames and back. gota reports
// errors late and rounds numbers when it prints them, so the rest of the
// library works on these plain slices.
package column

import (
	"cmp"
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
	// Order is set for text whose labels were declared, as value labels are. They are meant as they
	// stand and sort in this order. It may have labels that no row has, and is never changed in place.
	Order []string
}

var errHeld = errors.New("the data frame holds an error")

// Check returns the error that a frame carries, or one if it is empty.
func Check(df dataframe.DataFrame) error {
	if errors.Is(df.Err, errHeld) { // from an earlier step of a chain
		return df.Err
	}
	if df.Err != nil {
		return fmt.Errorf("%w: %w", errHeld, df.Err)
	}
	if df.Nrow() == 0 {
		return errors.New("the data frame has no rows")
	}
	return nil
}

// Bare returns a column's name without the byte-order mark and spaces that gota keeps.
func Bare(name string) string { return strings.TrimSpace(strings.TrimPrefix(name, "\ufeff")) }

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
		c.Order = declaredOrder(c.Text)
	}
	return c
}

// Tidy applies the reader's rules to text that another reader has read. If trimming
// spaces merged two labels, it returns one of them.
func (c Column) Tidy() (tidy Column, merged string) {
	if c.Kind != Textual {
		return c, ""
	}
	if c.Order != nil {
		return c.tidyDeclared(), ""
	}
	c.Text = slices.Clone(c.Text)
	spellings, labels := map[string]string{}, 0
	for i, cell := range c.Text {
		if c.Text[i] = strings.TrimSpace(cell); IsMissing(c.Text[i]) && c.Text[i] != "NA" {
			c.Text[i] = ""
		}
		if other, seen := spellings[c.Text[i]]; !seen {
			if spellings[c.Text[i]] = cell; c.Text[i] != "" && !LooksNumeric(c.Text[i]) {
				labels++
			}
		} else if other != cell && c.Text[i] != "" && !LooksNumeric(c.Text[i]) {
			merged = c.Text[i]
		}
	}
	// Readers take NA as missing, so among labels one that is left was meant.
	if _, has := spellings["NA"]; has && labels == 1 {
		for i := range c.Text {
			c.Text[i] = strings.TrimSuffix(c.Text[i], "NA")
		}
	}
	if logical, ok := parseLogical(c.Name, c.Text); ok {
		return logical, ""
	}
	return c, merged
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

// Levels returns the distinct values, numbers by value and text by its Order or else by bytes, and
// the level of each row. No row may be missing.
func (c Column) Levels() (labels []string, codes []int) {
	var examples []int
	if c.Kind == Textual {
		examples, codes = encode(c.Text, c.compareLabels())
	} else {
		examples, codes = encode(c.Numbers, cmp.Compare)
	}
	for _, i := range examples {
		labels = append(labels, c.Label(i))
	}
	return labels, codes
}

// encode numbers the distinct values in order, and finds a row that holds each.
func encode[T string | float64](values []T, compare func(p, q T) int) (examples, codes []int) {
	index := map[T]int{}
	var distinct []T
	for i, v := range values {
		if i > 0 && v == values[i-1] { // a subject's rows are usually together
			continue
		}
		if _, seen := index[v]; !seen {
			index[v], distinct = i, append(distinct, v)
		}
	}
	slices.SortFunc(distinct, compare)
	for code, v := range distinct {
		examples, index[v] = append(examples, index[v]), code
	}
	codes = make([]int, len(values))
	for i, v := range values {
		if i > 0 && v == values[i-1] {
			codes[i] = codes[i-1]
		} else {
			codes[i] = index[v]
		}
	}
	return examples, codes
}

// Spread is the inverse of Rows: it returns a column of n rows, missing but for the given ones.
func (c Column) Spread(rows []int, n int) Column {
	out := Column{Name: c.Name, Kind: c.Kind, Order: c.Order}
	if c.Kind == Textual {
		out.Text = make([]string, n)
		for k, i := range rows {
			out.Text[i] = c.Text[k]
		}
		return out
	}
	out.Numbers = slices.Repeat([]float64{math.NaN()}, n)
	for k, i := range rows {
		out.Numbers[i] = c.Numbers[k]
	}
	return out
}
