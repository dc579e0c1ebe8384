package plotting

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

func columnOf(df dataframe.DataFrame, name string) (column.Column, error) {
	if err := column.Check(df); err != nil {
		return column.Column{}, err
	}
	if !slices.Contains(df.Names(), name) {
		return column.Column{}, fmt.Errorf("there is no column %q; %s", name, suggest.Hint(name, df.Names()))
	}
	c, _ := column.FromSeries(df.Col(name)).Tidy()
	return c, nil
}

func numbersOf(df dataframe.DataFrame, name string) ([]float64, error) {
	c, err := columnOf(df, name)
	numbers, bad := c.Parsed()
	if bad < 0 {
		bad = slices.IndexFunc(numbers, func(x float64) bool { return math.IsInf(x, 0) })
	}
	if bad >= 0 {
		return nil, fmt.Errorf("column %q holds %q in row %d, where a plot needs a finite number", name, c.Label(bad), bad+1)
	}
	return numbers, err
}

// group is some rows of a frame that share a label.
type group struct {
	label string
	rows  []int
}

// split groups some rows by a column, leaving out those that miss it.
func split(c column.Column, rows []int) []group {
	rows = slices.DeleteFunc(slices.Clone(rows), c.Missing)
	labels, codes := c.Rows(rows).Levels()
	groups := make([]group, len(labels))
	for k, row := range rows {
		groups[codes[k]] = group{labels[codes[k]], append(groups[codes[k]].rows, row)}
	}
	return groups
}

// coloured splits rows into groups that each get a colour. With no column they are one.
func coloured(df dataframe.DataFrame, by string, rows []int) ([]group, error) {
	if by == "" {
		return []group{{rows: rows}}, nil
	}
	c, err := columnOf(df, by)
	if err != nil {
		return nil, err
	}
	groups := split(c, rows)
	if len(groups) > len(palette) || len(groups) == 0 {
		return nil, fmt.Errorf("%q has %s, and a plot can colour from 1 to %d", by, table.Count(len(groups), "value"), len(palette))
	}
	for k := range groups {
		groups[k].label = by + " = " + groups[k].label
	}
	return groups, nil
}

// inOrder sorts rows by x.
func inOrder(rows []int, x []float64) []int {
	return slices.SortedStableFunc(slices.Values(rows), func(a, b int) int { return cmp.Compare(x[a], x[b]) })
}

// meansAlong averages y at each value of x, or if there are many in so many runs of about equal size.
func meansAlong(rows []int, x, y []float64, runs int) (at, means []float64) {
	rows = inOrder(rows, x)
	least := 1
	if len(slices.Compact(column.Pick(x, rows))) > 2*runs {
		least = len(rows) / runs
	}
	return meansInRuns(rows, x, y, least)
}

// meansInRuns averages x and y over runs of at least so many rows, in order of x. Equal values of x stay together.
func meansInRuns(rows []int, x, y []float64, least int) (at, means []float64) {
	rows = inOrder(rows, x)
	for start, end := 0, 1; end <= len(rows); end++ {
		if end == len(rows) || end-start >= least && len(rows)-end >= least && x[rows[end]] != x[rows[end-1]] {
			run := rows[start:end]
			at, means, start = append(at, stat.Mean(column.Pick(x, run), nil)), append(means, stat.Mean(column.Pick(y, run), nil)), end
		}
	}
	return at, means
}

// Trajectories plots each subject's y against time, with the mean in each group of the
// column by, which may be "". It draws up to 500 subjects, and averages them all.
// The time is a column of numbers, dates or labels, or a term such as "days(date)", each subject's days in the study.
func Trajectories(df dataframe.DataFrame, y, time, subject, by string) *Figure {
	return &Figure{func(context.Context) (*sheet, error) {
		values, yErr := numbersOf(df, y)
		x, timeErr := timesOf(df, time, y, subject)
		ids, idErr := columnOf(df, subject)
		if err := cmp.Or(yErr, idErr, timeErr); err != nil {
			return nil, err
		}
		times := x.at
		rows := slices.DeleteFunc(spaced(df.Nrow(), df.Nrow()), func(i int) bool { return math.IsNaN(values[i]+times[i]) || ids.Missing(i) })
		if len(rows) == 0 {
			return nil, errors.New("no row has all of the columns to plot")
		}
		groups, err := coloured(df, by, rows)
		if err != nil {
			return nil, err
		}
		p, n := newPanel("", axisName(x.name, pageWidth), axisName(y, onePanel)), len(split(ids, rows))
		if jittered := addPaths(p, groups, ids, times, values, n); jittered {
			p.Y.Label.Text = axisName(y+", jittered", onePanel)
		}
		var legend []legendEntry
		for k, g := range groups {
			var subjects [][]int
			for _, own := range split(ids, g.rows) {
				subjects = append(subjects, own.rows)
			}
			at, means := x.means(subjects, values, 12)
			p.Add(curve{x: at, y: means, line: stroke(palette[k], 2.25)})
			if x.levels != nil || len(at) == 1 {
				p.Add(dots{at, means, palette[k], 3})
			}
			legend = append(legend, legendEntry{label: strings.TrimSuffix("mean, "+g.label, ", "), line: stroke(palette[k], 2.25)})
		}
		x.mark(p, 7, pageWidth)
		means := "their mean"
		if len(groups) > 1 {
			means = "the means of " + table.Count(len(groups), "group")
		}
		description := fmt.Sprintf("%s against %s for %s, with %s.", y, x.name, table.Count(n, "subject"), means)
		s := page(description, 1, onePanel, legend, p)
		x.explain(s, pageWidth)
		return s, nil
	}}
}

// addPaths draws the subjects, taking the groups in turn so that none hides another. If y
// has only a few values, each subject is shifted a little, or their lines would coincide.
func addPaths(p *plot.Plot, groups []group, ids column.Column, times, y []float64, subjects int) (jittered bool) {
	const fewValues = 7
	type path struct {
		rows   []int
		colour int
		turn   float64
	}
	var paths []path
	var levels []float64
	for k, g := range groups {
		own := split(ids, g.rows)
		for _, i := range spaced(len(own), 500/len(groups)) {
			paths = append(paths, path{inOrder(own[i].rows, times), k, float64(i) / float64(len(own))})
		}
		levels = append(levels, column.Pick(y, g.rows)...)
	}
	slices.SortStableFunc(paths, func(a, b path) int { return cmp.Compare(a.turn, b.turn) })
	slices.Sort(levels)
	levels, spread, rng := slices.Compact(levels), 0.0, random.New(0, random.Prediction, 0)
	if len(levels) > 1 && len(levels) <= fewValues {
		spread = 0.12 * (levels[len(levels)-1] - levels[0]) / float64(len(levels)-1)
	}
	for _, s := range paths {
		x, y := column.Pick(times, s.rows), column.Pick(y, s.rows)
		floats.AddConst(spread*(rng.Float64()-0.5), y)
		if faint := faded(palette[s.colour], max(0.12, min(0.5, 2.5/math.Sqrt(float64(subjects))))); len(x) > 1 {
			p.Add(curve{x: x, y: y, line: stroke(faint, 0.6)})
		} else {
			p.Add(dots{x, y, faint, 1.2})
		}
	}
	return spread > 0
}
