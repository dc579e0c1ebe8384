package frame

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/data/reader"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Long turns a frame with one row for each subject into one with a row for each visit.
//
// Each stub gathers the columns that are named by it and a time: "cd4" gathers cd4_0,
// cd4.2 and cd4 6, or else cd40 and cd412, and "pain" gathers pain_before. Times that are all a number
// with the same unit, such as wk0 and wk12 or 3m and 6m, become those numbers.
//
// A stub that finds no such column tries a unit after the time, as in BDI2m, and then the time
// first, as in wk2_cd4. If it is the only stub, it lastly gathers the columns named by a bare number.
//
// The result has the other columns, repeated; a column of the given name with the
// times; and one for each stub. A visit that a stub lacks is missing.
func Long(df dataframe.DataFrame, time string, stubs ...string) (dataframe.DataFrame, error) {
	columns, err := allColumns(df)
	if err != nil {
		return failed(err)
	}
	w, err := gather(columns, stubs)
	if err != nil {
		return failed(err)
	}
	n, visits := df.Nrow(), len(w.times)
	if n*visits*(len(w.others)+1+len(stubs)) > reader.MaxCells {
		return failed(fmt.Errorf("the long frame would pass the limit of %d cells", reader.MaxCells))
	}
	subjects, when := make([]int, n*visits), make([]int, n*visits)
	for row := range subjects {
		subjects[row], when[row] = row/visits, row%visits
	}
	var long []column.Column
	for _, c := range w.others {
		long = append(long, c.Rows(subjects))
	}
	long = append(long, w.timeColumn(time).Rows(when))
	for _, stub := range stubs {
		long = append(long, w.stack(stub, n))
	}
	return assemble(long)
}

// wide is a frame's columns, sorted by stub and time.
type wide struct {
	others []column.Column
	times  []string
	cells  map[[2]string]column.Column
}

func gather(columns []column.Column, stubs []string) (*wide, error) {
	if len(stubs) == 0 {
		return nil, errors.New(`name at least one stub, such as "cd4" for cd4_0 and cd4_2`)
	}
	w, found := &wide{cells: map[[2]string]column.Column{}}, map[string]bool{}
	var names, times []string
	for _, c := range columns {
		names = append(names, c.Name)
	}
	matches, err := matchStubs(names, stubs)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		if at, ok := matches[name]; ok {
			times = append(times, at[1])
		}
	}
	plain := withoutUnit(times)
	for _, c := range columns {
		at, ok := matches[c.Name]
		if !ok {
			w.others = append(w.others, c)
			continue
		}
		at[1] = plain(at[1])
		if other, taken := w.cells[at]; taken {
			return nil, fmt.Errorf("the columns %q and %q are both %s at time %s", other.Name, c.Name, at[0], at[1])
		}
		if w.cells[at], found[at[0]] = c, true; !slices.Contains(w.times, at[1]) {
			w.times = append(w.times, at[1])
		}
	}
	for _, stub := range stubs {
		if !found[stub] {
			return nil, fmt.Errorf("no column is named %q and a time, like %[1]s_1; the columns are %s", stub, table.List(names))
		}
	}
	if values, bad := (column.Column{Kind: column.Textual, Text: w.times}).Parsed(); bad < 0 {
		order := make([]int, len(values))
		floats.Argsort(values, order)
		w.times = column.Pick(w.times, order)
	} else if slices.ContainsFunc(w.times, column.LooksNumeric) {
		return nil, fmt.Errorf("the times would be %s, which mix numbers and words; rename or drop the columns that end in %s", table.List(w.times), w.times[bad])
	}
	return w, nil
}

var withUnit = regexp.MustCompile(`^(\pL*)[_ ]?(\d+(?:\.\d+)?)[_ ]?(\pL*)$`)

// withoutUnit returns a function that gives a time its plainest form: without a unit if all have the same one.
func withoutUnit(times []string) func(string) string {
	shared := !slices.ContainsFunc(times, func(time string) bool {
		const unit = "${1}:${3}"
		return !withUnit.MatchString(time) || withUnit.ReplaceAllString(time, unit) != withUnit.ReplaceAllString(times[0], unit)
	})
	return func(time string) string {
		if shared {
			time = withUnit.ReplaceAllString(time, "${2}")
		}
		if x, isNumber := column.ParseNumber(time); isNumber { // 01 and 1 are one time
			return column.Column{Kind: column.Numeric, Numbers: []float64{x}}.Label(0)
		}
		return time
	}
}

func (w *wide) timeColumn(name string) column.Column {
	return column.Parse(name, slices.Clone(w.times))
}

// stack interleaves a stub's columns. It goes by their labels, which are exact, so that
// columns of different types come together as the reader would have typed them.
func (w *wide) stack(stub string, subjects int) column.Column {
	cells := make([]string, subjects*len(w.times))
	var order []string
	for t, time := range w.times {
		c := w.cells[[2]string{stub, time}]
		order = column.Union(order, c.Order)
		for i := range c.Len() {
			if !c.Missing(i) {
				cells[i*len(w.times)+t] = c.Label(i)
			}
		}
	}
	if order != nil {
		return column.Column{Name: stub, Kind: column.Textual, Text: cells, Order: order}
	}
	return column.Parse(stub, cells)
}
