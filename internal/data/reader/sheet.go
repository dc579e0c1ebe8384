package reader

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/gibbous-go/gibbous/internal/data/column"
)

// sheet turns the cells of one sheet of a workbook into records.
type sheet struct {
	file  *excelize.File
	name  string
	dates map[int]bool // by style
}

func (s *sheet) records() (records []record, err error) {
	rows, err := s.file.Rows(s.name)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for line, cells := 1, 0; rows.Next(); line++ {
		r := record{line: line}
		if r.cells, err = rows.Columns(); err != nil {
			return nil, err
		}
		if cells += len(r.cells); cells > MaxCells/10 {
			return nil, fmt.Errorf("it has more than the limit of %d cells; save it as CSV", MaxCells/10)
		}
		for j, cell := range r.cells {
			r.cells[j] = strings.TrimSpace(cell)
		}
		if filled(r.cells) > 0 {
			records = append(records, r)
		}
	}
	for k := range records {
		r := &records[k]
		r.stored = make([]bool, len(r.cells))
		for j := range r.cells {
			r.cells[j], r.stored[j] = s.spell(r.cells[j], j, r.line)
		}
	}
	return records, cmp.Or(rows.Error(), s.fillMerged(records))
}

// fillMerged gives a cell that is merged down a column, as a subject's ID often is, to each of its rows.
func (s *sheet) fillMerged(records []record) error {
	merged, err := s.file.GetMergeCells(s.name, true)
	for _, m := range merged {
		j, top, _ := excelize.CellNameToCoordinates(m.GetStartAxis())
		_, bottom, _ := excelize.CellNameToCoordinates(m.GetEndAxis())
		first, found := slices.BinarySearchFunc(records, top, func(r record, line int) int { return r.line - line })
		if !found || j < 1 || j > len(records[first].cells) {
			continue
		}
		for k := first + 1; k < len(records) && records[k].line <= bottom; k++ {
			r := &records[k]
			r.cells = append(r.cells, make([]string, max(0, j-len(r.cells)))...)
			r.stored = append(r.stored, make([]bool, len(r.cells)-len(r.stored))...)
			r.cells[j-1], r.stored[j-1] = records[first].cells[j-1], records[first].stored[j-1]
		}
	}
	return err
}

// spell writes a number as a date or a logical if the workbook says that it is one,
// and reports whether the cell is stored as a plain number.
func (s *sheet) spell(cell string, j, line int) (spelt string, stored bool) {
	serial, isNumber := column.ParseNumber(cell)
	if !isNumber {
		return cell, false
	}
	// These lookups fail only for a cell out of range, and then it stays a number.
	address, _ := excelize.CoordinatesToCellName(j+1, line)
	switch kind, _ := s.file.GetCellType(s.name, address); kind {
	case excelize.CellTypeBool:
		return strconv.FormatBool(serial != 0), false
	case excelize.CellTypeSharedString, excelize.CellTypeInlineString, excelize.CellTypeFormula: // the last is one that gives text
		return cell, false
	}
	if s.showsDate(address, serial) {
		properties, _ := s.file.GetWorkbookProps()
		date, err := excelize.ExcelDateToTime(serial, properties.Date1904 != nil && *properties.Date1904)
		if err == nil && date.Year() < 9999 {
			return column.FormatDate(date.Round(time.Second)), false
		}
	}
	return cell, true
}

// showsDate reports whether a spreadsheet displays a number as a date. excelize gives a cell in the
// General style the style of its row or column, which applies only to empty cells; its display does not.
func (s *sheet) showsDate(address string, serial float64) bool {
	const generalDigits = 1e-9 // General rounds to about ten digits
	if style, _ := s.file.GetCellStyle(s.name, address); !s.isDate(style) {
		return false
	}
	display, _ := s.file.GetCellValue(s.name, address, excelize.Options{})
	shown, isNumber := column.ParseNumber(display)
	return !isNumber || math.Abs(shown-serial) > generalDigits*max(1, math.Abs(serial))
}

var (
	literals    = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`) // quotes, brackets, and an escaped, padding or filling character
	dateLetters = regexp.MustCompile(`(?i)[dy]`)
)

// isDate reports whether a style shows a day. A time alone stays a fraction of one.
func (s *sheet) isDate(id int) bool {
	if _, known := s.dates[id]; !known {
		style, err := s.file.GetStyle(id)
		switch {
		case err != nil:
			s.dates[id] = false
		case style.CustomNumFmt != nil:
			s.dates[id] = dateLetters.MatchString(literals.ReplaceAllString(*style.CustomNumFmt, ""))
		default:
			n := style.NumFmt
			s.dates[id] = 14 <= n && n <= 17 || n == 22 || 27 <= n && n <= 31 || n == 36 || 50 <= n && n <= 58
		}
	}
	return s.dates[id]
}
