package classes

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// often is the share of the draws from which another labelling widens a 95% interval.
const often = 0.05

// OfSummary warns if a fit has classes whose rows in its summary may mislead.
func OfSummary(f *answer.Fit) []string {
	if !f.Posterior.Law().Classes {
		return nil
	}
	l, _ := LabelsOf(context.Background(), f) // only a context's end fails it
	return slices.Concat(l.Unsettled(), l.switching("Their rows here mix them; Classes() matches the labels."))
}

// HasSwitched reports whether the classes often differ from the components of the draws.
func (l *Labels) HasSwitched() bool { return l.switching("") != nil }

func (l *Labels) switching(consequence string) []string {
	names, share := l.frequent(func(m labelling) []float64 { return m.switched })
	if names == "" {
		return nil
	}
	return []string{fmt.Sprintf("Ordering the classes by one effect switches the label of %s in %s of the draws. %s",
		names, share, consequence)}
}

// Unsettled warns of classes that no labelling keeps in one place.
func (l *Labels) Unsettled() []string {
	names, share := l.frequent(func(m labelling) []float64 { return m.strayed })
	if names == "" {
		return nil
	}
	return []string{fmt.Sprintf("The data do not settle %s: in %s of the draws, a class lies nearer to the usual place "+
		"of another than to its own. The classes overlap, or the posterior has several modes, as when there are more "+
		"classes than the data need. Compare fewer.", names, share)}
}

// frequent names the classes for which some share of the draws is large, and words that share.
func (l *Labels) frequent(shares func(labelling) []float64) (names, share string) {
	var all []string
	most := 0.0
	for part, arm := range priors.ArmsOf(l.fit.Design.Subject()) {
		for k, own := range shares(l.mixtures[part]) {
			if own >= often {
				all = append(all, Name(arm, k+1))
				most = max(most, own)
			}
		}
	}
	share = table.Fixed(100*most, 0) + "%"
	switch len(all) {
	case 0:
		return "", ""
	case 1:
		return list(all), share
	}
	return list(all), "up to " + share
}

// Warnings says what could make the classification mislead.
func (m *Membership) Warnings() []string {
	const rough = 0.1 // in a log likelihood, which can move a probability by 0.05
	warnings := slices.Concat(m.Unsettled(), m.doubtful(),
		m.switching("The labels here are matched by all the effects and the weights, so they differ from the summary's."))
	if m.worstError > rough {
		warnings = append(warnings, "The integral over some subjects' effects is rough, so their probabilities are too.")
	}
	return warnings
}

// doubtful warns of classes that have no subjects, or only uncertain ones.
func (m *Membership) doubtful() (warnings []string) {
	const least = 0.7 // the usual rule of thumb
	var empty, uncertain []string
	for _, arm := range m.Arms {
		for k := range arm.Classes {
			switch subjects, probability := m.Assigned(arm, k); {
			case subjects == nil:
				empty = append(empty, Name(arm.Name, k+1))
			case probability < least:
				uncertain = append(uncertain, Name(arm.Name, k+1))
			}
		}
	}
	if empty != nil {
		warnings = append(warnings, fmt.Sprintf("No subject is assigned to %s.", list(empty)))
	}
	if uncertain != nil {
		warnings = append(warnings, fmt.Sprintf("Those assigned to %s have a mean probability under %g. "+
			"Use the probabilities, and not the likeliest class.", list(uncertain), least))
	}
	return warnings
}

// Name words the number of a class in an arm, which may be "".
func Name(arm string, number int) string {
	if arm == "" {
		return strconv.Itoa(number)
	}
	return strconv.Itoa(number) + " of " + arm
}

func list(names []string) string {
	if len(names) == 1 {
		return "class " + names[0]
	}
	return "classes " + table.List(names)
}

// Count words a number of classes.
func Count(n int) string {
	if n == 1 {
		return "1 class"
	}
	return strconv.Itoa(n) + " classes"
}
