package mixed

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/data/explore"
	"github.com/gibbous-go/gibbous/internal/inside"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

func init() {
	inside.Replicates = func(ctx context.Context, fit any, time, subject string) (*explore.Replicates, error) {
		return fit.(*Fit).replicates(ctx, time, subject)
	}
}

// replicates returns the fit's residuals by subject and time, with those of data simulated from it.
func (f *Fit) replicates(ctx context.Context, time, subject string) (*explore.Replicates, error) {
	const (
		mostSets   = 1000
		fewestSets = 100       // for the ends of a 95% band
		numbers    = 5_000_000 // in all the sets, to bound time and memory
	)
	if err := f.ready(ctx); err != nil {
		return nil, err
	}
	study, err := f.study(time, subject)
	if err != nil {
		return nil, err
	}
	size := max(len(f.design.Rows), len(study.Visits)*len(study.Visits))
	sets := max(fewestSets, min(mostSets, numbers/size))
	// A fit with few draws uses each several times, so that the band is still that of many data sets.
	draws := f.thinned(sets)
	return f.simulateResiduals(ctx, study, slices.Repeat(draws, sets/len(draws)), f.opts.Seed)
}

// study lays out the fitted rows by subject and time.
func (p *problem) study(time, subject string) (*explore.Study, error) {
	ids, err := p.subjectColumn(subject)
	if err != nil {
		return nil, err
	}
	times, found := p.columnNamed(time)
	if time == "" {
		times = rowNumbers(ids)
	} else if !found {
		var names []string
		for _, c := range p.columns {
			names = append(names, c.Name)
		}
		return nil, fmt.Errorf(`a fit keeps only its formula's columns, and %q is not among %s; `+
			`if each subject has a row for every visit, in order, give "" as the time`, time, table.List(names))
	}
	response := p.design.Response
	y := column.Column{Name: response.Name, Kind: column.Numeric}
	for row, trials := range response.Sizes() {
		y.Numbers = append(y.Numbers, response.Values[row]/trials)
	}
	y = y.Spread(p.design.Rows, ids.Len())
	return explore.New(explore.Columns{Y: &y, Time: times, Subject: ids})
}

func (p *problem) columnNamed(name string) (c column.Column, found bool) {
	j := slices.IndexFunc(p.columns, func(c column.Column) bool { return c.Name == name })
	if j < 0 {
		return c, false
	}
	c, _ = p.columns[j].Tidy()
	return c, true
}

// subjectColumn labels the frame's rows by a grouping factor. It includes those that were
// not fitted, since they too say when a subject's first visit was.
func (p *problem) subjectColumn(name string) (column.Column, error) {
	g, err := p.groupNamed(name)
	if err != nil {
		return column.Column{}, err
	}
	if ids, found := p.columnNamed(g.Name); found {
		return ids, nil
	}
	ids := column.Column{Name: g.Name, Kind: column.Textual, Text: make([]string, p.columns[0].Len())}
	for i, rows := range g.Members {
		for _, row := range rows {
			ids.Text[p.design.Rows[row]] = g.Subjects[i]
		}
	}
	return ids, nil
}

// rowNumbers counts each subject's rows from 1, in the frame's order.
func rowNumbers(ids column.Column) column.Column {
	c := column.Column{Name: "row", Kind: column.Numeric}
	counts := map[string]float64{}
	for row := range ids.Len() {
		counts[ids.Label(row)]++
		c.Numbers = append(c.Numbers, counts[ids.Label(row)])
	}
	return c
}

// groupNamed finds a grouping factor by its name, or by its last column, as "id" names site:id.
func (p *problem) groupNamed(name string) (design.Group, error) {
	var names []string
	var nested []design.Group
	for _, g := range p.design.Groups {
		if g.Name == name {
			return g, nil
		}
		if strings.HasSuffix(g.Name, ":"+name) {
			nested = append(nested, g)
		}
		names = append(names, g.Name)
	}
	switch {
	case len(nested) == 1:
		return nested[0], nil
	case names == nil:
		return design.Group{}, errors.New("the model has no subjects, so it implies no correlation; " +
			"frame.Correlations and frame.Variogram give the data's")
	}
	return design.Group{}, fmt.Errorf("the subject must be a grouping factor, and %q is not among %s",
		name, table.List(names))
}

// simulateResiduals makes a data set at each draw. Its residuals are from the mean at that draw, so that
// they vary as the model says and no more. The data's are from the posterior median of that mean.
func (p *problem) simulateResiduals(
	ctx context.Context, study *explore.Study, draws [][]float64, seed uint64,
) (*explore.Replicates, error) {
	centre, name := p.residualCentre()
	strangers := p.posterior.Strangers()
	means, err := predictive.PredictAlike(ctx, strangers, draws, centre.request())
	if err != nil {
		return nil, err
	}
	newSubjects := predictive.Request{Histories: make([]predictive.History, p.posterior.Subjects()), Seed: seed}
	responses, err := predictive.Predict(ctx, strangers, draws, newSubjects)
	if err != nil {
		return nil, err
	}
	r := &explore.Replicates{Study: study, ResidualName: p.design.Response.Name + " less " + name}
	if err := p.subtractMeans(ctx, r, p.inDesignOrder(responses), p.inDesignOrder(means), seed); err != nil {
		return nil, err
	}
	return r, checkReplicates(r, len(draws))
}

// subtractMeans fills in the residuals, from simulated responses and their means by row and then by draw.
// Simulated times are censored as the data's are.
func (p *problem) subtractMeans(
	ctx context.Context, r *explore.Replicates, responses, means [][]float64, seed uint64,
) error {
	y := p.design.Response
	trials := y.Sizes()
	censor := predictive.NewCensor(y.Values, y.Events)
	rng := random.New(seed, random.Simulation, 0)
	byRow := make([]float64, p.columns[0].Len())
	for t := range means[0] {
		if err := ctx.Err(); err != nil {
			return err
		}
		for row, at := range p.design.Rows {
			seen, _ := censor.Apply(row, responses[row][t], rng)
			byRow[at] = seen/trials[row] - means[row][t]
		}
		if residuals := r.Average(byRow); !slices.ContainsFunc(residuals, overflows) {
			r.Simulated = append(r.Simulated, residuals)
		}
	}
	for row, at := range p.design.Rows {
		byRow[at] = y.Values[row]/trials[row] - medianOfNumbers(means[row])
	}
	r.Observed = r.Average(byRow)
	return nil
}

// residualCentre asks for the population's mean, or the typical subject's where the model has no other.
func (p *problem) residualCentre() (q Query, name string) {
	if p.checkQuery(Query{For: Population}) != nil {
		return Query{For: Typical}, "the typical subject's mean"
	}
	return Query{For: Population}, "the model's population mean"
}

// inDesignOrder sorts predictions for the posterior's rows, which go by subject.
func (p *problem) inDesignOrder(values [][]float64) [][]float64 {
	byRow := make([][]float64, len(values))
	for k, row := range slices.Concat(p.design.Subject().Members...) {
		byRow[row] = values[k]
	}
	return byRow
}

// overflows reports whether a residual is not a number, or is too large to square.
func overflows(residual float64) bool {
	const largest = 1e150
	return !(math.Abs(residual) < largest)
}

// medianOfNumbers passes over any NaN.
func medianOfNumbers(values []float64) float64 {
	values = slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	if len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	return diagnostics.Quantile(values, 0.5)
}

// checkReplicates tells of the data sets that were lost, and refuses if most were.
func checkReplicates(r *explore.Replicates, sets int) error {
	lost := sets - len(r.Simulated)
	if 2*lost > sets || slices.ContainsFunc(r.Observed, overflows) {
		return errors.New("most data sets simulated for new subjects have a value that overflows or is not a number, " +
			"as when a curve takes the log of a negative value")
	}
	if lost > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("Left out for a value that overflows or is not a number: %d of %s.",
			lost, table.Count(sets, "simulated data set")))
	}
	return nil
}
