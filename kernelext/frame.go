package kernelext

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/internal/table"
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
	return table.Report{t, table.Note(size)}, nil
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
