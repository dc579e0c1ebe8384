package mixed

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// PredictiveCheck sets features of the data beside those of data simulated from the fit.
type PredictiveCheck struct {
	Statistics []Statistic
	Warnings   []string
}

// Statistic is one feature of the response.
type Statistic struct {
	Name     string
	Observed float64
	// Lower, Median and Upper describe the central 95% of the simulated values.
	Lower, Median, Upper float64
	// Above is the share of them that exceed the observed one, with ties counting half.
	Above float64
}

// PredictiveCheck makes a posterior predictive check with statistics that suit the family. Each
// of up to 1,000 simulated data sets has new subjects, so it tests their distribution too.
func (f *Fit) PredictiveCheck(ctx context.Context) (PredictiveCheck, error) {
	if err := f.exists(); err != nil {
		return PredictiveCheck{}, err
	}
	rows := len(f.design.Rows)
	q := Query{For: NewSubject, Of: Observation, Draws: max(100, min(1000, 20_000_000/rows)), Seed: f.opts.Seed}
	a, _, err := f.predict(ctx, dataframe.DataFrame{}, q)
	if err != nil {
		return PredictiveCheck{}, err
	}
	c, features := PredictiveCheck{Warnings: a.Warnings}, f.features()
	var extreme []string
	simulations, err := f.simulateFeatures(ctx, a, features)
	if err != nil {
		return PredictiveCheck{}, err
	}
	for k, simulated := range simulations {
		s := Statistic{Name: features[k].name, Observed: features[k].of(f.design.Response.Values)}
		if features[k].ofEvents {
			s.Observed = features[k].of(f.posterior.N)
		}
		if simulated = slices.DeleteFunc(simulated, math.IsNaN); len(simulated) == 0 || math.IsNaN(s.Observed) {
			continue
		}
		for _, x := range simulated {
			s.Above += float64(1+cmp.Compare(x, s.Observed)) / float64(2*len(simulated))
		}
		q := newQuantity("", simulated, unbounded)
		s.Lower, s.Median, s.Upper = q.Lower, q.Median, q.Upper
		if c.Statistics = append(c.Statistics, s); min(s.Above, 1-s.Above) < 0.01 {
			extreme = append(extreme, s.Name)
		}
	}
	if extreme != nil {
		c.Warnings = append(c.Warnings, fmt.Sprintf("The model seldom simulates data like these in their %s.", table.List(extreme)))
	}
	return c, nil
}

type feature struct {
	name     string
	of       func(y []float64) float64
	ofEvents bool
}

// simulateFeatures returns each feature of each simulated data set. Times are censored as the data's are.
func (f *Fit) simulateFeatures(ctx context.Context, a Answer, features []feature) ([][]float64, error) {
	observed, rng := f.design.Response, random.New(f.opts.Seed, random.Simulation, 0)
	values, y, events := make([][]float64, len(features)), make([]float64, len(a.Quantities)), make([]float64, len(a.Quantities))
	censor := predictive.NewCensor(observed.Values, observed.Events)
	for t := range a.Quantities[0].Draws {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for row := range y {
			y[row], events[row] = censor.Apply(row, a.Quantities[row].Draws[t], rng)
		}
		for k, feature := range features {
			values[k] = append(values[k], feature.of(map[bool][]float64{false: y, true: events}[feature.ofEvents]))
		}
	}
	return values, nil
}

func (p *problem) features() (list []feature) {
	add := func(name string, of func(y []float64) float64) { list = append(list, feature{name: name, of: of}) }
	mean, sd := func(y []float64) float64 { return stat.Mean(y, nil) }, func(y []float64) float64 { return stat.StdDev(y, nil) }
	share := func(value float64) func([]float64) float64 {
		return func(y []float64) float64 {
			return float64(floats.Count(func(x float64) bool { return x == value }, y)) / float64(len(y))
		}
	}
	add("mean", mean)
	switch f := p.model.Family; {
	case p.isContinuous():
		add("sd", sd)
		add("skewness", func(y []float64) float64 { return stat.Skew(y, nil) })
		add("minimum", floats.Min)
		add("maximum", floats.Max)
	case p.support() == likelihood.Categories:
		for k, value := range likelihood.Values(p.family) {
			add("share of "+p.category(k), share(value))
		}
	case f != family.Bernoulli(f.Link):
		add("sd", sd)
		add("share of zeros", share(0))
		add("maximum", floats.Max)
	}
	if p.design.Response.Events != nil {
		list = append(list, feature{"share of events", mean, true})
	}
	for k, g := range p.groups()[:len(p.design.Groups)] {
		if spread := func(y []float64) float64 { return sd(bySubject(g, y, mean)) }; k > 0 {
			add("sd of means by "+g.Name, spread)
		} else {
			add("sd of subjects' means", spread)
			add("change from row to row", func(y []float64) float64 { return meanChange(g, y) })
		}
	}
	return list
}

// category returns the label of an ordinal response's k-th category.
func (p *problem) category(k int) string {
	if levels := p.design.Response.Levels; levels != nil {
		return levels[k]
	}
	return fmt.Sprint(likelihood.Values(p.family)[k])
}

func bySubject(g design.Group, y []float64, summary func([]float64) float64) (out []float64) {
	for _, rows := range g.Members {
		out = append(out, summary(column.Pick(y, rows)))
	}
	return out
}

// meanChange is the mean absolute difference between a subject's neighbouring rows,
// which serial correlation lowers and overdispersion raises.
func meanChange(g design.Group, y []float64) float64 {
	var sum, pairs float64
	for _, rows := range g.Members {
		for k, row := range rows[1:] {
			sum, pairs = sum+math.Abs(y[row]-y[rows[k]]), pairs+1
		}
	}
	return sum / pairs
}

// String renders the check as text.
func (c PredictiveCheck) String() string { return c.report().Text() }

// HTML renders the check for a notebook.
func (c PredictiveCheck) HTML() string { return c.report().HTML() }

func (c PredictiveCheck) report() table.Report {
	t := table.Table{Header: []string{"statistic", "observed", "2.5%", "simulated median", "97.5%", "share above"}, Words: table.Leading(1)}
	for _, s := range c.Statistics {
		show := table.Within(s.Lower, s.Median, s.Upper, 2*sdShare)
		t.Add(s.Name, show(s.Observed), show(s.Lower), show(s.Median), show(s.Upper), table.Fixed(s.Above, 3))
	}
	return table.Report{table.Warnings(c.Warnings), t}
}
