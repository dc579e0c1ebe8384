package mixed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Comparison ranks models of the same data by their marginal likelihoods.
type Comparison struct {
	// Models is in the order in which the fits were given. The table is best first.
	Models []Contender
	// Best is the index of the model with the most evidence.
	Best int
	// Warnings says in plain words what could make the ranking mislead.
	Warnings []string
}

// Contender is one model in a comparison.
type Contender struct {
	Label    string
	Evidence Evidence
	// LogBF is the natural log of the Bayes factor for this model against the best,
	// and LogBFError its numerical standard error. Both are zero for the best.
	LogBF, LogBFError float64
	// Probability is the posterior probability, if all the models were equally likely at first.
	Probability float64
	// Against grades the evidence against this model as Kass and Raftery (1995) do:
	// "not worth more than a bare mention", "positive", "strong" or "very strong".
	// It is empty for the best.
	Against string
}

// Compare works out the Bayes factors between two or more fits. It refuses fits
// to different rows or responses, and a count model against a continuous one.
func Compare(ctx context.Context, fits ...Fitted) (Comparison, error) {
	resolved, labels, err := resolveComparable(ctx, fits)
	if err != nil {
		return Comparison{}, err
	}
	c, logML := Comparison{Models: make([]Contender, len(fits))}, make([]float64, len(fits))
	for i, fit := range fits {
		e, err := fit.Evidence(ctx)
		if err != nil {
			return Comparison{}, fmt.Errorf("%s: %w", labels[i], err)
		}
		c.Models[i], logML[i] = Contender{Label: labels[i], Evidence: e}, e.LogML
	}
	c.Best = floats.MaxIdx(logML)
	best := c.Models[c.Best].Evidence
	floats.AddConst(-best.LogML, logML)
	for i := range c.Models {
		m := &c.Models[i]
		m.Probability = math.Exp(logML[i] - floats.LogSumExp(logML))
		if i != c.Best {
			m.LogBF, m.LogBFError, m.Against = logML[i], math.Hypot(m.Evidence.NSE, best.NSE), grade(-logML[i])
		}
		c.Warnings = append(c.Warnings, m.warnings(resolved[i], resolved)...)
	}
	c.Warnings = append(c.Warnings, tieWarning(resolved, labels, logML)...)
	c.Warnings = append(c.Warnings, c.flips(ctx, resolved)...)
	if err := ctx.Err(); err != nil {
		return Comparison{}, err
	}
	return c, nil
}

// grade is the scale of Kass and Raftery (1995, section 3.2), which is in 2 log B.
func grade(logBF float64) string {
	switch {
	case 2*logBF < 2:
		return "not worth more than a bare mention"
	case 2*logBF < 6:
		return "positive"
	case 2*logBF < 10:
		return "strong"
	}
	return "very strong"
}

func resolveComparable(ctx context.Context, fits []Fitted) (resolved []*Fit, labels []string, err error) {
	if len(fits) < 2 {
		return nil, nil, errors.New("a comparison needs at least two fits")
	}
	if resolved, labels, err = resolveAll(ctx, fits); err != nil {
		return nil, nil, err
	}
	for i, f := range resolved {
		if _, err := f.checkEvidence(); err != nil {
			return nil, nil, fmt.Errorf("%s: %w", labels[i], err)
		}
		if err := sameData(resolved[0].problem, f.problem); err != nil {
			return nil, nil, fmt.Errorf("cannot compare %q with %q: %w", labels[0], labels[i], err)
		}
	}
	return resolved, labels, nil
}

// resolveAll returns the fits, and labels that tell them apart.
func resolveAll(ctx context.Context, fits []Fitted) (resolved []*Fit, labels []string, err error) {
	for i, fit := range fits {
		if n, ok := fit.(named); fit == nil || ok && n.Fitted == nil {
			return nil, nil, errNoFit
		}
		f, err := fit.Resolve(ctx)
		if err == nil {
			err = f.ready(ctx)
		}
		if err != nil {
			return nil, nil, err
		}
		resolved, labels = append(resolved, f), append(labels, fit.Label())
		if slices.Contains(labels[:i], labels[i]) {
			labels[i] += fmt.Sprintf(" (%d)", i+1)
		}
	}
	return resolved, labels, nil
}

func sameData(a, b *problem) error {
	const remedy = "; refit them with OnCommonRows, or drop the rows that miss a value in any of the formulas"
	x, y := a.design.Response.Raw, b.design.Response.Raw
	switch {
	case x.Name != y.Name:
		return fmt.Errorf("they model different response columns, %s and %s; to compare transforms, write them in the formula, as in log(%[1]s)", x.Name, y.Name)
	case a.isContinuous() != b.isContinuous():
		return fmt.Errorf("a probability of counts and a density are in different units, so the families %v and %v have no Bayes factor", a.model.Family, b.model.Family)
	case !slices.Equal(censored(a), censored(b)) && x.Len() == y.Len():
		return errors.New("they differ in which times are censored, so they are not models of the same data")
	case x.Len() != y.Len():
		return fmt.Errorf("they use different rows, %d and %d of them%s", x.Len(), y.Len(), remedy)
	case !slices.Equal(a.design.Rows, b.design.Rows) && a.design.Dropped > 0 && b.design.Dropped > 0:
		return errors.New("they use different rows, though equally many" + remedy)
	case !slices.Equal(x.Numbers, y.Numbers) || !slices.Equal(x.Text, y.Text):
		return fmt.Errorf("their rows hold different values of %s, or are in another order; fit all the models to one frame", x.Name)
	}
	if x, y := a.design.Response, b.design.Response; x.Trials != nil && y.Trials != nil && !slices.Equal(x.Trials, y.Trials) {
		return errors.New("they have different numbers of trials")
	}
	return sameSubjects(a, b)
}

func censored(p *problem) (rows []int) {
	for row, event := range p.design.Response.Events {
		if event == 0 {
			rows = append(rows, row)
		}
	}
	return rows
}

// sameSubjects catches different rows that happen to have the same responses.
func sameSubjects(a, b *problem) error {
	g, h := a.design.Subject(), b.design.Subject()
	if g.Name == h.Name && !slices.Equal(g.Sizes(), h.Sizes()) {
		return fmt.Errorf("they use different rows of the subjects in %s; fit all the models to one frame", g.Name)
	}
	return nil
}

func (m Contender) warnings(f *Fit, all []*Fit) []string {
	warnings := f.doubts(fmt.Sprintf("%q", m.Label))
	if m.Evidence.NSE > largeNSE {
		warnings = append(warnings, fmt.Sprintf("The evidence for %q has a large numerical error, %.2f, which may itself be understated.", m.Label, m.Evidence.NSE))
	}
	if vague := f.vaguePriors(all); len(vague) > 0 {
		warnings = append(warnings, fmt.Sprintf("In %q the prior of %s is far wider than any effect the data's scale suggests. "+
			"A Bayes factor penalises that: each tenfold widening costs the model 2.3 in log Bayes factor, whatever the data say.", m.Label, table.List(vague)))
	}
	return warnings
}

// vaguePriors names the parameters whose prior is over ten times as wide as
// the default, unless all the models have it, so that it cancels.
func (f *Fit) vaguePriors(all []*Fit) []string {
	defaults, err := f.defaultPriors()
	if err != nil {
		return nil
	}
	own, usual := f.priors.Widths(), defaults.Widths()
	return slices.DeleteFunc(f.Names(), func(name string) bool {
		differs := func(other *Fit) bool { return other.priors.Widths()[name] != own[name] }
		return own[name] <= 10*usual[name] || !slices.ContainsFunc(all, differs)
	})
}

// String renders the comparison as text.
func (c Comparison) String() string { return c.report().Text() }

// HTML renders the comparison for a notebook.
func (c Comparison) HTML() string { return c.report().HTML() }

func (c Comparison) report() table.Report {
	t := table.Table{Header: []string{"model", "log ML", "NSE", "log BF", "±", "probability", "evidence against"},
		Words: func(column int) bool { return column == 0 || column == 6 }}
	ranked := slices.Clone(c.Models)
	slices.SortStableFunc(ranked, func(a, b Contender) int { return cmp.Compare(b.LogBF, a.LogBF) })
	for _, m := range ranked {
		logBF, err := table.Fixed(m.LogBF, 2), table.Fixed(m.LogBFError, 3)
		if m.Against == "" {
			logBF, err = "best", ""
		}
		t.Add(m.Label, table.Fixed(m.Evidence.LogML, 2), table.Fixed(m.Evidence.NSE, 3), logBF, err, table.Probability(m.Probability), m.Against)
	}
	return table.Report{table.Warnings(c.Warnings), t,
		table.Note("Bayes factors are against the best model, in natural logs, with the wording of Kass and Raftery (1995). " +
			"Probabilities take the models to be equally likely at first.")}
}
