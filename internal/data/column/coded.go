package column

import (
	"fmt"
	"math"
	"strings"
)

// A statistics package's file may give labels to only some of a column's numbers. Then nothing says whether
// 99, "refused", is a measurement, a missing value or a category. The reader makes such a column
// text, with cells like "34" and "99 = refused", so that a model must be told.

const codeMark = " = "

// Coded spells a labelled value among unlabelled ones.
func Coded(code float64, label string) string {
	return Column{Kind: Numeric, Numbers: []float64{code}}.Label(0) + codeMark + label
}

// CheckCodes returns an error if the column has both plain numbers and cells made by [Coded], and nothing else.
func (c Column) CheckCodes() error {
	if c.Order == nil {
		return nil
	}
	var plain, coded, code string
	farthest := math.Inf(-1) // the message names the likeliest code for no answer: a negative one, or else the largest
	for _, cell := range c.Text {
		number, _, isCoded := strings.Cut(cell, codeMark)
		x, isNumber := ParseNumber(number)
		if x < 0 {
			x = math.Inf(1)
		}
		switch {
		case cell == "":
		case !isNumber:
			return nil
		case !isCoded:
			plain = cell
		case x > farthest:
			farthest = x
			coded = cell
			code = number
		}
	}
	if plain == "" || coded == "" {
		return nil
	}
	return fmt.Errorf("column %q has labels for only some of its values: it holds both %s and %q. Read the file with "+
		"frame.MissingIn(%[1]q, %[4]q) if that code is no measurement, frame.Codes(%[1]q) if all are numbers, "+
		"or frame.AsText(%[1]q) if all are categories", c.Name, plain, coded, code)
}
