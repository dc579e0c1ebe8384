package kernelext

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// frameReport shows a short frame whole, and the two ends of a long one.
func frameReport(df dataframe.DataFrame) (table.Report, error) {
	const mostRows, ends, mostColumns = 20, 5, 40
	if df.Err != nil {
		return nil, df.Err
	}
	rows, columns := df.Nrow(), min(df.Ncol(), mostColumns)
	types := df.Types()
	t := table.Table{Header: append([]string{"row"}, df.Names()[:columns]...),
		Words: func(j int) bool { return j > 0 && types[j-1] == series.String }}
	for i := 0; i < rows; i++ {
		if rows > mostRows && i == ends {
			t.Add(slices.Repeat([]string{"…"}, columns+1)...)
			i = rows - ends
		}
		cells := []string{strconv.Itoa(i + 1)}
		for j := range columns {
			cells = append(cells, cell(df.Elem(i, j)))
		}
		t.Add(cells...)
	}
	size := table.Count(rows, "row") + ", " + table.Count(df.Ncol(), "column")
	if df.Ncol() > columns {
		size += fmt.Sprintf(", of which the first %d are shown", columns)
	}
	return append(table.Report{t, table.Note(size)}, orders(df, columns)...), nil
}

// orders lists the levels of those of a frame's first columns that have an order. Columns that share one are listed together.
func orders(df dataframe.DataFrame, columns int) (notes table.Report) {
	const mostLevels = 12
	var lists []string
	sharing := map[string][]string{}
	for j, name := range df.Names()[:columns] {
		if df.Types()[j] != series.String {
			continue
		}
		order := column.FromSeries(df.Col(name)).Order
		if order == nil {
			continue
		}
		if len(order) > mostLevels {
			order = append(order[:mostLevels:mostLevels], "…")
		}
		list := strings.Join(order, " < ")
		if sharing[list] == nil {
			lists = append(lists, list)
		}
		sharing[list] = append(sharing[list], name)
	}
	for _, list := range lists {
		notes = append(notes, table.Note("Levels of "+table.List(sharing[list])+": "+list))
	}
	return notes
}

func cell(e series.Element) string {
	switch {
	case e.IsNA():
		return "NA"
	case e.Type() == series.Float:
		return table.Number(e.Float(), 7) // gota would print 1e-7 as 0
	}
	return e.String()
}
