package column

import (
	"slices"

	"github.com/go-gota/gota/dataframe"
)

// HasValues reports whether a frame has a column of some name, with a value in any row.
func HasValues(df dataframe.DataFrame, name string) bool {
	k := slices.IndexFunc(df.Names(), func(header string) bool { return header == name || Bare(header) == name })
	if name == "" || k < 0 {
		return false
	}
	c := FromSeries(df.Col(df.Names()[k]))
	for row := range c.Len() {
		if !c.Missing(row) {
			return true
		}
	}
	return false
}
