package design

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Facts lists the rows and subjects used and how labels were coded.
func (d *Design) Facts() table.Table {
	facts := table.Table{Words: table.Leading(2)}
	facts.Add("Formula", strings.Join(strings.Fields(string(d.Formula.Source)), " "))
	noun := "row"
	if d.Formula.IsOnce { // however many rows repeat it
		noun = "record"
	}
	rows := table.Count(len(d.Rows), noun)
	if distinct := len(slices.Compact(slices.Clone(d.Rows))); distinct < len(d.Rows) {
		rows += ", from " + strconv.Itoa(distinct) + " with their frequencies"
	}
	if d.Dropped > 0 {
		rows += " (" + table.Count(d.Dropped, noun) + " dropped for missing " + table.List(d.Incomplete) + ")"
	}
	if d.DoseRows != nil {
		rows += "; " + table.Count(len(d.DoseRows), "dose")
	}
	for k, g := range d.Groups {
		g = g.WithRows()
		if k == d.Finest && d.Formula.IsOnce {
			rows += ", one for each " + g.Name
			continue
		}
		count := table.Count(len(g.Subjects), "level") + " of "
		if k == d.Finest {
			count = table.Count(len(g.Subjects), "subject") + " by "
		}
		rows += "; " + count + g.Name + ", " + g.sizeRange() + " each"
	}
	facts.Add("Data", rows)
	if d.Response != nil && d.Response.Event != "" {
		facts.Add("Event", d.Response.Name+" = "+d.Response.Event)
	}
	if r := d.Response; r != nil && r.Levels != nil {
		facts.Add("Categories", strings.Join(r.Levels, " < "))
	} else if r != nil && r.Events != nil {
		events := int(floats.Sum(r.Events))
		facts.Add("Events", fmt.Sprintf("%d, and %d censored", events, len(r.Events)-events))
	}
	if r := d.Response; r != nil && r.Lower != nil {
		facts.Add("Censored", r.censoredCounts())
	}
	if references := d.references(); references != nil {
		facts.Add("Reference", strings.Join(references, ", "))
	}
	return facts
}

// censoredCounts says how many rows are censored in each way, on the scale of the response as it is transformed.
func (r *Response) censoredCounts() string {
	counts := map[string]int{}
	for row := range r.Values {
		switch {
		case math.IsInf(r.Lower[row], 0):
			counts["left"]++
		case math.IsInf(r.Upper[row], 0):
			counts["right"]++
		case r.IsCensored(row):
			counts["interval"]++
		}
	}
	var parts []string
	for _, kind := range []string{"left", "right", "interval"} {
		if counts[kind] > 0 {
			parts = append(parts, fmt.Sprint(counts[kind], " ", kind))
		}
	}
	return cmp.Or(strings.Join(parts, ", "), "none")
}

// WithRows returns the group less any subjects whose rows are all another outcome's.
func (g Group) WithRows() Group {
	out := g
	out.Subjects, out.Members = nil, nil
	for i, rows := range g.Members {
		if len(rows) > 0 {
			out.Subjects = append(out.Subjects, g.Subjects[i])
			out.Members = append(out.Members, rows)
		}
	}
	return out
}

// Alone returns the design with only the subjects and the effects that its own outcome has. It describes
// that outcome's data, and no longer matches the model's parameters.
func (d *Design) Alone() *Design {
	if d.Formula.Subject == nil {
		return d
	}
	g := d.Subject().WithRows()
	all := g
	g.W, g.Blocks = nil, nil
	for _, b := range all.Blocks {
		own := slices.DeleteFunc(slices.Clone(all.W[b.Start:b.End]), func(c Column) bool { return c.IsForeign })
		if len(own) == 0 {
			continue
		}
		b.Start = len(g.W)
		g.W = append(g.W, own...)
		b.End = len(g.W)
		g.Blocks = append(g.Blocks, b)
	}
	out := *d
	out.Groups = slices.Clone(d.Groups)
	out.Groups[d.Finest] = g
	return &out
}

// Name returns that of the k-th outcome: its response column, with its event if risks compete on that column.
func (s *Several) Name(k int) string {
	f := s.Designs[k].Formula
	for j, other := range s.Designs {
		if j != k && other.Formula.ResponseColumn() == f.ResponseColumn() {
			return f.ResponseColumn() + "[" + eventName(f.Event) + "]"
		}
	}
	return f.ResponseColumn()
}

// RowCounts returns each subject's number of rows, in the subjects' order.
func (g Group) RowCounts() []int {
	counts := make([]int, len(g.Members))
	for i, rows := range g.Members {
		counts[i] = len(rows)
	}
	return counts
}

// Sizes returns those in rising order.
func (g Group) Sizes() []int {
	sizes := g.RowCounts()
	slices.Sort(sizes)
	return sizes
}

func (g Group) sizeRange() string {
	sizes := g.Sizes()
	fewest, most := sizes[0], sizes[len(sizes)-1]
	if fewest == most {
		return table.Count(most, "row")
	}
	return strconv.Itoa(fewest) + " to " + table.Count(most, "row")
}

// references names the first level of each factor that some term leaves out.
func (s *Schema) references() []string {
	recipes := slices.Clone(s.fixed)
	for _, g := range s.groupings {
		recipes = append(recipes, g.recipes...)
	}
	var list []string
	for k, v := range s.variables {
		if v != nil && v.levels != nil && !v.sumToZero && slices.ContainsFunc(recipes, func(r recipe) bool { return omitsFirst(recipes, r, k) }) {
			list = append(list, v.name+" = "+v.levels[0])
		}
	}
	return list
}

// omitsFirst reports whether r's term has factor k but no column for its first level.
func omitsFirst(recipes []recipe, r recipe, k int) bool {
	at := slices.Index(r.term, k)
	return at >= 0 && !slices.ContainsFunc(recipes, func(other recipe) bool {
		return slices.Equal(other.term, r.term) && other.choices[at].index == 0
	})
}
