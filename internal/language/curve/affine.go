package curve

import "slices"

// IsAffineIn reports whether the curve is a straight line in some of its parameters, whatever the others are.
// It goes by the form of the expression, so it can miss a line that is written in a roundabout way.
func (c *Curve) IsAffineIn(parameters []int) bool {
	const beyond = 2 // the degree of anything that is not a line
	degrees := make([]int, len(c.steps))
	for k, s := range c.steps {
		highest, sum := 0, 0
		for _, arg := range s.args {
			highest = max(highest, degrees[arg])
			sum += degrees[arg]
		}
		switch {
		case s.parameter && slices.Contains(parameters, s.index):
			degrees[k] = 1
		case s.name == "+" || s.name == "-" || s.name == "negative" || s.name == "I":
			degrees[k] = highest
		case s.name == "*" || s.name == "/" && degrees[s.args[1]] == 0:
			degrees[k] = min(sum, beyond)
		case highest > 0:
			degrees[k] = beyond
		}
	}
	return degrees[len(degrees)-1] < beyond
}
