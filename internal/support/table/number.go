package table

import (
	"math"
	"strconv"
	"strings"
)

// Number prints x to at least the given significant digits, without trailing
// zeros, and with an exponent only when x is very large or small.
func Number(x float64, digits int) string {
	if size := math.Abs(x); size >= math.Pow10(digits-1) && size < 1e12 {
		return Fixed(x, 0)
	}
	return strconv.FormatFloat(x, 'g', digits, 64)
}

// Fixed prints x to the given decimals, and NaN as a dash.
func Fixed(x float64, decimals int) string {
	if math.IsNaN(x) {
		return "–"
	}
	s := strconv.FormatFloat(x, 'f', decimals, 64)
	if strings.Trim(s, "-0.") == "" {
		return strings.TrimPrefix(s, "-")
	}
	return s
}

// Beside prints x to the precision that shows two or three digits of spread.
func Beside(x, spread float64) string {
	if math.IsNaN(x) {
		return Fixed(x, 0)
	}
	if !(spread > 0) || math.IsInf(spread, 0) {
		return Number(x, 4)
	}
	decimals := 1 - int(math.Floor(math.Log10(spread/3)))
	if decimals > 7 || decimals < -7 {
		return strconv.FormatFloat(x, 'e', min(15, max(1, decimals+int(math.Floor(math.Log10(max(math.Abs(x), spread)))))), 64)
	}
	return Fixed(x, max(0, decimals))
}

// Within returns a function that prints the numbers that describe an interval around a median. That is [Beside] a
// share of the interval's width, unless one side is so much the longer that the median would be rounded away.
func Within(lower, median, upper, share float64) func(x float64) string {
	const lopsided = 20 // by then a whole digit of the shorter side is lost
	shorter, width := min(median-lower, upper-median), upper-lower
	if !(shorter > 0 && width > lopsided*shorter) {
		return func(x float64) string { return Beside(x, share*width) }
	}
	return func(x float64) string {
		return Beside(x, max(2*share*shorter, share*math.Abs(x-median))) // the far end needs fewer decimals
	}
}

// Whole prints n with thousands separators.
func Whole(n int) string {
	s := strconv.Itoa(n)
	for i := len(s) - 3; i > 0; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// Count prints n and a noun, plural unless n is one.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Whole(n) + " " + noun
}

// List joins words as a sentence does, naming at most six.
func List(words []string) string {
	const most = 6
	switch n := len(words); {
	case n <= 1:
		return strings.Join(words, "")
	case n > most:
		return strings.Join(words[:most-1], ", ") + " and " + strconv.Itoa(n-most+1) + " more"
	default:
		return strings.Join(words[:n-1], ", ") + " and " + words[n-1]
	}
}

// Probability prints p to three decimals, without rounding it to certainty.
func Probability(p float64) string {
	switch {
	case p < 0.001:
		return "< 0.001"
	case p > 0.999:
		return "> 0.999"
	}
	return Fixed(p, 3)
}
