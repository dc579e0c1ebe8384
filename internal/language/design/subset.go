package design

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Without returns the design less some of its rows, with the same columns. It is nil
// if those columns would then be aliased.
func (d *Design) Without(gone []int) *Design {
	place := make([]int, len(d.Rows)) // each row's new position, or −1
	for _, row := range gone {
		place[row] = -1
	}
	var kept []int
	for row := range place {
		if place[row] == 0 {
			place[row], kept = len(kept), append(kept, row)
		}
	}
	out, full := *d, true
	pick := func(columns []Column) []Column {
		columns = slices.Clone(columns)
		for _, run := range ByPart(columns) {
			var basis linalg.Basis
			for j, c := range run {
				run[j].Values = column.Pick(c.Values, kept)
				full = full && (c.IsForeign || basis.Add(run[j].Values, 1e-9*linalg.Norm(c.Values)))
			}
		}
		return columns
	}
	out.Rows, out.Offset, out.Response = column.Pick(d.Rows, kept), column.Pick(d.Offset, kept), d.Response.Only(kept)
	out.X, out.Groups, out.Covariates = pick(d.X), nil, nil
	out.Times, out.Stratum = column.Pick(d.Times, kept), column.Pick(d.Stratum, kept)
	for _, values := range d.Covariates {
		out.Covariates = append(out.Covariates, column.Pick(values, kept))
	}
	for _, g := range d.Groups {
		h := g.only(place)
		for _, b := range g.Blocks {
			h.W = append(h.W, pick(g.W[b.Start:b.End])...)
		}
		out.Groups = append(out.Groups, h)
	}
	out.Smooths = slices.Clone(d.Smooths)
	for k, s := range d.Smooths { // the penalty keeps a smooth's coefficients apart, whatever its rows
		out.Smooths[k].Group = s.only(place)
		out.Smooths[k].Values = column.Pick(s.Values, kept)
		for _, c := range s.W {
			c.Values = column.Pick(c.Values, kept)
			out.Smooths[k].W = append(out.Smooths[k].W, c)
		}
	}
	if !full || len(kept) < 2 {
		return nil
	}
	return &out
}

// only renumbers the members, and drops a subject that has none left. It leaves W empty.
func (g Group) only(place []int) Group {
	renumber := func(rows []int) []int {
		return slices.DeleteFunc(column.Pick(place, rows), func(row int) bool { return row < 0 })
	}
	out := Group{Name: g.Name, Blocks: slices.Clone(g.Blocks)}
	for k, b := range g.Blocks {
		if b.Rows != nil { // nil stands for all of them
			out.Blocks[k].Rows = renumber(b.Rows)
		}
	}
	for i, rows := range g.Members {
		if left := renumber(rows); len(left) > 0 {
			out.Subjects, out.Members = append(out.Subjects, g.Subjects[i]), append(out.Members, left)
		}
	}
	return out
}

// Only returns the response in some of its rows.
func (r *Response) Only(rows []int) *Response {
	out := *r
	out.Raw, out.Values = r.Raw.Rows(rows), column.Pick(r.Values, rows)
	out.Trials, out.Events = column.Pick(r.Trials, rows), column.Pick(r.Events, rows)
	out.Lower, out.Upper = column.Pick(r.Lower, rows), column.Pick(r.Upper, rows)
	out.Errors, out.Precisions = column.Pick(r.Errors, rows), column.Pick(r.Precisions, rows)
	out.data = r.data.only(rows)
	return &out
}
