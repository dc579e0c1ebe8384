package plotdata

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// SmoothTerm is one s() of a formula, on the scale of its linear predictor.
type SmoothTerm struct {
	Name      string // such as s(t) or log(sigma):s(t)
	Variable  string
	Predictor string // the name of its linear predictor, or "" for η
	By        string
	// Smooths has one for each level of By, or else just one.
	Smooths []Profile
	// Gaps has the linear predictor at each later level less that at the first, where their values overlap.
	Gaps []Profile
	// LacksLine says that another term has taken the straight line of some smooth.
	LacksLine bool
}

// Profile is the posterior of a function at some places.
type Profile struct {
	Label  string
	At     []float64
	Values []answer.Quantity
	Seen   []float64 // the distinct values in the data
}

// Smooths describes each of a fit's smooth terms.
func Smooths(ctx context.Context, f *answer.Fit) (terms []SmoothTerm, err error) {
	const draws = 2000 // which put the ends of a band within 0.06 sd or so
	s := smooths{Fit: f, draws: f.Thinned(draws)}
	for _, members := range termsOf(f.Design.Smooths) {
		term, err := s.describe(ctx, members)
		if err != nil {
			return nil, err
		}
		terms = append(terms, term)
	}
	return terms, nil
}

// termsOf groups the places of the smooths that differ only in their level.
func termsOf(all []design.Smooth) (terms [][]int) {
	for k, s := range all {
		at := slices.IndexFunc(terms, func(members []int) bool {
			first := all[members[0]]
			return first.Variable == s.Variable && first.By == s.By && partOf(first) == partOf(s)
		})
		if at < 0 {
			at = len(terms)
			terms = append(terms, nil)
		}
		terms[at] = append(terms[at], k)
	}
	return terms
}

func partOf(s design.Smooth) int { return s.W[0].Part }

type smooths struct {
	*answer.Fit
	draws [][]float64
}

// combination is a function of x that is linear in some parameters. It has each one's multiplier at some places.
type combination struct {
	parameters  []parameter.Quantity
	multipliers [][]float64
}

func (c *combination) add(q parameter.Quantity, multiplier []float64) {
	c.parameters = append(c.parameters, q)
	c.multipliers = append(c.multipliers, multiplier)
}

func (s smooths) describe(ctx context.Context, members []int) (SmoothTerm, error) {
	first := s.Design.Smooths[members[0]]
	term := SmoothTerm{Name: "s(" + first.Variable + ")", Variable: first.Variable, By: first.By}
	term.Predictor = s.Design.Formula.Parts[partOf(first)].Name
	if term.Predictor != "" {
		term.Name = term.Predictor + ":" + term.Name
	}
	term.Name = s.Design.Formula.Prefix + term.Name
	for _, k := range members {
		term.Smooths = append(term.Smooths, s.profile(k))
		term.LacksLine = term.LacksLine || s.Design.Smooths[k].Line < 0
	}
	for j, k := range members[1:] {
		if err := ctx.Err(); err != nil {
			return term, err
		}
		own, base := term.Smooths[j+1].Seen, term.Smooths[0].Seen
		low, high := max(own[0], base[0]), min(own[len(own)-1], base[len(base)-1])
		if low >= high {
			continue
		}
		at := grid(low, high, slices.Concat(own, base))
		gap, err := s.gap(members[0], k, at)
		if err != nil {
			return term, fmt.Errorf("the gap between the levels of %s: %w", first.By, err)
		}
		label := s.Design.Smooths[k].Level + " − " + first.Level
		term.Gaps = append(term.Gaps, Profile{Label: label, At: at, Values: s.summarise(gap, len(at))})
	}
	return term, nil
}

// grid returns places that are evenly spaced, and more where the data are dense, since the bends are there.
func grid(low, high float64, seen []float64) []float64 {
	const even, dense = 61, 40
	at := floats.Span(make([]float64, even), low, high)
	seen = slices.Sorted(slices.Values(seen))
	for k := range dense {
		if x := seen[k*len(seen)/dense]; low < x && x < high {
			at = append(at, x)
		}
	}
	slices.Sort(at)
	return slices.Compact(at)
}

// profile is the k-th smooth over its own rows' values.
func (s smooths) profile(k int) Profile {
	smooth := s.Design.Smooths[k]
	p := Profile{Label: smooth.Level}
	for row, x := range smooth.Values {
		if slices.ContainsFunc(smooth.W, func(w design.Column) bool { return w.Values[row] != 0 }) {
			p.Seen = append(p.Seen, x)
		}
	}
	slices.Sort(p.Seen)
	p.Seen = slices.Compact(p.Seen)
	p.At = grid(p.Seen[0], p.Seen[len(p.Seen)-1], p.Seen)
	var c combination
	line := s.addWiggles(&c, k, p.At, 1)
	if smooth.Line >= 0 {
		c.add(s.coefficient(smooth.Line), line)
	}
	p.Values = s.summarise(c, len(p.At))
	return p
}

// addWiggles adds the penalised part of the k-th smooth with a sign, and returns its straight line.
func (s smooths) addWiggles(c *combination, k int, at []float64, sign float64) (line []float64) {
	line, wiggles := s.Design.Smooths[k].Basis.Columns(at)
	for j, wiggle := range wiggles {
		floats.Scale(sign, wiggle)
		c.add(s.effect(k, j), wiggle)
	}
	return line
}

// coefficient is that of a column of X.
func (s smooths) coefficient(j int) parameter.Quantity {
	q, _ := s.Find(s.Design.X[j].Name) // each column has one
	return q
}

// effect is that of the k-th smooth's j-th wiggle.
func (s smooths) effect(k, j int) parameter.Quantity {
	others := s.Posterior.Factors() // the smooths are the last
	return others[len(others)-len(s.Design.Smooths)+k].Effect(0, j)
}

// gap is the change in the linear predictor as every row moves from one smooth's level to another's. Each smooth is
// centred, so this needs the level's other terms too. Those are averaged over the rows, unless they are straight lines in x.
func (s smooths) gap(from, to int, at []float64) (c combination, err error) {
	before, err := s.atLevel(s.Design.Smooths[from])
	if err != nil {
		return c, err
	}
	after, err := s.atLevel(s.Design.Smooths[to])
	if err != nil {
		return c, err
	}
	own := after.Smooths[to]
	addChange := func(q parameter.Quantity, before, after design.Column) {
		if before.Part == partOf(own) && !slices.Equal(before.Values, after.Values) {
			change := floats.SubTo(make([]float64, len(after.Values)), after.Values, before.Values)
			c.add(q, lineOrMean(own.Values, change, at))
		}
	}
	for j := range after.X {
		addChange(s.coefficient(j), before.X[j], after.X[j])
	}
	for k, smooth := range after.Smooths {
		if k == from || k == to {
			continue
		}
		for j, w := range smooth.W {
			addChange(s.effect(k, j), before.Smooths[k].W[j], w)
		}
	}
	s.addWiggles(&c, to, at, 1)
	s.addWiggles(&c, from, at, -1)
	return c, nil
}

// atLevel returns the design with every row at a smooth's level.
func (s smooths) atLevel(smooth design.Smooth) (*design.Design, error) {
	axis, err := s.Design.Axis(smooth.By)
	if err != nil {
		return nil, err
	}
	if err := axis.Settable(); err != nil {
		return nil, err
	}
	setting, err := axis.At(smooth.Level)
	if err != nil {
		return nil, err
	}
	return s.Design.Predictors(column.Frame(s.Design.Inputs(s.Design.Rows, setting)), design.Wanted{})
}

// lineOrMean returns y at some places if it is a straight line in x, and otherwise its mean.
func lineOrMean(x, y, at []float64) []float64 {
	const rounding = 1e-8
	intercept, slope := stat.LinearRegression(x, y, nil, false)
	tolerance := rounding * linalg.RMS(y)
	for row := range x {
		if math.Abs(intercept+slope*x[row]-y[row]) > tolerance {
			return slices.Repeat([]float64{stat.Mean(y, nil)}, len(at))
		}
	}
	line := floats.ScaleTo(make([]float64, len(at)), slope, at)
	floats.AddConst(intercept, line)
	return line
}

func (s smooths) summarise(c combination, places int) []answer.Quantity {
	values := make([][]float64, places)
	weights := make([]float64, len(s.draws))
	for at := range values {
		values[at] = make([]float64, len(s.draws))
	}
	for j, q := range c.parameters {
		for t, draw := range s.draws {
			weights[t] = q.Value(draw)
		}
		for at, multiplier := range c.multipliers[j] {
			floats.AddScaled(values[at], multiplier, weights)
		}
	}
	quantities := make([]answer.Quantity, places)
	for at := range quantities {
		quantities[at] = answer.Summarise("", values[at], answer.Unbounded)
	}
	return quantities
}
