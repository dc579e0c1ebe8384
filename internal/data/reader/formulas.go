package reader

import (
	"fmt"

	"github.com/xuri/excelize/v2"
)

// checkCalculated refuses a sheet with a column of formulas that have no results. A program that
// writes a workbook leaves them empty, or puts 0 and asks for them to be calculated on opening.
func checkCalculated(file *excelize.File, sheet string, records []record) error {
	properties, _ := file.GetCalcProps()
	zeroIsPlaceholder := properties.FullCalcOnLoad != nil && *properties.FullCalcOnLoad
	isPlaceholder := func(cell string) bool { return cell == "" || cell == "0" && zeroIsPlaceholder }

	uncalculated := map[int]string{} // the first such cell of each column
	calculated := map[int]bool{}
	width := 0
	for _, r := range records {
		width = max(width, len(r.cells))
		for j, cell := range r.cells {
			if uncalculated[j] == "" && isPlaceholder(cell) {
				uncalculated[j] = numericFormulaAt(file, sheet, j, r.line)
			}
		}
	}
	for _, r := range records {
		for j, cell := range r.cells {
			if uncalculated[j] != "" && !calculated[j] && !isPlaceholder(cell) {
				calculated[j] = numericFormulaAt(file, sheet, j, r.line) != ""
			}
		}
	}
	for j := range width {
		if uncalculated[j] != "" && !calculated[j] {
			return fmt.Errorf("cell %s has a formula that no spreadsheet has calculated; "+
				"open the file in Excel or LibreOffice, recalculate it, and save it", uncalculated[j])
		}
	}
	return nil
}

// numericFormulaAt returns a cell's address if it has a formula, unless that has given text, which may be empty.
func numericFormulaAt(file *excelize.File, sheet string, j, line int) string {
	// These lookups fail only for a cell out of range, which has no formula.
	address, _ := excelize.CoordinatesToCellName(j+1, line)
	if kind, _ := file.GetCellType(sheet, address); kind == excelize.CellTypeFormula {
		return ""
	}
	if formula, _ := file.GetCellFormula(sheet, address); formula == "" {
		return ""
	}
	return address
}
