package design

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/column"
	"github.com/gibbous-go/gibbous/internal/formula"
	"github.com/gibbous-go/gibbous/internal/suggest"
)

// Extract copies the columns that f uses out of df, the response's first.
func Extract(df dataframe.DataFrame, f *formula.Formula) ([]column.Column, error) {
	if at, used := f.Pi(); used && slices.Contains(df.Names(), "pi") {
		return nil, f.Source.Errorf(at, "this could be the constant or the column; write `pi` in backticks for the column, or 3.141593")
	}
	return extract(df, f.Source, f.Columns())
}

func extract(df dataframe.DataFrame, source formula.Source, names []*formula.Name) ([]column.Column, error) {
	if err := column.Check(df); err != nil {
		return nil, err
	}
	known := df.Names()
	columns := make([]column.Column, len(names))
	for j, name := range names {
		switch {
		case slices.Contains(known, name.Text):
			columns[j] = column.FromSeries(df.Col(name.Text))
			if i := slices.IndexFunc(columns[j].Text, func(s string) bool { return !utf8.ValidString(s) }); i >= 0 {
				return nil, fmt.Errorf("column %q is not UTF-8 text in row %d; convert the file it came from", name.Text, i+1)
			}
		case name.Text == ".":
			return nil, source.Errorf(name.Span, "a dot for all other columns is not supported; list them")
		default:
			return nil, source.Errorf(name.Span, "the data have no column %q; %s", name.Text, suggest.Hint(name.Text, known))
		}
	}
	return columns, nil
}

// data is the rows that have a value in every column.
type data struct {
	columns    map[string]column.Column
	rows       []int // positions in the frame
	total      int   // rows in the frame
	incomplete []string
}

func completeRows(columns []column.Column) (*data, error) {
	d := &data{columns: map[string]column.Column{}, total: columns[0].Len()}
	dropped := make([]bool, d.total)
	for _, c := range columns {
		missing := 0
		for i := range dropped {
			if c.Missing(i) {
				dropped[i] = true
				missing++
			}
		}
		if missing == d.total {
			return nil, fmt.Errorf("column %q is missing in every row", c.Name)
		}
		if missing > 0 {
			d.incomplete = append(d.incomplete, c.Name)
		}
	}
	for i := range dropped {
		if !dropped[i] {
			d.rows = append(d.rows, i)
		}
	}
	if len(d.rows) == 0 {
		return nil, errors.New("no row has a value in every column of the formula")
	}
	for _, c := range columns {
		d.columns[c.Name] = c.Rows(d.rows)
	}
	return d, nil
}

// row numbers the i-th complete row as messages do: by its place in the frame, from 1.
func (d *data) row(i int) int { return d.rows[i] + 1 }

// numbers returns a column that has to be numeric.
func (d *data) numbers(name string) ([]float64, error) {
	c := d.columns[name]
	values, bad := c.Parsed()
	if bad < 0 {
		bad = slices.IndexFunc(values, tooLarge)
	}
	if bad >= 0 {
		return nil, fmt.Errorf("column %q holds %q in row %d, where the formula needs a finite number", name, c.Label(bad), d.row(bad))
	}
	return values, nil
}

// tooLarge reports a value that is not a number or whose square would overflow.
func tooLarge(x float64) bool { return !(math.Abs(x) < 1e100) }

func constant(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }
