package reader

import (
	"archive/zip"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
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
	var chosen string
	for _, candidate := range file.GetSheetList() {
		visible, _ := file.GetSheetVisible(candidate)
		isWanted := candidate == name || name == "" && visible && !isChart(file, candidate)
		if !isWanted || hasTable(records) {
			continue
		}
		found, err := (&sheet{file, candidate, map[int]bool{}}).records()
		if err != nil {
			return source{}, fmt.Errorf("sheet %q: %w", candidate, err)
		}
		if records == nil || hasTable(found) {
			records, chosen = found, candidate
		}
	}
	if err := checkCalculated(file, chosen, records); err != nil {
		return source{}, fmt.Errorf("sheet %q: %w", chosen, err)
	}
	return source{records: slices.Values(records), lines: len(records), bytes: len(content)}, nil
}

// isChart reports whether a sheet holds a chart or a dialog in place of cells. excelize says so only in an error.
func isChart(file *excelize.File, name string) bool {
	_, err := file.GetCellType(name, "A1")
	return err != nil && strings.HasSuffix(err.Error(), "is not a worksheet")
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
