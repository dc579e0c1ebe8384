package reader

import "fmt"

// checkCalculated refuses a sheet with a column of formulas that have no results. A program that
// writes a workbook leaves them empty, or puts 0 and asks for them to be calculated on opening.
func (s *sheet) checkCalculated() error {
	uncalculated := map[int]int{} // the line of the first such cell in each column
	calculated := map[int]bool{}
	width := 0
	for _, r := range s.records {
		width = max(width, len(r.cells))
		for j, cell := range r.cells {
			isPlaceholder := cell == "" || cell == "0" && s.book.calculatesOnOpen
			switch {
			case !s.formulas[address{j, r.line}]:
			case !isPlaceholder:
				calculated[j] = true
			case uncalculated[j] == 0:
				uncalculated[j] = r.line
			}
		}
	}
	for j := range width {
		if line := uncalculated[j]; line > 0 && !calculated[j] {
			return fmt.Errorf("cell %v has a formula that no spreadsheet has calculated; "+
				"open the file in Excel or LibreOffice, recalculate it, and save it", address{j, line})
		}
	}
	return nil
}
