package frame

import (
	"errors"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
)

// Fill copies a value that was recorded once, such as the arm at enrolment, into the subject's rows
// that miss it. The subject is a column, or several, as in "site:id".
//
// It is an error if a subject has two different values. To carry a value forward until the next,
// give [Derive] "dose = carry(dose, by = id, order = week)".
func Fill(df dataframe.DataFrame, subject string, columns ...string) (dataframe.DataFrame, error) {
	all, err := allColumns(df)
	if err != nil {
		return failed(err)
	}
	key, err := keyColumns(all, subject)
	if err != nil {
		return failed(err)
	}
	if len(columns) == 0 {
		return failed(errors.New(`name the subject and at least one column to fill, as in "id", "arm"`))
	}
	toFill, err := named(all, columns...)
	if err != nil {
		return failed(err)
	}
	subjects := column.Groups(df.Nrow(), key...)
	for _, c := range toFill {
		source, err := fillSources(c, key, subjects)
		if err != nil {
			return failed(err)
		}
		df = df.Mutate(c.Rows(source).Series())
	}
	return checked(df)
}

// fillSources returns the row from which each takes its value. A row that has no subject keeps its own.
func fillSources(c column.Column, key []column.Column, subjects [][]int) ([]int, error) {
	source := make([]int, c.Len())
	for _, rows := range subjects {
		isNobody := slices.ContainsFunc(key, func(part column.Column) bool { return part.Missing(rows[0]) })
		recorded, differing := c.Sole(rows)
		if differing != column.Nowhere && !isNobody {
			return nil, fmt.Errorf("for %s, %s is %q in row %d and %q in row %d, so there is no one value to fill in; "+
				"mend the data, or carry each value forward with carry() in frame.Derive",
				describeKey(key, recorded), c.Name, c.Label(recorded), recorded+1, c.Label(differing), differing+1)
		}
		for _, row := range rows {
			source[row] = recorded
			if isNobody || recorded == column.Nowhere {
				source[row] = row
			}
		}
	}
	return source, nil
}
