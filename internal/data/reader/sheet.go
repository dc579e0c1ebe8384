package reader

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
)

const (
	maxSheetCells   = MaxCells / 10
	maxSheetColumns = 16384 // Excel's own limit
)

var errSheetTooLarge = fmt.Errorf("it has more than the limit of %d cells; save it as CSV", maxSheetCells)

// sheet is the cells of one sheet of a workbook, as records.
type sheet struct {
	book     *workbook
	name     string
	records  []record
	formulas map[address]bool // the cells that have one, unless it has given text, which may be empty

	line  int // of the last row read
	cells int // so far, with the empty ones before a row's last
}

// address is a cell's column, from 0, and its line, from 1.
type address struct{ j, line int }

// parseAddress reads an address such as B7.
func parseAddress(text string) (address, error) {
	rest := strings.ToUpper(strings.ReplaceAll(text, "$", ""))
	number := 0
	for ; rest != "" && 'A' <= rest[0] && rest[0] <= 'Z' && number <= maxSheetColumns; rest = rest[1:] {
		number = 26*number + int(rest[0]-'A') + 1
	}
	line, err := strconv.Atoi(rest)
	if err != nil || line < 1 || number < 1 || number > maxSheetColumns {
		return address{}, fmt.Errorf("%q is not the address of a cell", text)
	}
	return address{number - 1, line}, nil
}

func (a address) String() string {
	letters := ""
	for n := a.j + 1; n > 0; n = (n - 1) / 26 {
		letters = string(rune('A'+(n-1)%26)) + letters
	}
	return letters + strconv.Itoa(a.line)
}

// storedRow is a row as the file has it. A row or a cell that does not say where it is follows the last.
type storedRow struct {
	Line  int          `xml:"r,attr"`
	Cells []storedCell `xml:"c"`
}

type storedCell struct {
	Address string    `xml:"r,attr"`
	Type    string    `xml:"t,attr"`
	Style   int       `xml:"s,attr"` // that of its row or column applies only to empty cells
	Value   string    `xml:"v"`
	Inline  *richText `xml:"is"`
	Formula *struct {
		Type string `xml:"t,attr"`
		Text string `xml:",chardata"`
	} `xml:"f"`
}

// The types of cell that need telling from a number. Errors and ISO dates are spelt out in the value.
const (
	logicalCell     = "b"
	sharedTextCell  = "s"
	inlineTextCell  = "inlineStr"
	formulaTextCell = "str"
)

// hasNumericFormula counts a shared formula, whose text only the first of its cells has.
func (c storedCell) hasNumericFormula() bool {
	return c.Formula != nil && c.Type != formulaTextCell && (c.Formula.Text != "" || c.Formula.Type == "shared")
}

func (w *workbook) readSheet(t tab) (*sheet, error) {
	if !t.hasCells {
		return nil, errors.New("it is not a worksheet")
	}
	s := &sheet{book: w, name: t.Name, formulas: map[address]bool{}}
	decoder, err := w.decoder(t.part)
	for err == nil {
		err = s.readElement(decoder)
	}
	switch {
	case errors.Is(err, io.EOF):
		return s, nil
	case errors.Is(err, errSheetTooLarge):
		return nil, err
	}
	return nil, damaged(err)
}

// readElement takes in the next row or merged range, or passes over one token of anything else.
func (s *sheet) readElement(decoder *xml.Decoder) error {
	token, err := decoder.Token()
	start, _ := token.(xml.StartElement)
	switch {
	case err != nil:
		return err
	case start.Name.Local == "row":
		var row storedRow
		if err := decoder.DecodeElement(&row, &start); err != nil {
			return err
		}
		return s.add(row)
	case start.Name.Local == "mergeCell": // these come after the rows
		var merged struct {
			Range string `xml:"ref,attr"`
		}
		if err := decoder.DecodeElement(&merged, &start); err != nil {
			return err
		}
		return s.fillMerged(merged.Range)
	case start.Name.Local == "extLst", start.Name.Local == "anchor":
		return decoder.Skip() // a drawing's position has a "row" too
	}
	return nil
}

func (s *sheet) add(row storedRow) error {
	r := record{line: cmp.Or(row.Line, s.line+1)}
	if r.line <= s.line {
		return fmt.Errorf("row %d comes after row %d", r.line, s.line)
	}
	s.line = r.line
	j := -1
	for _, c := range row.Cells {
		j++
		if c.Address != "" {
			at, err := parseAddress(c.Address)
			if err != nil {
				return err
			}
			j = at.j
		}
		text, stored, err := s.book.spell(c)
		if err != nil {
			return fmt.Errorf("cell %v: %w", address{j, r.line}, err)
		}
		if text == "" && c.Formula == nil {
			continue
		}
		if err := s.set(&r, j, strings.TrimSpace(text), stored); err != nil {
			return err
		}
		if c.hasNumericFormula() {
			s.formulas[address{j, r.line}] = true
		}
	}
	if filled(r.cells) > 0 {
		s.records = append(s.records, r)
	}
	return nil
}

// set fills a cell of a record, which grows to hold it.
func (s *sheet) set(r *record, j int, text string, stored bool) error {
	more := max(0, j+1-len(r.cells))
	s.cells += more
	if s.cells > maxSheetCells {
		return errSheetTooLarge
	}
	r.cells = append(r.cells, make([]string, more)...)
	r.stored = append(r.stored, make([]bool, more)...)
	r.cells[j], r.stored[j] = text, stored
	return nil
}

// fillMerged gives a cell that is merged down a column, as a subject's ID often is, to each of its rows.
func (s *sheet) fillMerged(span string) error {
	from, to, _ := strings.Cut(span, ":")
	top, topErr := parseAddress(from)
	bottom, bottomErr := parseAddress(cmp.Or(to, from))
	if err := cmp.Or(topErr, bottomErr); err != nil {
		return err
	}
	k, found := slices.BinarySearchFunc(s.records, top.line, func(r record, line int) int { return r.line - line })
	if !found || top.j >= len(s.records[k].cells) {
		return nil
	}
	first := s.records[k]
	for k++; k < len(s.records) && s.records[k].line <= bottom.line; k++ {
		if err := s.set(&s.records[k], top.j, first.cells[top.j], first.stored[top.j]); err != nil {
			return err
		}
	}
	return nil
}

// spell returns a cell's value as text, with a number written as a date or a logical
// if the workbook says that it is one, and reports whether it is stored as a plain number.
func (w *workbook) spell(c storedCell) (text string, stored bool, err error) {
	value := strings.TrimSpace(c.Value)
	switch {
	case c.Type == inlineTextCell && c.Inline != nil:
		return c.Inline.plain(), false, nil
	case c.Type == inlineTextCell, c.Type == formulaTextCell, value == "":
		return withoutEscapes(c.Value), false, nil
	case c.Type == sharedTextCell:
		index, err := strconv.Atoi(value)
		if err != nil || index < 0 || index >= len(w.sharedStrings) {
			return "", false, fmt.Errorf("there is no shared string %q", value)
		}
		return w.sharedStrings[index], false, nil
	}
	number, isNumber := column.ParseNumber(value)
	if !isNumber {
		return value, false, nil
	}
	if c.Type == logicalCell {
		return strconv.FormatBool(number != 0), false, nil
	}
	if date, ok := w.date(number, c.Style); ok {
		return column.FormatDate(date), false, nil
	}
	return value, true, nil
}
