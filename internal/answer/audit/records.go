package audit

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// recordWarning speaks up if the rows fitted include some that a file in NONMEM's layout marks as no observation.
func (s study) recordWarning() []string {
	var marks, conditions []string
	marked := map[int]bool{}
	for _, flag := range []string{"EVID", "MDV", "AMT"} {
		columns := s.context
		if flag == "AMT" { // a curve may use it
			columns = slices.Concat(s.context, s.used[1:])
		}
		at := slices.IndexFunc(columns, func(c column.Column) bool { return strings.EqualFold(c.Name, flag) })
		if at < 0 {
			continue
		}
		before := len(marked)
		for _, row := range s.markedRows(columns[at]) {
			marked[row] = true
		}
		if len(marked) > before {
			marks = append(marks, columns[at].Name)
			conditions = append(conditions, condition(columns[at]))
		}
	}
	if marks == nil {
		return nil
	}
	return []string{fmt.Sprintf("The fit includes %s in which %s is not 0. In NONMEM's layout those are doses or "+
		"other records, whose %s is no observation. Leave them out with frame.Where(df, %q).",
		table.Count(len(marked), "row"), strings.Join(marks, " or "), s.used[0].Name, strings.Join(conditions, " & "))}
}

// condition holds in the rows that a flag does not mark. NONMEM reads an empty cell as 0.
func condition(flag column.Column) string {
	if isComplete(flag) {
		return flag.Name + " == 0"
	}
	return fmt.Sprintf("(is.na(%[1]s) | %[1]s == 0)", flag.Name)
}

// markedRows returns those in which a flag is set. Only NONMEM's own spellings of EVID and MDV are taken at their
// word. Otherwise the response must be a placeholder there, the same in each.
func (s study) markedRows(flag column.Column) []int {
	values, _ := flag.Parsed()
	var rows []int
	for row, x := range values {
		if x > 0 {
			rows = append(rows, row)
		}
	}
	if flag.Name == "EVID" || flag.Name == "MDV" {
		return rows
	}
	if len(rows) < 2 || len(rows) == len(values) || varying(s.used[0], [][]int{rows}) > 0 {
		return nil
	}
	return rows
}

var doseName = regexp.MustCompile(`(?i)amt|amount|dose`)

// ZeroDoses says so if a curve's dose is zero wherever it matters, and otherwise returns "".
func ZeroDoses(d *design.Design) string {
	for k, n := range d.CovariateNodes() {
		names := formula.Names(n)
		if len(names) == 0 {
			continue
		}
		name := written(names[0].Text)
		isDose := doseName.MatchString(name) || isDoseArgument(d.Formula.Curve, n)
		if !isDose || !isZeroInSamples(d, d.Covariates[k]) {
			continue
		}
		by := ""
		if len(d.Formula.Random) > 0 {
			by = ", by = " + groupSpelling(d.Subject())
		}
		superposed := ""
		if isDoseArgument(d.Formula.Curve, n) {
			superposed = fmt.Sprintf("Write doses(%s) to take each subject's doses from their own rows. ", name)
		}
		return fmt.Sprintf("Every dose is zero: %s is 0 in each row with a measurement, and the curve reads the dose "+
			"from that same row. %sIf each subject has one dose, on a row of its own, copy it to the others with "+
			"frame.Derive(df, %q) before any rows are left out, and write dose in the curve",
			name, superposed, "dose = max("+name+by+")")
	}
	return ""
}

// missingDoseAdvice offers doses() if a ready-made curve's dose is recorded, but in no row that has a response.
func missingDoseAdvice(f *formula.Formula, columns []column.Column) string {
	if f.Curve == nil {
		return ""
	}
	response, _ := columns[0].Tidy()
	for _, name := range formula.Names(f.Curve) {
		at := slices.IndexFunc(columns, func(c column.Column) bool { return c.Name == name.Text })
		if at < 0 || !isDoseArgument(f.Curve, name) || mayBeMissing(f, name.Text) {
			continue
		}
		doses, _ := columns[at].Tidy()
		if dosed := doses.Present(span(0, doses.Len())); len(dosed) > 0 && len(response.Present(dosed)) == 0 {
			return fmt.Sprintf("No row has both %s and %s. Write doses(%[2]s) to take each subject's doses from their own rows.",
				written(response.Name), written(name.Text))
		}
	}
	return ""
}

// isDoseArgument reports whether n is within the dose of a ready-made curve.
func isDoseArgument(curve, n formula.Node) bool {
	found := false
	visit(curve, func(part formula.Node) {
		if call, ok := part.(*formula.Call); ok && (call.Func == "bolus" || call.Func == "oral") {
			dose := call.Args[1].At()
			found = found || dose.Start <= n.At().Start && n.At().End <= dose.End
		}
	})
	return found
}

// isZeroInSamples reports whether each row with a dose is a record of it, not a sample after it: its response is
// zero, or it is the first of a subject's several rows.
func isZeroInSamples(d *design.Design, doses []float64) bool {
	response, _ := d.Response.Raw.Parsed()
	for _, rows := range d.Subject().Members {
		for k, row := range rows {
			isFirst := k == 0 && len(rows) > 1
			if doses[row] != 0 && !isFirst && (response == nil || response[row] != 0) {
				return false
			}
		}
	}
	return true
}

// groupSpelling returns a grouping factor as a formula writes it.
func groupSpelling(g design.Group) string {
	parts := make([]string, len(g.By))
	for k, name := range g.By {
		parts[k] = written(name)
	}
	return strings.Join(parts, ":")
}
