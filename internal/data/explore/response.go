package explore

import (
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
)

// Response is the variable that a study follows.
type Response struct {
	// Name is the column's, with the label that counts as 1 if it has labels.
	Name string
	// Binary says that every value is 0 or 1.
	Binary bool

	byRow []float64
}

// responseOf reads numbers, truth values, or two labels of which the second counts as 1.
func responseOf(y *column.Column, rows int) (Response, error) {
	if y == nil {
		return Response{byRow: make([]float64, rows)}, nil
	}
	numbers, bad := y.Parsed()
	if bad < 0 {
		return Response{Name: y.Name, Binary: isBinary(numbers), byRow: numbers}, checkFinite(*y, numbers)
	}
	present := recorded(*y, upTo(rows))
	labels, codes := y.Rows(present).Levels()
	if len(labels) != 2 || slices.ContainsFunc(labels, column.LooksNumeric) {
		return Response{}, fmt.Errorf("column %q holds %q in row %d, and a response needs numbers or just two labels",
			y.Name, y.Label(bad), bad+1)
	}
	events := slices.Repeat([]float64{math.NaN()}, rows)
	for k, row := range present {
		events[row] = float64(codes[k])
	}
	return Response{Name: y.Name + " = " + labels[1], Binary: true, byRow: events}, nil
}

func isBinary(numbers []float64) bool {
	return !slices.ContainsFunc(numbers, func(x float64) bool { return x != 0 && x != 1 && !math.IsNaN(x) })
}

// checkFinite refuses numbers whose sums of squares could overflow.
func checkFinite(c column.Column, numbers []float64) error {
	const largest = 1e100 // as in a model
	row := slices.IndexFunc(numbers, func(x float64) bool { return math.Abs(x) >= largest })
	if row >= 0 {
		return fmt.Errorf("column %q holds %s in row %d, where a finite number below %g is needed",
			c.Name, c.Label(row), row+1, largest)
	}
	return nil
}
