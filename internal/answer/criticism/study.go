package criticism

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/data/explore"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// expanded is a problem's frame with each row as often as frequency() has it, and at least once.
type expanded struct {
	rows   []int // of the frame
	places []int // of each of the design's rows among those
}

func expand(p *problem.Problem) expanded {
	copies := answer.Copies(p)
	e := expanded{rows: answer.Repeated(copies)}
	for place, row := range e.rows {
		if copies[row] > 0 {
			e.places = append(e.places, place)
		}
	}
	return e
}

// studyOf lays out the fitted rows by subject and time.
func studyOf(p *problem.Problem, time, subject string) (*explore.Study, error) {
	ids, err := subjectColumn(p, subject)
	if err != nil {
		return nil, err
	}
	frame := expand(p)
	ids = ids.Rows(frame.rows)
	times, found := columnNamed(p, time)
	switch {
	case time == "":
		times = rowNumbers(ids)
	case found:
		times = times.Rows(frame.rows)
	default:
		var names []string
		for _, c := range p.Columns {
			names = append(names, c.Name)
		}
		return nil, fmt.Errorf(`a fit keeps only its formula's columns, and %q is not among %s; `+
			`if each subject has a row for every visit, in order, give "" as the time`, time, table.List(names))
	}
	response := p.Design.Response
	y := column.Column{Name: response.Name, Kind: column.Numeric}
	for row, trials := range response.Sizes() {
		y.Numbers = append(y.Numbers, response.Values[row]/trials)
	}
	y = y.Spread(frame.places, ids.Len())
	return explore.New(explore.Columns{Y: &y, Time: times, Subject: ids})
}

func columnNamed(p *problem.Problem, name string) (c column.Column, found bool) {
	j := slices.IndexFunc(p.Columns, func(c column.Column) bool { return c.Name == name })
	if j < 0 {
		return c, false
	}
	c, _ = p.Columns[j].Tidy()
	return c, true
}

// subjectColumn labels the frame's rows by a grouping factor. It includes those that were
// not fitted, since they too say when a subject's first visit was.
func subjectColumn(p *problem.Problem, name string) (column.Column, error) {
	g, err := groupNamed(p, name)
	if err != nil {
		return column.Column{}, err
	}
	if ids, found := columnNamed(p, g.Name); found {
		return ids, nil
	}
	ids := column.Column{Name: g.Name, Kind: column.Textual, Text: make([]string, p.Columns[0].Len())}
	for i, rows := range g.Members {
		for _, row := range rows {
			ids.Text[p.Design.Rows[row]] = g.Subjects[i]
		}
	}
	return ids, nil
}

// rowNumbers counts each subject's rows from 1, in the frame's order.
func rowNumbers(ids column.Column) column.Column {
	c := column.Column{Name: "row", Kind: column.Numeric}
	counts := map[string]float64{}
	for row := range ids.Len() {
		counts[ids.Label(row)]++
		c.Numbers = append(c.Numbers, counts[ids.Label(row)])
	}
	return c
}

// groupNamed finds a grouping factor by its name, or by its last column, as "id" names site:id.
func groupNamed(p *problem.Problem, name string) (design.Group, error) {
	var names []string
	var nested []design.Group
	for _, g := range p.Design.Groups {
		if g.Name == name {
			return g, nil
		}
		if strings.HasSuffix(g.Name, ":"+name) {
			nested = append(nested, g)
		}
		names = append(names, g.Name)
	}
	switch {
	case len(nested) == 1:
		return nested[0], nil
	case names == nil:
		return design.Group{}, errors.New("the model has no subjects, so it implies no correlation; " +
			"frame.Correlations and frame.Variogram give the data's")
	}
	return design.Group{}, fmt.Errorf("the subject must be a grouping factor, and %q is not among %s",
		name, table.List(names))
}
