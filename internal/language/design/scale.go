package design

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
)

// Scale is the values of some rows as numbers, as the levels of a factor, or both.
type Scale struct {
	Name    string
	Numbers []float64 // NaN is missing
	Dates   bool      // the numbers are days since 1970
	Levels  []string  // in the model's order
	Codes   []int     // indices into Levels; −1 is missing
}

// timeScale is a column of dates, or else has no numbers.
func timeScale(c column.Column) Scale {
	if days, areDates, err := c.Days(); err == nil && areDates {
		return Scale{Name: c.Name, Numbers: days, Dates: true}
	}
	return Scale{}
}

// plainScale is a column's numbers, or else its labels.
func plainScale(c column.Column) Scale {
	if numbers, bad := c.Parsed(); bad < 0 && c.Kind != column.Logical {
		return Scale{Name: c.Name, Numbers: numbers}
	}
	present := slices.DeleteFunc(allRows(c.Len()), c.Missing)
	levels, codes := c.Rows(present).Levels()
	return Scale{Name: c.Name, Levels: levels, Codes: spread(codes, present, c.Len(), -1)}
}

// spread puts values in some of n rows, and a filler in the rest.
func spread[T any](values []T, rows []int, n int, filler T) []T {
	if values == nil {
		return nil
	}
	all := slices.Repeat([]T{filler}, n)
	for k, row := range rows {
		all[row] = values[k]
	}
	return all
}

func (s *Scale) takeLevels(v *variable, d *data) {
	values, _ := v.eval(d) // it was learnt from these rows
	s.Levels = v.levels
	s.Codes = values.codes
}

// ScaleOf reads a column of a frame as numbers, dates or labels. The name may instead be a term such as
// "days(date)" or "factor(week)", which is read as in a formula with the given response and subject.
func ScaleOf(df dataframe.DataFrame, name, response, subject string) (Scale, error) {
	if err := column.Check(df); err != nil {
		return Scale{}, err
	}
	if slices.Contains(df.Names(), name) {
		return columnScale(column.FromSeries(df.Col(name)))
	}
	if parseTerm(name) == nil {
		known := df.Names()
		if strings.HasPrefix(name, "days(") { // a name may lack its backticks
			for j, has := range known {
				known[j] = "days(" + (&formula.Name{Text: has}).String() + ")"
			}
		}
		return Scale{}, fmt.Errorf("there is no column %q; %s", name, suggest.Hint(name, known))
	}
	f, err := formula.Parse((&formula.Name{Text: response}).String() + " ~ " + name)
	if err != nil {
		return Scale{}, err
	}
	return termScale(df, f, &formula.Name{Text: subject})
}

// columnScale refuses text that is meant for numbers or dates, but has a cell that is neither.
func columnScale(c column.Column) (Scale, error) {
	whole, _ := everyRow([]column.Column{c})
	c = whole.columns[c.Name]
	if s := timeScale(c); s.Dates {
		return s, nil
	}
	s := plainScale(c)
	if s.Levels == nil || c.Order != nil {
		return s, nil
	}
	if column.LooksLikeDate(s.Levels[len(s.Levels)/2]) {
		_, err := c.Times()
		return s, err
	}
	rows, err := whole.complete([]string{c.Name})
	if err == nil {
		_, err = (&learner{data: rows}).categorical(c.Name)
	}
	return s, err
}

// termScale evaluates the right side of a formula that has one term.
func termScale(df dataframe.DataFrame, f *formula.Formula, subject *formula.Name) (Scale, error) {
	term := formula.Children(f.Tree())[1]
	columns, err := extract(df, f.Source, append(formula.FirstMentions(term), subject))
	if err != nil {
		return Scale{}, err
	}
	whole, _ := everyRow(columns)
	l := &learner{source: f.Source, subject: []*formula.Name{subject}}
	if err := new(Schema).learnDerived(l, term, whole); err != nil {
		return Scale{}, err
	}
	if l.data, err = whole.complete(append(needs(term), subject.Text)); err != nil {
		return Scale{}, err
	}
	v, err := l.variable(term)
	if err != nil {
		return Scale{}, err
	}
	values, err := v.eval(l.data)
	switch {
	case err != nil:
		return Scale{}, err
	case v.levels != nil:
		return Scale{Name: v.name, Levels: v.levels, Codes: spread(values.codes, l.data.rows, whole.total, -1)}, nil
	case v.basis != nil || v.smoother != nil:
		return Scale{}, f.Source.Errorf(term.At(), "this is a set of columns, and an axis needs one")
	}
	return Scale{Name: v.name, Numbers: spread(values.numbers[0], l.data.rows, whole.total, math.NaN())}, nil
}
