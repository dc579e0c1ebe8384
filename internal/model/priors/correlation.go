package priors

import (
	"fmt"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Correlation is the prior of the residuals' correlations over visits. Each arm has its own, independently.
type Correlation struct {
	Kind   design.SerialKind `json:"kind"`
	Visits []string          `json:"visits"`
	Arms   []string          `json:"arms,omitempty"`
	// LKJ is the shape η. An unstructured or exchangeable matrix R has a density proportional to |R|^(η−1).
	// The other structures' free correlations are each Beta(η, η) on (−1, 1): for a Toeplitz, the partial ones.
	LKJ     float64 `json:"lkj"`
	Default bool    `json:"default,omitempty"`
}

// correlationName stands for all of an outcome's correlations over visits.
const correlationName = "rho"

func (p *Priors) resolveCorrelation(s *slots, serial *design.Serial) error {
	own := s.take(correlationSlot, correlationName, prior.LKJ(1))
	if own.Dist.Name != "LKJ" {
		return fmt.Errorf("Prior.Correlation is %v, but it takes only LKJ, such as prior.LKJ(1) for uniform", own.Dist)
	}
	p.Correlation = &Correlation{
		Kind: serial.Kind, Visits: serial.Visits, Arms: serial.Arms, LKJ: own.Dist.Params[0], Default: own.Default,
	}
	return nil
}

// check accepts nil.
func (c *Correlation) check() error {
	switch {
	case c == nil:
		return nil
	case !positive(c.LKJ):
		return fmt.Errorf("the LKJ shape of Prior.Correlation must be positive, such as 1 for uniform; it is %g", c.LKJ)
	case c.Kind == design.Exchangeable && c.LKJ < 1: // a little below one, |R|^(η−1) has no finite integral
		return fmt.Errorf("under cs() the LKJ shape of Prior.Correlation must be at least 1; it is %g", c.LKJ)
	}
	return nil
}

// describe adds nothing for nil.
func (c *Correlation) describe(t *table.Table, prefix string) {
	const digits = 4
	if c == nil {
		return
	}
	label := prefix + correlationName
	distribution := fmt.Sprintf("Beta(%g, %[1]g) on (-1, 1)", c.LKJ)
	switch others := float64(len(c.Visits) - 1); c.Kind {
	case design.Unstructured:
		distribution = prior.LKJ(c.LKJ).String()
	case design.Exchangeable:
		distribution = fmt.Sprintf("Beta(%g, %s) on (%s, 1)",
			c.LKJ, table.Number(others*(c.LKJ-1)+1, digits), table.Number(-1/others, digits))
	case design.Toeplitz:
		label = "each " + prefix + "partial autocorrelation"
	case design.Antedependence:
		label = "each " + label
	}
	t.Add(label, distribution, remark(c.Default, false))
}
