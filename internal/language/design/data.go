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

// Extract copies the columns that f uses out of df, the response's first. After them come
// any that f does not list but that change its meaning.
func Extract(df dataframe.DataFrame, f *formula.Formula) ([]column.Column, error) {
	if at, used := f.Pi(); used && slices.Contains(df.Names(), "pi") {
		return nil, ambiguousPi(f.Source, at)
	}
	return extract(df, f.Source, withOptional(f.Columns(), df, f))
}

// withOptional adds to some names those of the optional columns that df has.
func withOptional(names []*formula.Name, df dataframe.DataFrame, f *formula.Formula) []*formula.Name {
	for _, header := range df.Names() {
		name := column.Bare(header)
		if isOptional(f, name) && !slices.ContainsFunc(names, func(n *formula.Name) bool { return n.Text == name }) {
			names = append(names, &formula.Name{Text: name})
		}
	}
	return names
}

// isOptional reports whether f reads a column if the data have it.
func isOptional(f *formula.Formula, name string) bool {
	return name == formula.Fitted && f.UsesFitted() || isRecordColumn(name) && doseCalls(f.Curve) != nil
}

// AreColumnsOf reports whether [Extract] could have given the columns.
func AreColumnsOf(f *formula.Formula, columns []column.Column) bool {
	names := f.Columns()
	if len(columns) < len(names) {
		return false
	}
	isNamed := func(n *formula.Name, c column.Column) bool { return n.Text == c.Name }
	isStray := func(c column.Column) bool { return !isOptional(f, c.Name) }
	return slices.EqualFunc(names, columns[:len(names)], isNamed) && !slices.ContainsFunc(columns[len(names):], isStray)
}

// hasColumns reports whether df has every column that n mentions.
func hasColumns(df dataframe.DataFrame, n formula.Node) bool {
	for _, name := range formula.Names(n) {
		isIt := func(header string) bool { return header == name.Text || column.Bare(header) == name.Text }
		if !slices.ContainsFunc(df.Names(), isIt) {
			return false
		}
	}
	return true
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
	dropped    int   // rows left out for a missing value

	// The rest are about a whole frame.
	names    []string // of its own columns, in order
	doseRows []int
	aside    []bool    // marks the rows that are no observation, whatever they hold
	counts   []float64 // how often each is repeated, or nil for once
}

// everyRow tidies the columns. It also returns warnings of labels that this merged.
func everyRow(columns []column.Column) (d *data, warnings []string) {
	d = &data{columns: map[string]column.Column{}, rows: allRows(columns[0].Len()), total: columns[0].Len()}
	d.aside = make([]bool, d.total)
	for _, c := range columns {
		d.names = append(d.names, c.Name)
		tidy, merged := c.Tidy()
		if d.columns[c.Name] = tidy; merged != "" {
			warnings = append(warnings, fmt.Sprintf("Column %q has %q with and without spaces around it, and these are taken as one label.", c.Name, merged))
		}
	}
	return d, warnings
}

// complete returns the rows of a whole frame that have a value in each of the named columns.
func (d *data) complete(names []string) (*data, error) {
	rows, incomplete, err := d.completeAmong(d.rows, names)
	if err != nil {
		return nil, err
	}
	out := d.only(rows)
	out.whole = d
	out.incomplete = incomplete
	return out, nil
}

// observations is complete for the rows that are not set aside, each as often as it counts.
func (d *data) observations(names []string) (*data, error) {
	candidates := d.candidates()
	rows, incomplete, err := d.completeAmong(candidates, names)
	if err != nil {
		return nil, err
	}
	repeated, err := d.repeated(rows)
	if err != nil {
		return nil, err
	}
	out := d.only(repeated)
	out.whole = d
	out.incomplete = incomplete
	out.dropped = len(candidates) - len(rows)
	return out, nil
}

// candidates returns the rows of a whole frame that are not set aside.
func (d *data) candidates() []int {
	return slices.DeleteFunc(allRows(d.total), func(row int) bool { return d.aside[row] })
}

// completeAmong keeps, of some rows, those that have a value in each of the named columns. It names the columns with gaps.
func (d *data) completeAmong(candidates []int, names []string) (rows []int, incomplete []string, err error) {
	rows = slices.Clone(candidates)
	for _, name := range names {
		c := d.columns[name]
		if !slices.ContainsFunc(candidates, c.Missing) {
			continue
		}
		if len(c.Present(candidates)) == 0 {
			return nil, nil, fmt.Errorf("column %q is missing in every row", c.Name)
		}
		incomplete = column.Union(incomplete, []string{c.Name})
		rows = slices.DeleteFunc(rows, c.Missing)
	}
	if len(rows) == 0 {
		return nil, nil, fmt.Errorf("no row has a value in every column of the formula; there are gaps in %s",
			table.List(incomplete))
	}
	return rows, incomplete, nil
}

// having returns the places of the rows that have a value in each of some columns, which may be absent.
func (d *data) having(names []string) []int {
	places := allRows(len(d.rows))
	for _, name := range names {
		c, has := d.columns[name]
		if !has {
			return nil
		}
		places = slices.DeleteFunc(places, c.Missing)
	}
	return places
}

// only returns the rows at some places.
func (d *data) only(places []int) *data {
	out := &data{columns: map[string]column.Column{}, rows: column.Pick(d.rows, places), total: d.total}
	out.whole = d.whole
	out.history = d.history
	for name, c := range d.columns {
		out.columns[name] = c.Rows(places)
	}
	return out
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
