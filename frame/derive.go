package frame

import (
	"errors"
	"fmt"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// Where returns the rows in which a condition holds, such as "id != 49 & week <= 12" or
// "count(y, by = id) >= 3". The condition is written as for [Derive]. A row is left out if a
// missing value leaves the condition unknown, and it is an error if no row is left.
func Where(df dataframe.DataFrame, condition string) (dataframe.DataFrame, error) {
	if err := column.Check(df); err != nil {
		return failed(err)
	}
	e, err := formula.ParseExpression(condition)
	if err != nil {
		return failed(err)
	}
	if e.Name != nil {
		return failed(e.Source.Errorf(e.Name.Span, "a single = names a new column; compare with =="))
	}
	rows, err := design.Satisfying(df, e)
	if err != nil {
		return failed(err)
	}
	if len(rows) == 0 {
		return failed(fmt.Errorf("no row meets the condition %s", condition))
	}
	return checked(df.Subset(rows))
}

// Derive adds columns, each written as "change = y - first(y, by = id)". One may use those before
// it, and replaces any column of the same name.
//
// An expression has a formula's arithmetic and functions, and is missing where its inputs are.
// It may also use &, |, !, NA and is.na(x); compare and subtract dates; and take first, last, min,
// max, mean, median, sd, sum, count or n_distinct over the rows of each subject, by = id.
//
// The first and last rows are the frame's, unless order = week names a time, and their values may be
// missing. The other summaries skip missing values. Any of them takes a condition, as in where = week == 0.
func Derive(df dataframe.DataFrame, columns ...string) (dataframe.DataFrame, error) {
	if err := column.Check(df); err != nil {
		return failed(err)
	}
	if len(columns) == 0 {
		return failed(errors.New(`name at least one column to derive, as in "months = days / 30.44"`))
	}
	for _, text := range columns {
		e, err := formula.ParseExpression(text)
		if err != nil {
			return failed(err)
		}
		if e.Name == nil || e.Name.Text == "" {
			return failed(e.Source.Errorf(e.Tree.At(), "a new column needs a name, as in name = %s", e.Tree))
		}
		c, err := design.Calculate(df, e, nil)
		if err != nil {
			return failed(err)
		}
		c.Name = spelling(df, e.Name.Text)
		df = df.Mutate(c.Series())
	}
	return checked(df)
}

func checked(df dataframe.DataFrame) (dataframe.DataFrame, error) { return df, df.Err }
