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

	"github.com/gibbous-go/gibbous/internal/column"
	"github.com/gibbous-go/gibbous/internal/design"
	"github.com/gibbous-go/gibbous/internal/table"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// Check sets features of the data beside those of data simulated from the fit.
type Check struct {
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

// Check makes a posterior predictive check with statistics that suit the family. Each
// of up to 1,000 simulated data sets has new subjects, so it tests their distribution too.
func (f *Fit) Check(ctx context.Context) (Check, error) {
	if err := f.exists(); err != nil {
		return Check{}, err
	}
	rows := len(f.design.Rows)
	a, err := f.Predict(ctx, dataframe.DataFrame{}, Query{For: NewSubject, Of: Observation, Draws: max(100, min(1000, 20_000_000/rows)), Seed: f.opts.Seed})
	if err != nil {
		return Check{}, err
	}
	c, y := Check{Warnings: a.Warnings}, make([]float64, rows)
	var extreme []string
	for _, feature := range f.features() {
		s, simulated := Statistic{Name: feature.name, Observed: feature.of(f.design.Response.Values)}, make([]float64, len(a.Quantities[0].Draws))
		for t := range simulated {
			for row := range y {
				y[row] = a.Quantities[row].Draws[t]
			}
			simulated[t] = feature.of(y)
		}
		if simulated = slices.DeleteFunc(simulated, math.IsNaN); len(simulated) == 0 || math.IsNaN(s.Observed) {
			continue
		}
		for _, x := range simulated {
			s.Above += float64(1+cmp.Compare(x, s.Observed)) / float64(2*len(simulated))
		}
		q := newQuantity("", simulated)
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
	name string
	of   func(y []float64) float64
}

func (p *problem) features() []feature {
	mean, sd := func(y []float64) float64 { return stat.Mean(y, nil) }, func(y []float64) float64 { return stat.StdDev(y, nil) }
	zeros := func(y []float64) float64 {
		return float64(floats.Count(func(x float64) bool { return x == 0 }, y)) / float64(len(y))
	}
	list := []feature{{"mean", mean}}
	switch f := p.model.Family; {
	case p.isContinuous():
		list = append(list, feature{"sd", sd}, feature{"skewness", func(y []float64) float64 { return stat.Skew(y, nil) }}, feature{"minimum", floats.Min}, feature{"maximum", floats.Max})
	case f != family.Bernoulli(f.Link):
		list = append(list, feature{"sd", sd}, feature{"share of zeros", zeros}, feature{"maximum", floats.Max})
	}
	if g := p.design.First(); len(g.W) > 0 {
		list = append(list, feature{"sd of subjects' means", func(y []float64) float64 { return sd(bySubject(g, y, mean)) }},
			feature{"change from row to row", func(y []float64) float64 { return meanChange(g, y) }})
	}
	return list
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
func (c Check) String() string { return c.report().Text() }

// HTML renders the check for a notebook.
func (c Check) HTML() string { return c.report().HTML() }

func (c Check) report() table.Report {
	t := table.Table{Header: []string{"statistic", "observed", "2.5%", "simulated median", "97.5%", "share above"}, Words: table.Leading(1)}
	for _, s := range c.Statistics {
		show := func(x float64) string { return table.Beside(x, (s.Upper-s.Lower)/2) }
		t.Add(s.Name, show(s.Observed), show(s.Lower), show(s.Median), show(s.Upper), table.Fixed(s.Above, 3))
	}
	return table.Report{table.Warnings(c.Warnings), t}
}
