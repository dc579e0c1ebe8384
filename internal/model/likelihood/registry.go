package likelihood

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// definition is what is known of a family before it meets the data.
type definition struct {
	// build returns the likelihood. It may learn from the responses y, and may shift η by
	// a constant if the model has a level to absorb that.
	build func(f family.Family, y []float64, hasLevel bool) (Family, error)

	takesLink, takesNu       bool // as arguments of its constructor
	takesTrials, takesEvents bool // on the left of a formula
	takesTwoLabels           bool // read as 0 and 1
	labels                   design.ResponseKind
	// checkForm, if it is set, refuses a response for a reason of the family's own.
	checkForm func(y *design.Response) error
	// placeholder holds possible responses, which stand in for those that are yet to be simulated.
	placeholder []float64
}

// definitions holds the families by family.Family.Name.
var definitions = map[string]definition{}

// register defines the family that has the name of f.
func register(f family.Family, d definition) { definitions[f.Name] = d }

// always builds a family that learns nothing from the data.
func always(f Family) func(family.Family, []float64, bool) (Family, error) {
	return func(family.Family, []float64, bool) (Family, error) { return f, nil }
}

// For returns the likelihood that f describes. An ordinal one learns its categories from the
// responses, and a Weibull its unit of time if the model has a level to absorb that.
func For(f family.Family, y []float64, hasLevel bool) (Family, error) {
	d, known := definitions[f.Name]
	if !known || f.Link != "" && !d.takesLink || f.Nu != 0 && !d.takesNu {
		return nil, fmt.Errorf("%#v is not a family; make one with a function such as family.Poisson()", f)
	}
	return d.build(f, y, hasLevel)
}

// HasSigma is [Traits.HasSigma] before there are any data.
func HasSigma(f family.Family) bool {
	l, err := For(f, definitions[f.Name].placeholder, false)
	return err == nil && l.Traits().HasSigma
}

// ResponseKind says how f reads a response of labels.
func ResponseKind(f family.Family) design.ResponseKind { return definitions[f.Name].labels }

// Placeholder returns possible responses for so many rows, on which to lay out a model that is to be simulated.
func Placeholder(f family.Family, rows int) []float64 {
	y, pattern := make([]float64, rows), definitions[f.Name].placeholder
	if len(pattern) == 0 { // not a family, as For will say
		return y
	}
	for j := range y {
		y[j] = pattern[j%len(pattern)]
	}
	return y
}

// CheckForm refuses a response whose trials, events or labels do not suit f. [Family.Check] judges its values.
func CheckForm(f family.Family, y *design.Response) error {
	d := definitions[f.Name]
	switch {
	case y.Trials != nil && !d.takesTrials:
		takers := familiesThat(func(d definition) bool { return d.takesTrials })
		return fmt.Errorf("trials() needs %s, but the family is %v", takers, f)
	case y.Events != nil && !d.takesEvents:
		takers := familiesThat(func(d definition) bool { return d.takesEvents })
		return fmt.Errorf("event() needs %s, but the family is %v", takers, f)
	}
	if d.checkForm != nil {
		if err := d.checkForm(y); err != nil {
			return err
		}
	}
	ordered := familiesThat(func(d definition) bool { return d.labels == design.OrdinalResponse })
	binary := familiesThat(func(d definition) bool { return d.labels == design.BinaryResponse })
	switch {
	case y.Levels != nil && d.labels != design.OrdinalResponse:
		return fmt.Errorf("a response of categories needs %s, or %s for two, but the family is %v", ordered, binary, f)
	case y.Event != "" && !d.takesTwoLabels:
		return fmt.Errorf("the response %s has two labels, such as %q, and the %v family needs numbers; use %s",
			y.Name, y.Event, f, binary)
	}
	return nil
}

// familiesThat lists constructors, as in "family.Binomial".
func familiesThat(suits func(definition) bool) string {
	var names []string
	for _, name := range slices.Sorted(maps.Keys(definitions)) {
		if suits(definitions[name]) {
			names = append(names, "family."+family.Family{Name: name}.String())
		}
	}
	return strings.Join(names, " or ")
}
