package curve

import "testing"

func TestIsAffineIn(t *testing.T) {
	// a + b·x/(exp(k) + x), and then that times a.
	c := &Curve{Parameters: 3}
	a, b, k, x := c.Parameter(0), c.Parameter(1), c.Parameter(2), c.Covariate()
	emax := c.Apply("+", a, c.Apply("/", c.Apply("*", b, x), c.Apply("+", c.Apply("exp", k), x)))
	check := func(want bool, parameters ...int) {
		t.Helper()
		if got := c.IsAffineIn(parameters); got != want {
			t.Errorf("with %d steps, in %v: %v", len(c.steps), parameters, got)
		}
	}
	check(true, 0)
	check(true, 0, 1)
	check(false, 2)
	check(false, 1, 2)
	c.Apply("*", emax, a)
	check(false, 0)
	check(true, 1)
	check(false, 0, 1)
}
