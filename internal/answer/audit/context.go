package audit

import (
	"regexp"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

var (
	// A subject usually has one value of these for good.
	membershipName = namePattern("cent(re|er)|site|clinic|hospital|school|country|study|trial|cohort|sex|gender")
	// These more often name parallel arms than the treatments of a cross-over.
	armName = namePattern("arm|group|grp")
	// These mark a design in which a subject takes the treatments in turn, or on two sides.
	crossOverName = namePattern("period|per|sequence|seq|occasion|occ|session|phase|eye|ear|side")
	// These mark the records of a NONMEM file that are not observations.
	recordName = regexp.MustCompile(`(?i)^(evid|mdv|amt)$`)
)

func namePattern(words string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)^(.*[_. ]|a)?(` + words + `)[_. ]?(id|no|n|num|number|name|code)?$`)
}

// Context returns the columns of df that the formula does not use and that [Warnings] can learn from. They are
// few, because a cache of fits must tell frames apart by them.
func Context(df dataframe.DataFrame, f *formula.Formula, used []column.Column) []column.Column {
	var ids []column.Column
	for _, c := range used {
		if slices.Contains(groupingNames(f), c.Name) {
			ids = append(ids, c)
		}
	}
	restarting := slices.DeleteFunc(slices.Clone(ids), func(id column.Column) bool { return !restarts(id) })
	var context []column.Column
	for _, header := range df.Names() {
		name := strings.TrimSpace(strings.TrimPrefix(header, "\ufeff"))
		isUsed := slices.ContainsFunc(used, func(c column.Column) bool { return c.Name == name || c.Name == header })
		isNamed := recordName.MatchString(name) ||
			ids != nil && (membershipName.MatchString(name) || crossOverName.MatchString(name))
		if isUsed || !isNamed && len(restarting) == 0 {
			continue
		}
		c := column.FromSeries(df.Col(header))
		c.Name = name
		if isTelling(c, ids) || len(restarting) > 0 && isInBlocks(c, restarting) {
			context = append(context, c)
		}
	}
	return context
}

// isTelling reports whether a column's name says something about the rows or the IDs.
func isTelling(c column.Column, ids []column.Column) bool {
	if recordName.MatchString(c.Name) || ids != nil && crossOverName.MatchString(c.Name) {
		return true
	}
	return membershipName.MatchString(c.Name) &&
		slices.ContainsFunc(ids, func(id column.Column) bool { return !determines(id, c) })
}

// determines reports whether the rows of each ID have one value of c.
func determines(id, c column.Column) bool {
	first := map[string]int{}
	for row := range id.Len() {
		if row > 0 && id.Same(row, row-1) && c.Same(row, row-1) {
			continue
		}
		other, seen := first[id.Label(row)]
		if !seen {
			first[id.Label(row)] = row
		} else if !c.Same(row, other) {
			return false
		}
	}
	return true
}

// restarts reports whether an ID's rows come together, and yet some IDs come again further down.
func restarts(id column.Column) bool {
	if slices.IsSorted(id.Numbers) && slices.IsSorted(id.Text) {
		return false
	}
	stretches := runs(id)
	return stretches < id.Len() && distinct(id)+fewestShared <= stretches
}

// isInBlocks reports whether each of a column's values has one stretch of rows, which holds several IDs.
func isInBlocks(c column.Column, ids []column.Column) bool {
	blocks := runs(c)
	holdsSeveral := func(id column.Column) bool { return 2*blocks <= runs(id) }
	return blocks > 1 && slices.ContainsFunc(ids, holdsSeveral) && blocks == distinct(c)
}

// groupingNames returns the columns that say whose a row is, in a bar term, in a structure over visits or as an argument by.
func groupingNames(f *formula.Formula) []string {
	var names []string
	for _, bar := range f.Random {
		for _, name := range bar.Group {
			names = append(names, name.Text)
		}
	}
	if f.Visits != nil {
		for _, name := range f.Visits.Subject {
			names = append(names, name.Text)
		}
	}
	byArm := []string{"s", "gr"} // whose by names no subject
	visit(f.Tree(), func(n formula.Node) {
		if call, ok := n.(*formula.Call); ok && slices.Contains(call.Keys, "by") && !slices.Contains(byArm, call.Func) {
			for _, name := range formula.Names(call.Args[slices.Index(call.Keys, "by")]) {
				names = append(names, name.Text)
			}
		}
	})
	return names
}

// visit calls do for n and everything within it.
func visit(n formula.Node, do func(formula.Node)) {
	do(n)
	for _, child := range formula.Children(n) {
		visit(child, do)
	}
}
