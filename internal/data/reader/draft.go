package reader

import (
	"math"
	"strconv"
	"strings"
)

// draft is a column as it is read. Most are plain numbers, which are parsed at once.
type draft struct {
	numbers []float64
	isText  bool
	cells   []string // nil if the column turned to text midway, and must be read again

	stored []bool // by row, in a spreadsheet; see [record]

	marks    marks // what the numbers say of the decimal mark
	decimals int   // of the first number, or −1 once they have varied
	// These say whether some number is spelt like 3, like 3.0, and like 3.50.
	whole, pointZero, padded bool
}

// isStored reports whether a row's cell is a spreadsheet's own number.
func (d *draft) isStored(row int) bool { return d.stored != nil && d.stored[row] }

// add takes the next cell, which is "" if missing. It expects up to so many rows.
func (d *draft) add(cell string, rows int) {
	switch {
	case d.cells != nil:
		d.cells = append(d.cells, cell)
	case d.isText:
	case cell == "":
		d.numbers = append(d.numbers, math.NaN())
	default:
		first := d.marks&seen == 0
		x, ok := d.plain(cell)
		switch {
		case ok && first:
			d.numbers = append(append(make([]float64, 0, rows), d.numbers...), x)
		case ok:
			d.numbers = append(d.numbers, x)
		case first:
			*d = draft{isText: true, cells: append(make([]string, len(d.numbers), max(rows, len(d.numbers))), cell)}
		default:
			*d = draft{isText: true}
		}
	}
}

// plain parses a number that could not be a label: digits with an optional minus,
// point and signed exponent, at most 15 before the point, and no leading zero.
func (d *draft) plain(cell string) (x float64, ok bool) {
	unsigned := strings.TrimPrefix(cell, "-")
	whole, mantissa := digits(unsigned, 0)
	rest, pointed := strings.CutPrefix(unsigned[len(whole):], ".")
	fraction, mantissa := digits(rest, mantissa)
	rest = rest[len(fraction):]
	exponent := len(rest) > 2 && rest[0]|0x20 == 'e' && (rest[1] == '-' || rest[1] == '+') && isDigits(rest[2:])
	if rest != "" && !exponent || whole == "" && fraction == "" || len(whole) > 15 || len(whole) > 1 && whole[0] == '0' {
		return 0, false
	}
	d.note(whole, fraction, pointed, exponent)
	if exponent || len(whole)+len(fraction) > 15 {
		x, err := strconv.ParseFloat(cell, 64)
		return x, err == nil
	}
	// Both terms are exact, so their quotient is correctly rounded.
	if x = float64(mantissa) / math.Pow10(len(fraction)); len(unsigned) < len(cell) {
		x = -x
	}
	return x, true
}

// digits returns the digits that s begins with, and the number that they make after those of before.
func digits(s string, before uint64) (string, uint64) {
	n := 0
	for ; n < len(s) && s[n]-'0' <= 9; n++ {
		before = 10*before + uint64(s[n]-'0')
	}
	return s[:n], before
}

func isDigits(s string) bool {
	run, _ := digits(s, 0)
	return run == s
}

// note records how a number is spelt.
func (d *draft) note(whole, fraction string, pointed, exponent bool) {
	if d.marks&seen == 0 {
		d.decimals = len(fraction)
	} else if d.decimals != len(fraction) {
		d.decimals = -1
	}
	switch d.marks |= seen; {
	case exponent && pointed:
		d.marks |= decimalPoint
	case pointed:
		d.marks |= oneMark(whole, fraction, decimalPoint, vaguePoint)
		d.pointZero = d.pointZero || fraction == "0"
		d.padded = d.padded || fraction != "0" && (fraction == "" || fraction[len(fraction)-1] == '0')
	default:
		d.whole = true
	}
}

// mayLoseLabels reports whether two spellings, such as 1.1 and 1.10, may have become one number.
func (d *draft) mayLoseLabels() bool { return d.padded && d.decimals < 0 || d.whole && d.pointZero }
