package column

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

// IsMissing reports whether a trimmed cell spells a missing value. The last forms are
// the special ones of Stata and SAS, such as .a.
func IsMissing(cell string) bool {
	switch cell {
	case "", "NA", "N/A", "n/a", "NaN", "nan", "NAN", ".", "#N/A", "#NULL!", "<NA>", "null", "NULL", "Null":
		return true
	}
	return len(cell) == 2 && cell[0] == '.' && (cell[1] == '_' || cell[1]|0x20-'a' < 26)
}

var totals = regexp.MustCompile(`(?i)^(?:(?:grand |sub-?)?totals?|totale|totaal|sum|summe|gesamt|mean|average)\s*:?$`)

// IsTotal reports whether a label is one that heads a row of totals.
func IsTotal(label string) bool { return totals.MatchString(label) }

// ParseNumber reads a decimal number, which may have the Unicode minus, or R's Inf. It
// refuses the hexadecimal and underscored forms that Go allows, which in data are labels.
func ParseNumber(cell string) (float64, bool) {
	cell = strings.ReplaceAll(cell, "−", "-")
	if strings.Trim(cell, "0123456789+-.eE") != "" && strings.TrimLeft(cell, "+-") != "Inf" || strings.ContainsAny(cell, "_xX") {
		return 0, false
	}
	x, err := strconv.ParseFloat(cell, 64)
	return x, err == nil
}

// NumberPattern matches a number with the given decimal mark, and perhaps thousands separators.
func NumberPattern(decimal rune) *regexp.Regexp {
	mark, other := `\.`, ","
	if decimal == ',' {
		mark, other = other, mark
	}
	grouped := `[1-9]\d{0,2}(?:[` + other + ` '’\x{a0}\x{202f}\x{2009}]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}` // the last is India's way
	return regexp.MustCompile(`^[-+−]?(?:(?:\d+|` + grouped + `)(?:` + mark + `\d*)?|` + mark + `\d+)(?:[eE][-+−]?\d+)?$`)
}

var withPoint, withComma = NumberPattern('.'), NumberPattern(',')

// LooksNumeric reports whether a cell is a number in any country's style.
func LooksNumeric(cell string) bool {
	if cell == "" || cell[len(cell)-1]-'0' > 9 && cell[len(cell)-1] != '.' || cell[0]|0x20-'a' < 26 {
		return false
	}
	_, plain := ParseNumber(cell)
	return plain || withComma.MatchString(cell) || withPoint.MatchString(cell)
}

// Parse types trimmed cells, in which "" is missing. They become numbers only if
// no label is lost: 007, 12E3, a 20-digit ID, and 1.1 beside 1.10 all stay text.
func Parse(name string, cells []string) Column {
	if c, ok := parseLogical(name, cells); ok {
		return c
	}
	text := Column{Name: name, Kind: Textual, Text: cells}
	numbers, bad := text.Parsed()
	if bad >= 0 || losesLabels(cells, numbers) {
		return text
	}
	return Column{Name: name, Kind: Numeric, Numbers: numbers}
}

// Parsed returns the column as numbers, or else the first row that is not one.
func (c Column) Parsed() (numbers []float64, badRow int) {
	if c.Kind != Textual {
		return c.Numbers, -1
	}
	numbers = make([]float64, len(c.Text))
	for i, cell := range c.Text {
		var ok bool
		if cell == "" {
			numbers[i] = math.NaN()
		} else if numbers[i], ok = ParseNumber(cell); !ok {
			return nil, i
		}
	}
	return numbers, -1
}

func losesLabels(cells []string, numbers []float64) bool {
	spelling := map[float64]string{}
	for i, cell := range cells {
		if cell == "" {
			continue
		}
		rest := strings.Trim(cell, "0123456789")
		if whole := rest == ""; strings.EqualFold(rest, "e") || whole && (len(cell) > 1 && cell[0] == '0' || numbers[i] >= MaxExact) {
			return true
		}
		if other, seen := spelling[numbers[i]]; seen && other != cell && numbers[i] != 0 {
			return true
		}
		spelling[numbers[i]] = cell
	}
	return false
}

func parseLogical(name string, cells []string) (Column, bool) {
	c, found := Column{Name: name, Kind: Logical}, false
	for _, cell := range cells {
		switch {
		case cell == "":
			c.Numbers = append(c.Numbers, math.NaN())
		case strings.EqualFold(cell, "true"):
			c.Numbers, found = append(c.Numbers, 1), true
		case strings.EqualFold(cell, "false"):
			c.Numbers, found = append(c.Numbers, 0), true
		default:
			return Column{}, false
		}
	}
	return c, found
}
