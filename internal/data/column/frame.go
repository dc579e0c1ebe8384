package column

import (
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

// gotaType is Int for whole numbers.
func (c Column) gotaType() series.Type {
	switch {
	case c.Kind == Textual:
		return series.String
	case c.Kind == Logical:
		return series.Bool
	case slices.ContainsFunc(c.Numbers, func(x float64) bool { return math.Abs(x) >= MaxExact || math.Abs(x-math.Trunc(x)) > 0 }):
		return series.Float
	}
	return series.Int
}

// Frame moves columns into a gota frame, and clears them. gota copies every series
// that it is given, so it is given one blank of each type, and the copies are filled.
func Frame(columns []Column) dataframe.DataFrame {
	blanks, all := map[series.Type]series.Series{}, make([]series.Series, len(columns))
	for j, c := range columns {
		t := c.gotaType()
		if _, made := blanks[t]; !made {
			blanks[t] = series.New(make([]bool, c.Len()), t, "")
		}
		all[j] = blanks[t]
		all[j].Name = c.Name
	}
	df := dataframe.New(all...)
	for j := 0; j < len(columns) && df.Err == nil; j++ {
		columns[j].Text = columns[j].declaredCells()
		for at := (&cursor{Column: columns[j]}); at.row < at.Len(); at.row++ {
			if cell := df.Elem(at.row, j); at.Missing(at.row) {
				cell.Set(nil)
			} else {
				cell.Set(at)
			}
		}
		columns[j] = Column{}
	}
	return df
}

// cursor is as much of a gota element as another needs to copy it. Unlike a number or
// a string, it takes no allocation to pass as an interface.
type cursor struct {
	series.Element
	Column
	row int
}

func (c *cursor) String() string      { return c.Text[c.row] }
func (c *cursor) Float() float64      { return c.Numbers[c.row] }
func (c *cursor) Int() (int, error)   { return int(c.Numbers[c.row]), nil }
func (c *cursor) Bool() (bool, error) { return c.Numbers[c.row] != 0, nil }

// Series moves c into gota's form.
func (c Column) Series() series.Series { return Frame([]Column{c}).Col(c.Name) }
