package mixed

import (
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/atomicfile"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Markdown renders the table of parameters, below any warnings.
func (s Summary) Markdown() string {
	return table.Warnings(s.Warnings).Markdown() + s.table().Markdown()
}

// LaTeX renders the table of parameters as a tabular, below any warnings.
func (s Summary) LaTeX() string { return table.Warnings(s.Warnings).LaTeX() + s.table().LaTeX() }

// CSV renders [Summary.Frame] at full precision.
func (s Summary) CSV() string {
	var b strings.Builder
	_ = writeCSV(&b, withoutHeavyMoments(column.FromStructs(s.Parameters))) // a Builder cannot fail
	return b.String()
}

func writeCSV(w io.Writer, columns []column.Column) error {
	return table.WriteCSV(w, func(yield func([]string) bool) {
		row := make([]string, len(columns))
		for j, c := range columns {
			row[j] = c.Name
		}
		for i := 0; yield(row) && i < columns[0].Len(); i++ {
			for j, c := range columns {
				row[j] = "NA"
				if !c.Missing(i) {
					row[j] = c.Label(i)
				}
			}
		}
	})
}

// drawColumns returns the named draws, after the three columns that R's posterior package knows.
func (f *Fit) drawColumns(names []string) ([]column.Column, error) {
	if err := f.exists(); err != nil {
		return nil, err
	}
	if len(names) == 0 {
		names = f.Names()
	}
	columns := []column.Column{{Name: ".chain"}, {Name: ".iteration"}, {Name: ".draw"}}
	for t := range f.run.Chains * f.run.Draws {
		for j, index := range []int{t / f.run.Draws, t % f.run.Draws, t} {
			columns[j].Kind = column.Numeric
			columns[j].Numbers = append(columns[j].Numbers, float64(index+1))
		}
	}
	for _, name := range names {
		draws, err := f.Draws(name)
		if err != nil {
			return nil, err
		}
		columns = append(columns, column.Column{Name: name, Kind: column.Numeric, Numbers: slices.Concat(draws...)})
	}
	return columns, nil
}

// Frame returns draws with a row for each: its .chain, .iteration and .draw, from 1,
// then a column for each name that [Fit.Draws] takes. No names means [Fit.Names].
func (f *Fit) Frame(names ...string) dataframe.DataFrame {
	columns, err := f.drawColumns(names)
	if err != nil {
		return dataframe.DataFrame{Err: err}
	}
	return column.Frame(columns)
}

// Export writes the draws of [Fit.Frame] at full precision, to a .csv file for R or a .json file for ArviZ:
//
//	posterior::as_draws_df(read.csv("draws.csv", check.names = FALSE))
//	arviz.from_json("draws.json")
func (f *Fit) Export(path string, names ...string) error {
	columns, err := f.drawColumns(names)
	if err != nil {
		return err
	}
	switch strings.ToLower(filepath.Ext(path)) {
	case ".csv":
		return atomicfile.Write(path, func(w io.Writer) error { return writeCSV(w, columns) })
	case ".json":
		draws := map[string][][]float64{}
		for _, c := range columns[3:] {
			draws[c.Name] = slices.Collect(slices.Chunk(c.Numbers, f.run.Draws))
		}
		return atomicfile.Write(path, func(w io.Writer) error {
			return json.NewEncoder(w).Encode(map[string]any{"posterior": draws})
		})
	}
	return fmt.Errorf("cannot export to %s; end the name in .csv for R, or .json for ArviZ", path)
}
