package mixed

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/priors"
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
	q, err := f.quantity(name)
	if err != nil {
		return NullTest{}, err
	}
	if q.Kind != parameter.Coefficient && q.Kind != parameter.Correlation {
		return NullTest{}, fmt.Errorf("%s is not a coefficient or a correlation; use Compare", q.Name)
	}
	prior := q.Prior()
	if prior == nil {
		return NullTest{}, fmt.Errorf("there is no Bayes factor, because the prior of %s is flat", q.Name)
	}
	x := slices.Concat(q.Of(f.draws, f.run.Size)...)
	for t := 0; t < len(x) && q.Kind == parameter.Correlation; t++ {
		x[t] = math.Atanh(max(-1+1e-12, min(x[t], 1-1e-12))) // unbounded, with slope 1 at zero
	}
	const batches, enough = 20, 100
	width := 0.4 * stat.StdDev(x, nil)
	log, near := logDensityAtZero(x, width)
	if !(near >= enough) {
		return NullTest{}, fmt.Errorf("too few draws of %s lie near zero to estimate its density there; use Compare, or more draws", q.Name)
	}
	jackknife := make([]float64, batches)
	for b := range jackknife {
		jackknife[b], _ = logDensityAtZero(slices.Concat(x[:b*len(x)/batches], x[(b+1)*len(x)/batches:]), width)
	}
	return NullTest{q.Name, log - math.Log(prior(0)), stat.StdDev(jackknife, nil) * (batches - 1) / math.Sqrt(batches), f.nullWarnings(q)}, nil
}

// nullWarnings speaks up if the parameter's prior is tied to the others'.
func (f *Fit) nullWarnings(q parameter.Quantity) []string {
	var tied bool
	if q.Kind == parameter.Coefficient {
		s := f.priors.Coefficients[q.I]
		tied = s.Centred() || s.Dist.Name == ""
	} else {
		b := f.priors.Blocks[q.Block]
		tied = b.DF != 0 || len(b.SDs) > 2 || slices.ContainsFunc(b.SDs, priors.Scalar.Centred)
	}
	if !tied {
		return f.doubts("the fit")
	}
	return append(f.doubts("the fit"), fmt.Sprintf("The prior of %s is tied to those of other parameters, so Compare with a model that just omits it will not give quite this Bayes factor.", q.Name))
}

// logDensityAtZero fits a normal curve to the draws under a kernel (Hjort and Jones 1996),
// so that the kernel's width does not bias it in a tail. It also returns their effective number.
func logDensityAtZero(x []float64, width float64) (log, near float64) {
	weights := make([]float64, len(x))
	var sum, squares float64
	for t := range x {
		weights[t] = math.Exp(-x[t] * x[t] / (2 * width * width))
		sum, squares = sum+weights[t], squares+weights[t]*weights[t]
	}
	mean, variance := stat.PopMeanVariance(x, weights)
	return math.Log(sum/float64(len(x))) - (math.Log(2*math.Pi*variance)+mean*mean/variance)/2, min(sum*sum/squares, 2*sum)
}

// String renders the test as text.
func (n NullTest) String() string { return n.report().Text() }

// HTML renders the test for a notebook.
func (n NullTest) HTML() string { return n.report().HTML() }

func (n NullTest) report() table.Report {
	side := map[bool]string{true: "for", false: "against"}[n.LogBF > 0]
	return table.Report{table.Warnings(n.Warnings), table.Note(fmt.Sprintf("The Savage-Dickey log Bayes factor for %s = 0 is %.2f ± %.2f. The evidence %s zero is %s.",
		n.Name, n.LogBF, n.LogBFError, side, grade(math.Abs(n.LogBF))))}
}
