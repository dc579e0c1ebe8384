package table_test

import (
	"math"
	"testing"

	"github.com/gibbous-go/gibbous/internal/support/table"
)

func TestFormats(t *testing.T) {
	grid := table.Table{Header: []string{"name", "n"}, Rows: [][]string{{"é\n", "10"}}, Words: table.Leading(1)}
	for _, c := range [][2]string{
		{table.Number(0.000012345, 3), "1.23e-05"}, {table.Number(2500000, 4), "2500000"}, {table.Number(999.96, 4), "1000"},
		{table.Beside(251.437, 7.4), "251.4"}, {table.Beside(-0.0001, 0.5), "0.00"}, {table.Beside(123456, 5000), "123456"},
		{table.Beside(1.23456e-9, 2e-11), "1.2346e-09"}, {table.Beside(2, math.NaN()), "2"}, {table.Fixed(math.NaN(), 2), "–"},
		{table.Count(1234567, "row"), "1,234,567 rows"}, {table.Count(1, "row"), "1 row"}, {table.Probability(0.99999), "> 0.999"},
		{table.List([]string{"a", "b", "c"}), "a, b and c"}, {grid.Text(), "name   n\né     10"},
		{table.Note(`<i>$x$ \(`).HTML(), `<p>&lt;i&gt;<span>$</span>x<span>$</span> <span>\</span>(</p>`},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
