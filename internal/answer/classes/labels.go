package classes

import (
	"context"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Labels matches the components of any draw to the classes of a fit.
//
// A draw has its components in order of one effect. Two that are alike in that effect, and differ in another, change
// places from draw to draw. So each draw is matched instead to the classes' average, by all their means and weights.
type Labels struct {
	fit      *answer.Fit
	mixtures []labelling // one for each arm of gr(), or just one
}

// labelling is one mixture's average under the matched labels, and how well the draws keep to it.
type labelling struct {
	components
	// These are shares of the draws, by class: in which its label is not that of the draw's own order,
	// and in which it lies nearer to another class's average than to its own.
	switched, strayed []float64
}

// components is a mixture on the scale of the effects, where it can be compared between draws.
type components struct {
	logWeights []float64
	means      [][]float64
	root       []float64 // the Cholesky factor of the covariance within one
}

// LabelsOf returns those of a fit whose effects are a mixture. Only the end of ctx fails it.
func LabelsOf(ctx context.Context, f *answer.Fit) (*Labels, error) {
	const draws = 1000 // which measure a share of a tenth to within 0.01
	points, err := f.Posterior.PointsUntil(ctx, f.Thinned(draws), nil)
	if err != nil {
		return nil, err
	}
	l := &Labels{fit: f}
	for part := range law.Mixtures(points[0].Law).Parts {
		all := make([]components, len(points))
		for t, p := range points {
			all[t] = componentsOf(p, part)
		}
		l.mixtures = append(l.mixtures, label(all))
	}
	return l, nil
}

// Apply gives a point's components the labels of the classes.
func (l *Labels) Apply(p *parameter.Point) {
	for part, m := range law.Mixtures(p.Law).Parts {
		m.Reorder(l.mixtures[part].match(componentsOf(p, part)))
	}
}

// points returns up to so many draws under those labels.
func (l *Labels) points(ctx context.Context, most int) ([]*parameter.Point, error) {
	points, err := l.fit.Posterior.PointsUntil(ctx, l.fit.Thinned(most), nil)
	for _, p := range points {
		l.Apply(p)
	}
	return points, err
}

func componentsOf(p *parameter.Point, part int) components {
	mixtures := law.Mixtures(p.Law)
	m, effects := mixtures.Parts[part], mixtures.Effects(part)
	q, whole := len(effects), int(math.Sqrt(float64(len(p.L))))
	var l []float64
	for _, a := range effects {
		l = append(l, column.Pick(p.L[a*whole:], effects)...)
	}
	c := components{logWeights: make([]float64, len(m.Means)), means: vec.Vectors(len(m.Means), q), root: make([]float64, q*q)}
	for k, mean := range m.Means {
		c.logWeights[k] = math.Log(m.Weights[k])
		linalg.MulVec(c.means[k], l, mean)
	}
	linalg.MulSquare(c.root, l, m.Within, q)
	return c
}

// label matches the draws to their average, and averages them again, until no match changes.
func label(draws []components) labelling {
	const mostRounds = 50 // under ten are usual
	size := len(draws[0].means)
	orders := make([][]int, len(draws))
	for t := range orders {
		orders[t] = law.Match(size, func(int, int) float64 { return 0 })
	}
	for round, changed := 0, true; changed && round < mostRounds; round++ {
		centre := average(draws, orders)
		changed = false
		for t, draw := range draws {
			order := centre.match(draw)
			changed = changed || !slices.Equal(order, orders[t])
			orders[t] = order
		}
	}
	keepUsualOrder(orders)
	l := labelling{components: average(draws, orders), switched: make([]float64, size), strayed: make([]float64, size)}
	share := 1 / float64(len(draws))
	for t, draw := range draws {
		for class, k := range orders[t] {
			if k != class {
				l.switched[class] += share
			}
			if l.nearest(draw.means[k]) != class {
				l.strayed[class] += share
			}
		}
	}
	return l
}

// keepUsualOrder renumbers the classes, so that they agree with the draws' own order as often as they can.
func keepUsualOrder(orders [][]int) {
	var counts [law.MostComponents][law.MostComponents]float64
	for _, order := range orders {
		for class, place := range order {
			counts[place][class]++
		}
	}
	usual := law.Match(len(orders[0]), func(place, class int) float64 { return counts[place][class] })
	for t, order := range orders {
		orders[t] = column.Pick(order, usual)
	}
}

// average returns the mean of some draws, each with its components in an order.
func average(draws []components, orders [][]int) components {
	size, q := len(draws[0].means), len(draws[0].means[0])
	c := components{logWeights: make([]float64, size), means: vec.Vectors(size, q), root: make([]float64, q*q)}
	share := 1 / float64(len(draws))
	for t, draw := range draws {
		for class, k := range orders[t] {
			c.logWeights[class] += share * draw.logWeights[k]
			linalg.AddScaled(c.means[class], share, draw.means[k])
		}
		for a := range q {
			for e := range a + 1 {
				c.root[a*q+e] += share * linalg.Dot(draw.root[a*q:][:q], draw.root[e*q:])
			}
		}
	}
	linalg.Cholesky(c.root, q)
	return c
}

// match returns a draw's component for each class, by least squares on their means and their log weights.
func (c components) match(draw components) []int {
	var scores [law.MostComponents][law.MostComponents]float64
	for class, centre := range c.means {
		for k, mean := range draw.means {
			gap := draw.logWeights[k] - c.logWeights[class]
			scores[class][k] = -c.distance2(centre, mean) - gap*gap
		}
	}
	return law.Match(len(c.means), func(class, k int) float64 { return scores[class][k] })
}

// nearest returns the class whose mean is nearest to some effects.
func (c components) nearest(effects []float64) (class int) {
	for k, mean := range c.means {
		if c.distance2(mean, effects) < c.distance2(c.means[class], effects) {
			class = k
		}
	}
	return class
}

// distance2 returns a squared distance, in standard deviations within a class.
func (c components) distance2(from, to []float64) float64 {
	gap := slices.Clone(to)
	linalg.AddScaled(gap, -1, from)
	linalg.Solve(c.root, gap)
	return linalg.Dot(gap, gap)
}
