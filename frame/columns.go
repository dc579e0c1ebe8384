package frame

import (
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
)

func allColumns(df dataframe.DataFrame) ([]column.Column, error) {
	if err := column.Check(df); err != nil {
		return nil, err
	}
	var columns []column.Column
	for _, name := range df.Names() {
		c, _ := column.FromSeries(df.Col(name)).Tidy()
		columns = append(columns, c)
	}
	return columns, nil
}

// spelling returns a column's name as df has it, with any byte-order mark or spaces that gota's reader kept.
func spelling(df dataframe.DataFrame, name string) string {
	names := df.Names()
	at := slices.IndexFunc(names, func(actual string) bool { return column.Bare(actual) == name })
	if at < 0 || slices.Contains(names, name) {
		return name
	}
	return names[at]
}

// named returns the columns that have the given names.
func named(columns []column.Column, names ...string) ([]column.Column, error) {
	known := namesOf(columns)
	found := make([]column.Column, len(names))
	for k, name := range names {
		at := slices.Index(known, name)
		if at < 0 {
			at = slices.IndexFunc(known, func(actual string) bool { return column.Bare(actual) == name })
		}
		if at < 0 {
			return nil, fmt.Errorf("there is no column %q; %s", name, suggest.Hint(name, known))
		}
		if slices.Contains(names[:k], name) {
			return nil, fmt.Errorf("the column %q is named twice", name)
		}
		found[k] = columns[at]
	}
	return found, nil
}

// keyColumns returns the column that key names, or else those of a list such as "site:id" or "arm, week".
func keyColumns(columns []column.Column, key string) ([]column.Column, error) {
	whole, err := named(columns, key)
	if err == nil || !strings.ContainsAny(key, ":,") {
		return whole, err
	}
	names := strings.Split(strings.ReplaceAll(key, ":", ","), ",")
	for k, name := range names {
		names[k] = strings.TrimSpace(name)
	}
	return named(columns, names...)
}

func namesOf(columns []column.Column) []string {
	names := make([]string, len(columns))
	for j, c := range columns {
		names[j] = c.Name
	}
	return names
}

// without returns the columns that are not among some others.
func without(columns, others []column.Column) []column.Column {
	names := namesOf(others)
	return slices.DeleteFunc(slices.Clone(columns), func(c column.Column) bool { return slices.Contains(names, c.Name) })
}

// describeKey names a subject or a group in a message: id 12, or arm drug and week 4.
func describeKey(key []column.Column, row int) string {
	parts := make([]string, len(key))
	for k, c := range key {
		parts[k] = c.Name + " " + c.Label(row)
		if c.Missing(row) {
			parts[k] = c.Name + " NA"
		}
	}
	return strings.Join(parts, " and ")
}

// checkComplete refuses a row that lacks part of its key.
func checkComplete(key []column.Column) error {
	for _, c := range key {
		for row := range c.Len() {
			if c.Missing(row) {
				return fmt.Errorf("%s is missing in row %d; mend it, or leave such rows out with frame.Where(df, %q)",
					c.Name, row+1, "!is.na("+(&formula.Name{Text: c.Name}).String()+")")
			}
		}
	}
	return nil
}

// assemble makes a frame of columns, whose names must differ.
func assemble(columns []column.Column) (dataframe.DataFrame, error) {
	taken := map[string]bool{"": true}
	for _, c := range columns {
		if taken[c.Name] {
			return failed(fmt.Errorf("the result cannot have a column %q, because that name is empty or taken", c.Name))
		}
		taken[c.Name] = true
	}
	return checked(column.Frame(columns))
}
