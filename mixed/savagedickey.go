package mixed

import (
	"fmt"
	"math"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/comparison"
	"github.com/gibbous-go/gibbous/internal/answer/derived"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// NullTest is the Bayes factor for a parameter's being zero, against the fitted model.
type NullTest struct {
	Name              string
	LogBF, LogBFError float64
	Warnings          []string
}

// SavageDickey divides the posterior density of a coefficient or a correlation at zero
// by its prior density there. That is the Bayes factor for the model without it whose
// other priors are this one's given that zero, so it cross-checks [Compare]. It
// refuses a zero that too few draws come near.
func (f *Fit) SavageDickey(name string) (NullTest, error) {
	if err := f.exists(); err != nil {
		return NullTest{}, err
	}
	test, err := derived.SavageDickey(answer.Of(f), name)
	if err != nil {
		return NullTest{}, err
	}
	test.Warnings = append(f.doubts("the fit"), test.Warnings...)
	return NullTest(test), nil
}

// String renders the test as text.
func (n NullTest) String() string { return n.report().Text() }

// HTML renders the test for a notebook.
func (n NullTest) HTML() string { return n.report().HTML() }

func (n NullTest) report() table.Report {
	side := "against"
	if n.LogBF > 0 {
		side = "for"
	}
	verdict := fmt.Sprintf("The Savage-Dickey log Bayes factor for %s = 0 is %.2f ± %.2f. The evidence %s zero is %s.",
		n.Name, n.LogBF, n.LogBFError, side, comparison.Grade(math.Abs(n.LogBF)))
	return table.Report{table.Warnings(n.Warnings), table.Note(verdict)}
}
