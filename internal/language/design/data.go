package design

import (
	"fmt"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Extract copies the columns that f uses out of df, the response's first.
func Extract(df dataframe.DataFrame, f *formula.Formula) ([]column.Column, error) {
	if at, used := f.Pi(); used && slices.Contains(df.Names(), "pi") {
		return nil, ambiguousPi(f.Source, at)
	}
	return extract(df, f.Source, f.Columns())
}

func ambiguousPi(source formula.Source, at formula.Span) error {
	return source.Errorf(at, "this could be the constant or the column; write `pi` in backticks for the column, or 3.141593")
}

func extract(df dataframe.DataFrame, source formula.Source, names []*formula.Name) ([]column.Column, error) {
	if err := column.Check(df); err != nil {
		return nil, err
	}
	actual := df.Names()
	known := make([]string, len(actual))
	for j, name := range actual {
		known[j] = column.Bare(name)
	}
	columns := make([]column.Column, len(names))
	for j, name := range names {
		at := slices.Index(actual, name.Text)
		if at < 0 {
			at = slices.Index(known, name.Text)
		}
		switch {
		case at < 0 && name.Text == ".":
			return nil, source.Errorf(name.Span, "a dot for all other columns is not supported; list them")
		case at < 0:
			return nil, source.Errorf(name.Span, "the data have no column %q; %s", name.Text, suggest.Hint(name.Text, known))
		}
		columns[j] = column.FromSeries(df.Col(actual[at]))
		if i := slices.IndexFunc(columns[j].Text, func(s string) bool { return !utf8.ValidString(s) }); i >= 0 {
			return nil, fmt.Errorf("column %q is not UTF-8 text in row %d; read its file with frame.Read", name.Text, i+1)
		}
		columns[j].Name = name.Text
	}
	return columns, nil
}

// data is some rows of a frame's columns, and of those derived from them.
type data struct {
	columns    map[string]column.Column
	rows       []int // positions in the frame
	total      int   // rows in the frame
	incomplete []string
	whole      *data // what the complete rows were taken from
	history    *data // see [Wanted]
}

// everyRow tidies the columns. It also returns warnings of labels that this merged.
func everyRow(columns []column.Column) (d *data, warnings []string) {
	d = &data{columns: map[string]column.Column{}, rows: allRows(columns[0].Len()), total: columns[0].Len()}
	for _, c := range columns {
		tidy, merged := c.Tidy()
		if d.columns[c.Name] = tidy; merged != "" {
			warnings = append(warnings, fmt.Sprintf("Column %q has %q with and without spaces around it, and these are taken as one label.", c.Name, merged))
		}
	}
	return d, warnings
}

// complete returns the rows of a whole frame that have a value in each of the named columns.
func (d *data) complete(names []string) (*data, error) {
	out, dropped := &data{columns: map[string]column.Column{}, total: d.total, whole: d, history: d.history}, make([]bool, d.total)
	for _, name := range names {
		c, missing := d.columns[name], 0
		for i := range dropped {
			if c.Missing(i) {
				dropped[i] = true
				missing++
			}
		}
		if missing == d.total {
			return nil, fmt.Errorf("column %q is missing in every row", c.Name)
		}
		if missing > 0 && !slices.Contains(out.incomplete, c.Name) {
			out.incomplete = append(out.incomplete, c.Name)
		}
	}
	for i := range dropped {
		if !dropped[i] {
			out.rows = append(out.rows, i)
		}
	}
	if len(out.rows) == 0 {
		return nil, fmt.Errorf("no row has a value in every column of the formula; there are gaps in %s", table.List(out.incomplete))
	}
	for name, c := range d.columns {
		out.columns[name] = c.Rows(out.rows)
	}
	return out, nil
}

// row numbers the i-th complete row as messages do: by its place in the frame, from 1.
func (d *data) row(i int) int { return d.rows[i] + 1 }

// numbers returns a column that has to be numeric.
func (d *data) numbers(name string) ([]float64, error) {
	c := d.columns[name]
	if err := c.CheckCodes(); err != nil {
		return nil, err
	}
	values, bad := c.Parsed()
	if bad < 0 {
		bad = slices.IndexFunc(values, tooLarge)
	}
	if bad >= 0 {
		return nil, fmt.Errorf("column %q holds %q in row %d, where the formula needs a finite number", c.Name, c.Label(bad), d.row(bad))
	}
	return values, nil
}

// tooLarge reports a value that is not a number or whose square would overflow.
func tooLarge(x float64) bool { return !(math.Abs(x) < 1e100) }

func constant(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }
