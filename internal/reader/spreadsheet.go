package reader

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/gibbous-go/gibbous/internal/column"
	"github.com/gibbous-go/gibbous/internal/suggest"
)

// spreadsheet reads a sheet of an .xlsx file: the one named, or the first visible
// one that has a table. It takes the cells' values, not their rounded display.
func spreadsheet(content, name string) (src source, err error) {
	defer func() { // excelize can panic on a damaged file
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the .xlsx file is damaged: %v", cause)
		}
	}()
	if err := checkArchive(content); err != nil {
		return source{}, err
	}
	file, err := excelize.OpenReader(strings.NewReader(content), excelize.Options{RawCellValue: true, UnzipSizeLimit: MaxBytes, UnzipXMLSizeLimit: MaxBytes})
	if err != nil {
		return source{}, fmt.Errorf("the .xlsx file is damaged: %w", err)
	}
	defer file.Close()
	if names := file.GetSheetList(); name != "" && !slices.Contains(names, name) {
		return source{}, fmt.Errorf("there is no sheet %q; %s", name, suggest.Hint(name, names))
	}
	var records []record
	for _, candidate := range file.GetSheetList() {
		if visible, _ := file.GetSheetVisible(candidate); !hasTable(records) && (candidate == name || name == "" && visible) {
			found, err := (&sheet{file, candidate, map[int]bool{}, map[int]bool{}}).records()
			if err != nil {
				return source{}, fmt.Errorf("sheet %q: %w", candidate, err)
			}
			if records == nil || hasTable(found) {
				records = found
			}
		}
	}
	return source{records: slices.Values(records), lines: len(records), bytes: len(content)}, nil
}

// hasTable tells data from notes: most records have several cells, with a number among them.
func hasTable(records []record) bool {
	rows := 0
	for _, r := range records {
		if filled(r.cells) > 1 && slices.ContainsFunc(r.cells, column.LooksNumeric) {
			rows++
		}
	}
	return rows > 0 && 2*rows >= len(records)
}

func checkArchive(content string) error {
	archive, err := zip.NewReader(strings.NewReader(content), int64(len(content)))
	if err != nil {
		return fmt.Errorf("the .xlsx file is damaged: %w", err)
	}
	room, isWorkbook := uint64(MaxBytes), false
	for _, f := range archive.File {
		if f.UncompressedSize64 > room {
			return errTooLarge
		}
		room, isWorkbook = room-f.UncompressedSize64, isWorkbook || strings.HasSuffix(strings.ToLower(f.Name), "workbook.xml")
	}
	if !isWorkbook {
		return errors.New("this is a zip archive, but not an .xlsx workbook; unpack it, or save it as .xlsx or CSV")
	}
	return nil
}

type sheet struct {
	file           *excelize.File
	name           string
	dates, logical map[int]bool // by style, and by column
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
	for _, r := range records {
		for j := range r.cells {
			r.cells[j] = s.spell(r.cells[j], j, r.line)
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
			r.cells[j-1] = records[first].cells[j-1]
		}
	}
	return err
}

// spell writes a number as a date or a logical if the workbook says that it is one.
func (s *sheet) spell(cell string, j, line int) string {
	serial, isNumber := column.ParseNumber(cell)
	if !isNumber {
		return cell
	}
	// These lookups fail only for a cell out of range, and then it stays a number.
	address, _ := excelize.CoordinatesToCellName(j+1, line)
	if cell == "0" || cell == "1" {
		if _, known := s.logical[j]; !known {
			kind, _ := s.file.GetCellType(s.name, address)
			s.logical[j] = kind == excelize.CellTypeBool
		}
		if s.logical[j] {
			return strconv.FormatBool(cell == "1")
		}
	}
	if style, _ := s.file.GetCellStyle(s.name, address); s.isDate(style) {
		properties, _ := s.file.GetWorkbookProps()
		if date, err := excelize.ExcelDateToTime(serial, properties.Date1904 != nil && *properties.Date1904); err == nil && date.Year() < 9999 {
			return column.FormatDate(date.Round(time.Second))
		}
	}
	return cell
}

var (
	literals    = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|\\.`)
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
