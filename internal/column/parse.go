package column

import (
	"math"
	"strconv"
	"strings"
)

// IsMissing reports whether a trimmed cell spells a missing value.
func IsMissing(cell string) bool {
	switch cell {
	case "", "NA", "N/A", "n/a", "NaN", "nan", ".", "#N/A", "null", "NULL":
		return true
	}
	return false
}

// ParseNumber reads a decimal number or R's Inf. It refuses the hexadecimal and
// underscored forms that Go allows, which in data are labels.
func ParseNumber(cell string) (float64, bool) {
	if strings.Trim(cell, "0123456789+-.eE") != "" && strings.TrimLeft(cell, "+-") != "Inf" || strings.ContainsAny(cell, "_xX") {
		return 0, false
	}
	x, err := strconv.ParseFloat(cell, 64)
	return x, err == nil
}

// Parse types trimmed cells, in which "" is missing. They become numbers only if
// no label is lost: 007, a 20-digit ID, and 1.1 beside 1.10 all stay text.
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
		whole := strings.Trim(cell, "0123456789") == ""
		if whole && (len(cell) > 1 && cell[0] == '0' || numbers[i] >= MaxExact) {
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
