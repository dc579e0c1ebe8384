package design

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// mostVisits bounds a structure's visits, since each draw holds their whole correlation matrix.
const mostVisits = 100

// learnVisits handles a term such as us(visit | arm/id).
func (s *Schema) learnVisits(l *learner) (err error) {
	f := s.Formula
	n := &s.noise
	if n.visit, err = l.factor(f.Visits.Visit); err != nil {
		return err
	}
	s.Serial = &Serial{Kind: SerialKind(f.Visits.Kind), Visits: n.visit.levels}
	if f.Visits.Arm != nil {
		if n.arm, err = l.factor(f.Visits.Arm); err != nil {
			return err
		}
		s.Serial.Arms = n.arm.levels
		if err := l.checkArmCount(f.Visits.Arm, n.arm.levels); err != nil {
			return err
		}
	}
	most := mostVisits
	if f.Visits.Heterogeneous || s.Serial.Kind == Unstructured {
		most = mostStrata
	}
	if count := len(n.visit.levels); count > most {
		return l.source.Errorf(f.Visits.Visit.At(), "%s() takes each of these %d values as a visit, and its limit is %d; "+
			"for times that differ among subjects, write car1(%s, by = %s)",
			f.Serial.Func, count, most, f.Visits.Visit, groupingName(f.Visits.Subject))
	}
	if n.within, err = s.groupingOf(l, f.Visits.Subject); err != nil {
		return err
	}
	if s.Serial.Kind == Unstructured || s.Serial.Kind == Exchangeable {
		return nil
	}
	return l.checkVisitOrder(n.visit, f.Serial)
}

// visitStrata gives a σ to each arm, and to each visit under us() or a heterogeneous form, unless the
// formula says otherwise what σ is.
func (s *Schema) visitStrata(l *learner) {
	f := s.Formula
	n := &s.noise
	if f.StatesSigma() {
		if s.Serial.Kind == Unstructured && !f.OnlyErrors && !sigmaUses(f, n.visit.node) {
			l.warn("With a statement about sigma, %s gives only the correlations, and sigma no longer depends on %s. "+
				"For a sigma at each visit, write log(sigma) ~ factor(%[2]s) and add any other terms to that.",
				f.Serial, categorised(n.visit.node))
		}
		return
	}
	if n.arm != nil {
		n.strata = append(n.strata, n.arm)
	}
	if f.Visits.Heterogeneous || s.Serial.Kind == Unstructured {
		n.strata = append(n.strata, n.visit)
	}
}

// sigmaUses reports whether the statement about σ shares a column with n.
func sigmaUses(f *formula.Formula, n formula.Node) bool {
	var used []string
	if f.Sigma != nil {
		used = columnNames(f.Sigma)
	}
	for _, part := range f.Parts {
		for _, k := range slices.Concat(part.Fixed.List...) {
			if part.Role == formula.LogSigma {
				used = append(used, columnNames(f.Variables[k])...)
			}
		}
	}
	return slices.ContainsFunc(columnNames(n), func(name string) bool { return slices.Contains(used, name) })
}

// checkVisitOrder refuses labels that sort by bytes into an order that their numbers contradict.
func (l *learner) checkVisitOrder(v *variable, call *formula.Call) error {
	l.checkLostVisits(v, call)
	const reversible = 2 // visits, whose order makes no difference
	if len(v.levels) == reversible {
		return nil
	}
	return l.checkLabelOrder(v, call.Func+"()")
}

// CheckVisitOrder is for a question that needs the visits of a structure in order, as us() itself does not.
// It refuses labels that sort out of their natural order, and warns of those that have none.
func (d *Design) CheckVisitOrder(question string) (warnings []string, err error) {
	l := &learner{source: d.Formula.Source, data: d.data}
	err = l.checkLabelOrder(d.noise.visit, question)
	return l.warnings, err
}

func (l *learner) checkLabelOrder(v *variable, user string) error {
	c := l.data.columns[v.labels]
	if c.Kind != column.Textual || hasOrder(c) || statesOrder(v.node) {
		return nil
	}
	natural := slices.SortedStableFunc(slices.Values(v.levels), compareNaturally)
	mend := fmt.Sprintf("factor(%s, levels = c(%s))", categorised(v.node), quoteAll(natural))
	if !slices.Equal(natural, v.levels) {
		return l.source.Errorf(v.node.At(),
			"%s needs the visits in order, and as text they sort as %s; write %s, or use a number",
			user, table.List(v.levels), mend)
	}
	words := func(label string) string { return numberInLabel.ReplaceAllString(label, "") }
	if slices.ContainsFunc(v.levels, func(label string) bool { return words(label) != words(v.levels[0]) }) {
		l.warn("%s takes the visits in the order that their text sorts in. Write %s to confirm that order, or to change it.",
			user, mend)
	}
	return nil
}

// statesOrder reports whether a call of factor is given its levels.
func statesOrder(n formula.Node) bool {
	call, ok := n.(*formula.Call)
	if !ok || call.Func != "factor" {
		return false
	}
	unnamed := slices.DeleteFunc(slices.Clone(call.Keys), func(key string) bool { return key != "" && key != "x" })
	return slices.Contains(call.Keys, "levels") || len(unnamed) > 1
}

// checkLostVisits warns of a visit that no row used has, since the visits around it become neighbours.
func (l *learner) checkLostVisits(v *variable, call *formula.Call) {
	whole, isColumn := l.data.whole.columns[v.labels]
	if !isColumn {
		return
	}
	all, _ := whole.Rows(whole.Present(l.data.whole.candidates())).Levels()
	first := slices.IndexFunc(all, func(label string) bool { return slices.Contains(v.levels, label) })
	seen := 0
	for _, label := range all[first:] {
		if slices.Contains(v.levels, label) {
			seen++
		} else if seen < len(v.levels) {
			l.warn("No row used is at %s = %s, so %s() takes the visits on either side as neighbours.", v.name, label, call.Func)
		}
	}
}

func quoteAll(labels []string) string {
	quoted := make([]string, len(labels))
	for k, label := range labels {
		quoted[k] = (&formula.Text{Value: label}).String()
	}
	return strings.Join(quoted, ", ")
}

// numberInLabel takes a minus for a sign only at the start of a word, so that V-2 comes after V-1.
var numberInLabel = regexp.MustCompile(`(\B-)?\d+(\.\d+)?`)

// compareNaturally orders labels by their words as text, and by their numbers as numbers.
func compareNaturally(a, b string) int {
	atA, atB := numberInLabel.FindStringIndex(a), numberInLabel.FindStringIndex(b)
	if atA == nil || atB == nil || a[:atA[0]] != b[:atB[0]] {
		return strings.Compare(a, b)
	}
	x, _ := strconv.ParseFloat(a[atA[0]:atA[1]], 64) // the pattern matches only numbers
	y, _ := strconv.ParseFloat(b[atB[0]:atB[1]], 64)
	return cmp.Or(cmp.Compare(x, y), compareNaturally(a[atA[1]:], b[atB[1]:]))
}

// checkOneArm refuses a subject whose rows have different levels of a factor.
func checkOneArm(subjects Group, d *data, name string, levels []string, codes []int) error {
	for i, rows := range subjects.Members {
		first := rows[0]
		for _, row := range rows {
			if codes[row] != codes[first] {
				return fmt.Errorf("subject %q has %s = %s in row %d and %s in row %d",
					subjects.Subjects[i], name, levels[codes[first]], d.row(first), levels[codes[row]], d.row(row))
			}
		}
	}
	return nil
}

// checkVisits refuses a subject who is in two arms, or has a visit twice. Their rows are in order of time.
func (d *Design) checkVisits(subjects Group) error {
	count := len(d.Serial.Visits)
	if d.noise.arm != nil {
		arms := make([]int, len(d.Times))
		for row, time := range d.Times {
			arms[row] = int(time) / count
		}
		if err := checkOneArm(subjects, d.data, d.noise.arm.name, d.Serial.Arms, arms); err != nil {
			v := d.Formula.Visits
			return fmt.Errorf("%w; %s needs each subject in one. If the arms reuse IDs, write %s/%[3]s:%s",
				err, d.Formula.Serial, v.Arm, groupingName(v.Subject))
		}
	}
	for i, rows := range subjects.Members {
		for k := 1; k < len(rows); k++ {
			if d.Times[rows[k]] == d.Times[rows[k-1]] {
				return fmt.Errorf("subject %q has %s = %s twice, in %s; %s allows one row for each visit",
					subjects.Subjects[i], d.noise.visit.name, d.Serial.Visits[int(d.Times[rows[k]])%count],
					d.data.pair(rows[k-1], rows[k]), d.Formula.Serial)
			}
		}
	}
	return nil
}
