package plotting

import (
	"context"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/answer/plotdata"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/mixed"
)

// profile is the model's mean at some places along an axis.
type profile struct {
	x     []float64
	means []mixed.Quantity
	gaps  []int // the points that have no subject in common with the one before
}

// pieces splits a profile at its gaps.
func (p profile) pieces() (pieces []profile) {
	start := 0
	for _, end := range append(slices.Clip(p.gaps), len(p.x)) {
		if end > start {
			pieces = append(pieces, profile{x: p.x[start:end], means: p.means[start:end]})
		}
		start = end
	}
	return pieces
}

// whose says whose mean a curve is. Under t effects the population's may be infinite.
func (v view) whose() (mixed.Who, string) {
	if !v.response.HasPopulationMean() {
		return mixed.Typical, "typical subject's mean"
	}
	return mixed.Population, "population mean"
}

// meanCurve moves some rows along an axis, and averages their predictions.
func (v view) meanCurve(ctx context.Context, axis *design.Axis, rows []int) (profile, error) {
	return v.curveOf(ctx, axis, rows, v.predict)
}

// predictor returns so many draws of the mean of each row.
type predictor func(ctx context.Context, rows dataframe.DataFrame, draws int) ([][]float64, error)

// predict is the [predictor] of the whole population.
func (v view) predict(ctx context.Context, rows dataframe.DataFrame, draws int) (means [][]float64, err error) {
	who, _ := v.whose()
	a, err := v.fit.Predict(ctx, rows, mixed.Query{For: who, Draws: draws})
	for _, q := range a.Quantities {
		means = append(means, q.Draws)
	}
	return means, err
}

// curveOf is meanCurve for any predictor.
func (v view) curveOf(ctx context.Context, axis *design.Axis, rows []int, predict predictor) (p profile, err error) {
	sample, draws := v.effort(axis)
	var typical, before []int
	var shares []float64
	places, settings := v.gridOf(axis, rows)
	for k, setting := range settings {
		followed := setting.Followed(rows)
		if len(setting.Followed(before)) == 0 {
			p.gaps = append(p.gaps, len(p.x))
		}
		before = followed
		if len(followed) == 0 {
			continue
		}
		if typical == nil || axis.Staggered() != "" {
			typical, shares = v.representatives(followed, sample, setting)
		}
		mean, err := v.average(ctx, predict, v.inputs(typical, setting), shares, draws)
		if err != nil {
			return profile{}, err
		}
		p.x = append(p.x, places[k])
		p.means = append(p.means, mean)
	}
	return p, nil
}

// effort returns the most rows that a point of a curve averages, and its number of draws.
func (v view) effort(axis *design.Axis) (rows, draws int) {
	if axis.Staggered() != "" { // each date has its own sample, whose error would show as bends
		return v.response.Effort(300)
	}
	return v.response.Effort(60)
}

// gridOf returns the places at which to predict for some rows: their levels or values, or a grid across those.
func (v view) gridOf(axis *design.Axis, rows []int) (places []float64, settings []design.Setting) {
	const (
		mostDoses   = 12 // that a curve can afford to follow one by one
		betweenThem = 72 // points, shared among the doses
	)
	points := 21
	if len(v.Smooths) > 0 {
		points = 61 // three for each function of a large basis
	}
	x := levelScale(axis.Scale)
	doses := plotdata.DoseTimes(v.Design, axis, rows)
	places = slices.Compact(column.Pick(x.at, inOrder(rows, x.at)))
	last := places[len(places)-1]
	switch {
	case x.levels != nil:
		for _, code := range places {
			settings = append(settings, axis.AtLevel(int(code)))
		}
		return places, settings
	case 0 < len(doses) && len(doses) <= mostDoses:
		first := places[0]
		places = plotdata.BetweenDoses(doses, last, min(points, betweenThem/len(doses)))
		places = slices.DeleteFunc(places, func(place float64) bool { return place <= first })
		places = slices.Compact(slices.Concat([]float64{first}, places, []float64{last}))
	case v.response.MeanBends() || axis.Staggered() != "": // the bends are where the data are dense
		places = append(column.Pick(places, spaced(len(places)-1, points)), last)
	case len(places) > points:
		wholeDays := x.dates && !slices.ContainsFunc(places, func(day float64) bool { return day != math.Round(day) })
		places = floats.Span(make([]float64, points), places[0], last)
		if wholeDays {
			for k, place := range places {
				places[k] = math.Round(place)
			}
		}
	}
	for _, place := range places {
		settings = append(settings, axis.AtNumber(place))
	}
	return places, settings
}

// inputs returns some of the frame's rows, to predict under some settings.
func (v view) inputs(rows []int, settings ...design.Setting) dataframe.DataFrame {
	return column.Frame(v.Inputs(rows, settings...))
}

// average returns the mean response of some rows, each with its share.
func (v view) average(
	ctx context.Context, predict predictor, rows dataframe.DataFrame, shares []float64, draws int,
) (mixed.Quantity, error) {
	d, err := v.Predictors(rows, design.Wanted{})
	if err != nil {
		return mixed.Quantity{}, err
	}
	means, err := predict(ctx, rows, draws)
	if err != nil {
		return mixed.Quantity{}, err
	}
	average := make([]float64, len(means[0]))
	for row, own := range means {
		floats.AddScaled(average, shares[row]/v.response.Exposure(d.Offset[row]), own)
	}
	q := v.response.DescribeMean(average)
	return mixed.Quantity{Mean: q.Mean, Lower: q.Lower, Median: q.Median, Upper: q.Upper, HeavyTailed: q.HeavyTailed}, nil
}

// representatives returns one of the frame's rows for each combination of the covariates under some
// settings, with its share of some fitted rows. If there are too many, it samples the rows.
func (v view) representatives(rows []int, most int, settings ...design.Setting) (picks []int, shares []float64) {
	rows = column.Pick(v.Rows, rows)
	keys := column.Column{Kind: column.Textual, Text: slices.Repeat([]string{"row"}, len(rows))}
	deciding := v.MeanInputs()
	for _, c := range v.Inputs(rows, settings...) {
		if !slices.Contains(deciding, c.Name) {
			continue
		}
		for k := range rows {
			keys.Text[k] += c.Label(k) + "\x00"
		}
	}
	order := spaced(len(rows), len(rows))
	groups := split(keys, order)
	if len(groups) > most {
		order = random.New(0, random.Prediction, 0).Perm(len(rows))[:most]
		groups = split(keys, order)
	}
	for _, g := range groups {
		picks, shares = append(picks, rows[g.rows[0]]), append(shares, float64(len(g.rows))/float64(len(order)))
	}
	return picks, shares
}
