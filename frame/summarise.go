package frame

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// Summarise returns a row for each group, with columns such as "n = count(y)", "mean(y)" and
// "se = sd(y) / sqrt(n)". They are written as for [Derive], and a summary without its own by
// is taken over the group's rows.
//
// The groups are the values of a column, or of several, as in "arm, week"; "" makes the frame one group.
// They are in the order of their levels, and rows that miss a value make a group that comes last.
func Summarise(df dataframe.DataFrame, by string, columns ...string) (dataframe.DataFrame, error) {
	all, err := allColumns(df)
	if err != nil {
		return failed(err)
	}
	var key []column.Column
	if by != "" {
		key, err = keyColumns(all, by)
		if err != nil {
			return failed(err)
		}
	}
	if len(columns) == 0 {
		return failed(errors.New(`name the groups and at least one summary, as in "arm, week", "mean(y)"`))
	}
	groups := column.Groups(df.Nrow(), key...)
	var result []column.Column
	for _, c := range key {
		rows, _ := soleRows(c, groups)
		result = append(result, c.Gather(rows))
	}
	for _, text := range columns {
		c, err := summaryByRow(df, text, key, groups)
		if err != nil {
			return failed(err)
		}
		rows, _ := soleRows(c, groups)
		result = append(result, c.Gather(rows))
		if !slices.Contains(df.Names(), spelling(df, c.Name)) { // after y = mean(y), sd(y) is still that of the data
			df = df.Mutate(c.Series())
		}
	}
	return assemble(result)
}

// summaryByRow gives each row the value of its group.
func summaryByRow(df dataframe.DataFrame, text string, key []column.Column, groups [][]int) (column.Column, error) {
	e, err := formula.ParseExpression(text)
	if err != nil {
		return column.Column{}, err
	}
	c, err := design.Calculate(df, e, groups)
	if err != nil {
		return column.Column{}, err
	}
	c.Name = strings.TrimSpace(text)
	if e.Name != nil {
		c.Name = e.Name.Text
	}
	if _, differing := soleRows(c, groups); differing != column.Nowhere {
		whose := cmp.Or(describeKey(key, differing), "the frame")
		return column.Column{}, e.Source.Errorf(e.Tree.At(), "this has more than one value for %s; take its mean(), first() or the like", whose)
	}
	return c, nil
}
