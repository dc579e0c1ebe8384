package reader

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
)

// marks is what some numbers show of how they are written.
type marks uint8

const (
	seen         marks = 1 << iota // a number
	decimalPoint                   // 1.5 or 1,234,567
	decimalComma                   // 1,5 or 1.234.567
	vaguePoint                     // 1.234, which could be either
	vagueComma                     // 1,234
	bare                           // 7
	hundreds                       // 980, which beside 1.234 suggests thousands
)

// oneMark judges a number that has a single mark.
func oneMark(before, after string, decimal, vague marks) marks {
	if len(after) == 3 && isDigits(after) && before != "" && len(before) <= 3 && before[0] != '0' && isDigits(before) {
		return vague
	}
	return decimal
}

// typedMarks reads the marks of a column's typed cells, which count only if it is mostly numbers.
func (d *draft) typedMarks() (m marks) {
	if 2*numbers(d.cells) <= filled(d.cells) {
		return 0
	}
	for i, cell := range d.cells {
		if d.isStored(i) || !column.LooksNumeric(cell) {
			continue
		}
		cell = strings.TrimLeft(cell, "+-−")
		points, commas, last := strings.Count(cell, "."), strings.Count(cell, ","), strings.LastIndexAny(cell, ".,")
		switch m |= seen; {
		case last < 0:
			if m |= bare; len(cell) == 3 {
				m |= hundreds
			}
		case points == 1 && commas == 0:
			m |= oneMark(cell[:last], cell[last+1:], decimalPoint, vaguePoint)
		case commas == 1 && points == 0:
			m |= oneMark(cell[:last], cell[last+1:], decimalComma, vagueComma)
		case withPoint.MatchString(cell):
			m |= decimalPoint
		default:
			m |= decimalComma
		}
	}
	return m
}

var withPoint, withComma = column.NumberPattern('.'), column.NumberPattern(',')

// decimalMark settles a column's mark by its own numbers, or else the file's, or else
// the separator. It returns zero if nothing does.
func (t *table) decimalMark(own, inFile marks) rune {
	if t.separator == 0 { // in a spreadsheet, each typed number is an exception that says nothing of another column's
		inFile = 0
	}
	if own&(decimalPoint|vaguePoint|hundreds) == vaguePoint|hundreds && t.Decimal == 0 && t.separator != 0 && t.separator != ',' && inFile&decimalComma == 0 {
		return 0 // a point elsewhere may be an ID's
	}
	for _, m := range []marks{own, inFile} {
		switch {
		case t.Decimal != 0:
			return t.Decimal
		case m&(decimalPoint|decimalComma) == decimalPoint:
			return '.'
		case m&(decimalPoint|decimalComma) == decimalComma:
			return ','
		}
	}
	switch vague := own & (vaguePoint | vagueComma); {
	case vague == 0, t.separator == ',', vague == vaguePoint && t.separator != ';':
		return '.'
	case own&^seen == vagueComma && t.separator == ';':
		return ','
	}
	return 0
}

// respell rewrites a column's numbers with a point and no separators.
func (t *table) respell(d *draft, inFile marks) error {
	if d.marks == 0 {
		return nil
	}
	var pattern *regexp.Regexp
	var plain *strings.Replacer
	switch blanks := []string{" ", "", "\u00a0", "", "\u202f", "", "\u2009", "", "'", "", "’", "", "−", "-"}; t.decimalMark(d.marks, inFile) {
	case '.':
		pattern, plain = withPoint, strings.NewReplacer(append(blanks, ",", "")...)
	case ',':
		pattern, plain = withComma, strings.NewReplacer(append(blanks, ".", "", ",", ".")...)
	default:
		row := 0
		for d.isStored(row) || !column.LooksNumeric(d.cells[row]) || !strings.ContainsAny(d.cells[row], ".,") {
			row++
		}
		return fmt.Errorf("%s in row %d could have a decimal mark or a thousands separator; say which with frame.Decimal", d.cells[row], row+1)
	}
	for i, cell := range d.cells {
		if _, isPlain := column.ParseNumber(cell); d.isStored(i) || isPlain && pattern == withPoint || isDigits(cell) {
			continue
		}
		if pattern.MatchString(cell) {
			d.cells[i] = plain.Replace(cell)
		} else if _, misleads := column.ParseNumber(cell); misleads && column.LooksNumeric(cell) {
			return fmt.Errorf("%s in row %d does not have the decimal comma of the others; use frame.Decimal or frame.AsText", cell, i+1)
		}
	}
	return nil
}
