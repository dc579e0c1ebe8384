package reader

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
)

func (t *table) columns() ([]column.Column, error) {
	drafts := make([]draft, len(t.header.cells))
	for _, name := range t.Text {
		j := slices.Index(t.header.cells, name)
		if j < 0 {
			return nil, fmt.Errorf("there is no column %q to keep as text; %s", name, suggest.Hint(name, t.header.cells))
		}
		drafts[j] = draft{isText: true, cells: []string{}}
	}
	rows, err := t.firstPass(drafts)
	if err != nil {
		return nil, err
	}
	t.secondPass(drafts, rows)
	t.markStored(drafts)
	var inFile marks
	for j := range drafts {
		if d := &drafts[j]; d.isText && !slices.Contains(t.Text, t.header.cells[j]) {
			d.marks = d.typedMarks()
		}
		inFile |= drafts[j].marks
	}
	var columns []column.Column
	for j := range drafts {
		c, err := t.finish(&drafts[j], t.header.cells[j], inFile)
		if err != nil {
			return nil, err
		}
		if drafts[j] = (draft{}); c.Name != "" || t.name(&c, j) {
			columns = append(columns, c)
		}
	}
	if columns == nil {
		return nil, errNoRows
	}
	return columns, t.checkTotals(columns[0])
}

// checkTotals refuses a table whose first column has a word such as Total in its last row alone.
func (t *table) checkTotals(first column.Column) error {
	last := len(first.Text) - 1
	if last > 0 && column.IsTotal(first.Text[last]) && slices.Index(first.Text, first.Text[last]) == last && !slices.Contains(t.Text, first.Name) {
		return fmt.Errorf("the last row, %q, looks like a summary of the others; delete it, or keep it with frame.AsText(%q)", first.Text[last], first.Name)
	}
	return nil
}

// firstPass parses the columns of plain numbers, and collects those that begin with text.
func (t *table) firstPass(drafts []draft) (rows int, err error) {
	room := min(t.lines, min(t.bytes, MaxCells)/len(drafts))
	for r := range t.rows {
		if rows++; r.err != nil {
			return 0, r.err
		} else if rows*len(drafts) > MaxCells {
			return 0, fmt.Errorf("the table has more than the limit of %d cells", MaxCells)
		}
		for j, cell := range r.cells {
			drafts[j].add(t.missing[j].blanked(cell), room)
		}
	}
	if rows == 0 {
		return 0, errNoRows
	}
	return rows, nil
}

// secondPass collects as text the columns that the first could not settle.
func (t *table) secondPass(drafts []draft, rows int) {
	var pending []int
	anyText := slices.ContainsFunc(drafts, func(d draft) bool { return d.isText })
	for j := range drafts {
		d := &drafts[j]
		mayBeThousands := d.marks&(vaguePoint|decimalPoint) == vaguePoint && (anyText || t.separator == ';' || d.whole)
		if d.cells == nil && (d.isText || mayBeThousands || d.mayLoseLabels() || t.Decimal == ',') {
			*d, pending = draft{isText: true, cells: make([]string, 0, rows)}, append(pending, j)
		}
	}
	if pending == nil {
		return
	}
	for r := range t.rows {
		for _, j := range pending {
			drafts[j].cells = append(drafts[j].cells, t.missing[j].blanked(r.cells[j]))
		}
	}
}

// markStored tells the columns of text which of their cells a spreadsheet holds as numbers.
func (t *table) markStored(drafts []draft) {
	if t.separator != 0 {
		return
	}
	for r := range t.rows {
		for j := range drafts {
			if d := &drafts[j]; d.isText {
				d.stored = append(d.stored, j < len(r.stored) && r.stored[j])
			}
		}
	}
}

var mayBeID = regexp.MustCompile(`^\d\d?-\d\d?-\d\d$`)

// withDates respells a column of text in ISO form, in place, if it surely holds dates.
// Otherwise days() reads them or explains, if the column is used.
func withDates(c column.Column, order column.Order) column.Column {
	dates, err := c.Dates(order)
	if err != nil || order == 0 && slices.ContainsFunc(c.Text, mayBeID.MatchString) {
		return c
	}
	for i := range dates {
		if c.Text[i] != "" {
			c.Text[i] = column.FormatDate(dates[i])
		}
	}
	return c
}

func (t *table) finish(d *draft, name string, inFile marks) (column.Column, error) {
	if !d.isText {
		return column.Column{Name: name, Kind: column.Numeric, Numbers: d.numbers}, nil
	}
	c := column.Column{Name: name, Kind: column.Textual, Text: d.cells}
	if !slices.Contains(t.Text, name) {
		if err := t.respell(d, inFile); err != nil {
			return c, fmt.Errorf("column %q: %w", name, err)
		}
		c = column.Parse(name, withDates(c, t.Dates).Text)
	}
	known := map[string]string{} // copies, so that the file's text can be freed
	for i, cell := range c.Text {
		if c.Text[i] = known[cell]; c.Text[i] != cell {
			c.Text[i] = strings.Clone(cell)
			known[c.Text[i]] = c.Text[i]
		}
	}
	return c.Meant(), nil // any spelling of a missing value that is left is one that the settings keep
}

// name names the j-th column, whose header is blank, or reports that it is to be
// left out: it is empty, or holds only the row numbers of R or pandas.
func (t *table) name(c *column.Column, j int) (keep bool) {
	empty, counts := true, c.Kind == column.Numeric
	for i := range c.Len() {
		empty = empty && c.Missing(i)
		counts = counts && c.Numbers[i] == math.Trunc(c.Numbers[i]) && (i == 0 || c.Numbers[i] > c.Numbers[i-1])
	}
	if c.Name = "V" + strconv.Itoa(j+1); j == 0 {
		c.Name = cmp.Or(t.RowNames, "rownames")
	}
	for slices.Contains(t.header.cells, c.Name) {
		c.Name += "_"
	}
	return !empty && (j > 0 || !counts || t.RowNames != "")
}
