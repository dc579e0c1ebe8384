package design

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Group is a grouping factor with its random effects.
type Group struct {
	Name     string
	By       []string // the columns whose combinations are the subjects
	Subjects []string
	Members  [][]int // each subject's rows of the design, in the frame's order, or under a [Serial] structure in order of time
	W        []Column
	Blocks   []Block
}

// Block is a run of W's columns whose effects may be correlated.
type Block struct {
	Start, End int
	Split      bool   // a || term made it
	Tag        string // the p of (1 | p | id)
	// Under gr(id, by = arm) the block is for one level, and its columns are zero outside that level's
	// rows of the design. Their Term leaves the arm out. Otherwise Arm is empty and Rows is nil.
	Arm  string
	Rows []int
}

// grouping is the learnt form of a Group.
type grouping struct {
	name    string
	by      []*formula.Name
	recipes []recipe
	blocks  []Block
	effects []string // the recipes' names, without any arm
}

// grouping finds or adds the factor that the columns make.
func (s *Schema) grouping(by []*formula.Name) *grouping {
	name := groupingName(by)
	if i := slices.IndexFunc(s.groupings, func(g *grouping) bool { return g.name == name }); i >= 0 {
		return s.groupings[i]
	}
	s.groupings = append(s.groupings, &grouping{name: name, by: by})
	return s.groupings[len(s.groupings)-1]
}

func groupingName(by []*formula.Name) string {
	parts := make([]string, len(by))
	for k, name := range by {
		parts[k] = name.Text
	}
	return strings.Join(parts, ":")
}

func (g *grouping) apply(d *data, values []evaluated) (Group, error) {
	out, err := groupBy(d, g.by)
	out.Name = g.name
	out.W = columns(g.recipes, values, len(d.rows))
	out.Blocks = slices.Clone(g.blocks)
	for k, b := range out.Blocks {
		for _, r := range g.recipes[b.Start:b.End] {
			if r.mask != nil {
				out.Blocks[k].Rows = rowsOfLevel(values[r.mask.variable].codes, r.mask.code)
				break
			}
		}
	}
	for _, name := range g.by {
		out.By = append(out.By, name.Text)
	}
	return out, err
}

// groupBy finds the subjects that some columns make.
func groupBy(d *data, by []*formula.Name) (Group, error) {
	out := Group{Subjects: []string{""}, Members: [][]int{allRows(len(d.rows))}}
	for k, name := range by {
		c := d.columns[name.Text]
		if original, kept := d.columns[identityOf(name.Text)]; kept && len(by) > 1 {
			c = original
		}
		if i := slices.IndexFunc(c.Numbers, func(x float64) bool { return math.Abs(x) >= column.MaxExact }); i >= 0 {
			return Group{}, fmt.Errorf("column %q holds %s in row %d, too large for a number to tell subjects apart; "+
				"read the IDs as text", c.Name, c.Label(i), d.row(i))
		}
		out.subdivide(c, strings.Repeat(":", min(k, 1)))
	}
	return out, nil
}

// subdivide splits each subject by the levels of c.
func (g *Group) subdivide(c column.Column, separator string) {
	labels, codes := c.Levels()
	subjects, members := g.Subjects, g.Members
	g.Subjects, g.Members = nil, nil
	for i, rows := range members {
		slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(codes[a], codes[b]) })
		for start, end := 0, 1; end <= len(rows); end++ {
			if end == len(rows) || codes[rows[end]] != codes[rows[start]] {
				g.Subjects = append(g.Subjects, subjects[i]+separator+labels[codes[rows[start]]])
				g.Members = append(g.Members, rows[start:end:end])
				start = end
			}
		}
	}
}

func allRows(n int) []int {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	return rows
}

// originWarning speaks up when a slope is uncorrelated with the intercept at an
// origin far outside the data, which is seldom meant.
func (g Group) originWarning() []string {
	at := slices.IndexFunc(g.W, func(c Column) bool { return len(c.Term) == 0 })
	var far []string
	for _, b := range g.Blocks {
		if at < 0 || b.Arm != "" || b.Start <= at && at < b.End {
			continue
		}
		for _, c := range g.W[b.Start:b.End] {
			if len(c.Term) > 0 && c.Part == g.W[at].Part && c.isFarFromZero() {
				far = append(far, c.Name)
			}
		}
	}
	if far == nil {
		return nil
	}
	return []string{fmt.Sprintf("The data lie far from %s = 0, which is where this model takes "+
		"the subjects' slopes and intercepts to be uncorrelated. Use center(), or a single bar.", table.List(far))}
}

// isFarFromZero reports whether zero lies well outside a column's values.
func (c Column) isFarFromZero() bool {
	const far = 3 // standard deviations
	mean, sd := stat.MeanStdDev(c.Values, nil)
	return math.Abs(mean) > far*sd && slices.Min(c.Values)*slices.Max(c.Values) > 0
}

// BySubject interleaves columns into a row-major matrix, with each subject's rows together.
func (g Group) BySubject(columns ...[]float64) []float64 {
	var out []float64
	if len(columns) > 0 {
		out = make([]float64, 0, len(columns)*len(columns[0]))
	}
	for _, rows := range g.Members {
		for _, row := range rows {
			for _, c := range columns {
				out = append(out, c[row])
			}
		}
	}
	return out
}

// Varies reports whether a column takes more than one value within some subject.
func (g Group) Varies(c Column) bool {
	return slices.ContainsFunc(g.Members, func(rows []int) bool {
		return slices.ContainsFunc(rows, func(row int) bool { return c.Values[row] != c.Values[rows[0]] })
	})
}

// LevelOfEachRow inverts Members, for a design of so many rows.
func (g Group) LevelOfEachRow(rows int) []int {
	levels := make([]int, rows)
	for level, members := range g.Members {
		for _, row := range members {
			levels[row] = level
		}
	}
	return levels
}
