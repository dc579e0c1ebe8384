package likelihood

import (
	"errors"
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
	// wraps reports that it is built round the family that family.Family.Of names, and reads a response as that does.
	wraps bool
}

// definitions holds the families by family.Family.Name.
var definitions = map[string]definition{}

// register defines the family that has the name of f.
func register(f family.Family, d definition) { definitions[f.Name] = d }

// definitionOf returns the definition that says how f reads a response.
func definitionOf(f family.Family) definition {
	if definitions[f.Name].wraps {
		return definitions[f.Of]
	}
	return definitions[f.Name]
}

// always builds a family that learns nothing from the data.
func always(f Family) func(family.Family, []float64, bool) (Family, error) {
	return func(family.Family, []float64, bool) (Family, error) { return f, nil }
}

// For returns the likelihood that f describes. An ordinal one learns its categories from the
// responses, and a Weibull its unit of time if the model has a level to absorb that.
func For(f family.Family, y []float64, hasLevel bool) (Family, error) {
	d, known := definitions[f.Name]
	hasStrayArgument := f.Link != "" && !d.takesLink || f.Nu != 0 && !d.takesNu || f.Of != ""
	if !known || hasStrayArgument && !d.wraps {
		return nil, fmt.Errorf("%#v is not a family; make one with a function such as family.Poisson()", f)
	}
	return d.build(f, y, hasLevel)
}

// eventBased is a family that learns from the times at which events were seen.
type eventBased interface {
	withCensoring(y *design.Response) (Family, error)
}

// ForResponse is [For], where the family may also learn from how the responses are censored.
func ForResponse(f family.Family, y *design.Response, hasLevel bool) (Family, error) {
	built, err := For(f, y.Values, hasLevel)
	if e, ok := built.(eventBased); ok {
		return e.withCensoring(y)
	}
	return built, err
}

// ResponseKind says how f reads a response of labels.
func ResponseKind(f family.Family) design.ResponseKind { return definitionOf(f).labels }

// IsEvent reports whether f is of a time to an event.
func IsEvent(f family.Family) bool { return definitionOf(f).takesEvents }

// Placeholder returns possible responses for so many rows, on which to lay out a model that is to be simulated.
func Placeholder(f family.Family, rows int) []float64 {
	y := make([]float64, rows)
	pattern := definitionOf(f).placeholder
	if definitions[f.Name].wraps && slices.Equal(pattern, []float64{0}) { // a hurdle learns from positive rows alone
		pattern = []float64{1, 0}
	}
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
	d := definitionOf(f)
	switch {
	case y.Trials != nil && !d.takesTrials:
		return fmt.Errorf("trials() needs family.Binomial, but the family is %v; family.BetaBinomial takes them too", f)
	case y.Events != nil && !d.takesEvents:
		takers := familiesThat(func(d definition) bool { return d.takesEvents })
		return fmt.Errorf("event() needs %s, but the family is %v", takers, f)
	}
	if err := checkAdditions(f, y); err != nil {
		return err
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

// checkAdditions refuses censoring, known errors or precision weights that f cannot have.
func checkAdditions(f family.Family, y *design.Response) error {
	if y.Lower == nil && y.Errors == nil && y.Precisions == nil {
		return nil
	}
	built, err := For(f, Placeholder(f, 2), false)
	if err != nil {
		return err
	}
	const withSigma = "family.Gaussian, StudentT or LogNormal"
	switch traits := built.Traits(); {
	case y.Lower != nil && !traits.Censorable:
		return fmt.Errorf("cens() needs a continuous family (Gaussian, StudentT, LogNormal, Gamma, Beta, Weibull or Hazard), "+
			"but the family is %v", f)
	case y.Lower != nil && y.Events != nil:
		return errors.New("event() and cens() both say which times are censored; keep one of them")
	case y.Errors != nil && !traits.HasSigma:
		return fmt.Errorf("se() gives a residual standard deviation, and so needs %s, but the family is %v", withSigma, f)
	case y.Precisions != nil && !traits.HasSigma:
		return fmt.Errorf("precision() divides a residual variance, and so needs %s, but the family is %v; "+
			"for a row that stands for several, use frequency()", withSigma, f)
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
