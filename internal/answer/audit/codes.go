package audit

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// codeWarnings speaks of each column in which some values look like codes for a missing one.
func (s study) codeWarnings() []string {
	var warnings []string
	// IDs may be any numbers. The counts of a table, a status and the limits of a measurement heap up by nature.
	exempt := slices.Concat(groupingNames(s.Formula), columnsOf(s.Formula.Frequency, s.Formula.Upper))
	if status, isColumn := s.Formula.Censoring.(*formula.Name); isColumn {
		exempt = append(exempt, status.Text)
	}
	for j, c := range s.used {
		if c.Kind == column.Logical || slices.Contains(exempt, c.Name) {
			continue
		}
		numbers, bad := c.Parsed()
		if bad >= 0 {
			warnings = append(warnings, labelCodeWarning(c)...)
			continue
		}
		if j == 0 {
			numbers = s.withoutModelledHeaps(numbers)
		}
		v := variable{values: numbers, subjects: s.Subject().Members, isResponse: j == 0}
		codes := slices.DeleteFunc(v.codes(), func(code float64) bool { return s.isMeant(c.Name, code) })
		if len(codes) == 0 {
			continue
		}
		warning := numberCodeWarning(c.Name, numbers, codes)
		if v.isResponse {
			warning += s.otherReadings(numbers, codes)
		}
		warnings = append(warnings, warning)
	}
	return warnings
}

// isMeant reports whether the formula singles a value out, as in I(x == 99), or takes a small one as a category.
func (s study) isMeant(name string, code float64) bool {
	isColumn := func(n formula.Node) bool { return n.String() == written(name) }
	meant := false
	visit(s.Formula.Tree(), func(n formula.Node) {
		switch n := n.(type) {
		case *formula.Binary:
			isTest := n.Op == "==" || n.Op == "!=" || n.Op == "%in%"
			meant = meant || isTest && isColumn(n.X) && mentions(n.Y, code)
		case *formula.Call:
			isFactor := (n.Func == "factor" || n.Func == "relevel") && n != s.Formula.Response
			meant = meant || isFactor && isColumn(n.Args[0]) && gradeOf(code) < nines
		}
	})
	return meant
}

func mentions(n formula.Node, value float64) bool {
	found := false
	visit(n, func(n formula.Node) {
		number, ok := n.(*formula.Number)
		found = found || ok && number.Value == math.Abs(value)
	})
	return found
}

func numberCodeWarning(name string, numbers, codes []float64) string {
	rows := 0
	lowest := math.Inf(1)
	highest := math.Inf(-1)
	for _, x := range numbers {
		if slices.Contains(codes, x) {
			rows++
		} else if !math.IsNaN(x) {
			lowest = min(lowest, x)
			highest = max(highest, x)
		}
	}
	var spellings []string
	for k := range codes {
		spellings = append(spellings, column.Column{Kind: column.Numeric, Numbers: codes}.Label(k))
	}
	return fmt.Sprintf("Column %q holds %s in %s, apart from its other values, which run from %.6g to %.6g. %s",
		name, table.List(spellings), table.Count(rows, "row"), lowest, highest, codeCure(name, spellings))
}

// labelCodeWarning speaks of a code among words.
func labelCodeWarning(c column.Column) []string {
	var codes []string
	rows := 0
	for _, cell := range c.Text {
		if !column.LooksNumeric(cell) {
			continue
		}
		if x, ok := column.ParseNumber(cell); !ok || gradeOf(x) < nines {
			return nil // the labels are numbers in part
		}
		rows++
		if !slices.Contains(codes, cell) {
			codes = append(codes, cell)
		}
	}
	if codes == nil {
		return nil
	}
	return []string{fmt.Sprintf("Column %q holds %s in %s, and words in the others. %s",
		c.Name, table.List(codes), table.Count(rows, "row"), codeCure(c.Name, codes))}
}

func codeCure(name string, codes []string) string {
	arguments := []string{strconv.Quote(name)}
	for _, code := range codes {
		arguments = append(arguments, strconv.Quote(code))
	}
	return fmt.Sprintf("If that stands for a missing value, read the file with the option frame.MissingIn(%s).",
		strings.Join(arguments, ", "))
}
