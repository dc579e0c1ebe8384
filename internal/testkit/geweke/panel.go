package geweke

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

// visit is a row of a panel.
type visit struct {
	id, k  int  // it is the subject's k-th, from zero
	row    int  // its place among the visits, which leaves out dose rows
	most   int  // visits of any subject
	isLast bool // the subject is the last
	// A dose row has an amount, and no response. Its time is some way before the visit's.
	amount, lead float64
}

func (v visit) item() int     { return (v.id + v.k) % 3 }
func (v visit) time() float64 { return 0.5*float64(v.k) - v.lead }

// place numbers the visit for a residual structure. The rows come out of order, and a subject with few of them
// has gaps. The last subject's are in order, as [Plain] needs.
func (v visit) place() int {
	if v.isLast {
		return v.k
	}
	return (v.id + v.k) % v.most
}

// copies is the frequency of the row. That of the last is one, so that to leave it out has one meaning.
func (v visit) copies() int {
	if v.k == v.id%2 && !v.isLast {
		return 2 + v.id%2
	}
	return 1
}

// column is one that a panel can have. A response's values are placeholders, which make every category appear.
type column struct {
	name       string
	isResponse bool
	number     func(visit) float64
	label      func(visit) string
}

func constant(x float64) func(visit) float64 { return func(visit) float64 { return x } }

// Scores is the number of categories of the response score, given so many rows.
const Scores = 40

// Every panel has these.
var usualColumns = []column{
	{name: "y", isResponse: true, number: func(v visit) float64 { return float64((v.id + v.k*v.k) % 2) }},
	{name: "time", isResponse: true, number: func(v visit) float64 { return float64(1 + v.item()) }},
	{name: "grade", isResponse: true, number: func(v visit) float64 { return float64(1 + v.item()) }},
	{name: "n", number: constant(3)},
	{name: "t", number: visit.time},
	{name: "x", number: func(v visit) float64 { return float64(v.id % 2) }},
	{name: "id", number: func(v visit) float64 { return float64(v.id) }},
	{name: "site", number: func(v visit) float64 { return float64(v.id / 3) }},
	{name: "item", number: func(v visit) float64 { return float64(v.item()) }},
	{name: "event", number: constant(1)},
}

// A panel has each of these if its formula names it.
var furtherColumns = []column{
	{name: "share", isResponse: true, number: func(v visit) float64 { return float64(1+v.item()) / 4 }},
	{name: "amount", isResponse: true, number: func(v visit) float64 { return float64(v.item()) }},
	{name: "score", isResponse: true, number: func(v visit) float64 { return float64(1 + 7*v.row%Scores) }},
	{name: "z", isResponse: true, number: func(v visit) float64 { return 1 + math.Cos(float64(3*v.row))/2 }},
	{name: "ill", isResponse: true, number: func(v visit) float64 { return float64(v.row / 2 % 2) }},
	{name: "age", number: func(v visit) float64 { return math.Sin(float64(1 + 2*v.id)) }},
	{name: "arm", label: func(v visit) string { return []string{"A", "B"}[v.id%2] }},
	{name: "visit", label: func(v visit) string { return fmt.Sprint("V", 1+v.place()) }},
	{name: "day", number: func(v visit) float64 { return 0.7 * float64((v.k+v.id%2)/2) }}, // with ties
	{name: "u", number: func(v visit) float64 { return math.Sin(float64(1 + 2*v.row)) }},  // with none
	{name: "level", number: constant(4)},
	{name: "known", number: func(v visit) float64 { return 0.5 + 0.2*float64(v.row%4) }},
	{name: "w", number: func(v visit) float64 { return 0.4 + 0.45*float64(v.row%5) }},
	{name: "copies", number: func(v visit) float64 { return float64(v.copies()) }},
	{name: "below", label: func(visit) string { return "none" }},
	{name: "above", number: constant(0)},
	{name: "between", number: constant(0)},
	{name: "upper", number: constant(math.NaN())},
	{name: "amt", number: visit.dose},
}

// dose is missing in a sample's row.
func (v visit) dose() float64 {
	if v.amount == 0 {
		return math.NaN()
	}
	return v.amount
}

func mentions(formula, name string) bool {
	return slices.Contains(words.FindAllString(formula, -1), name)
}

var words = regexp.MustCompile(`\w+`)

// Panel returns the data for a formula, with so many visits for each subject.
//
// The responses are y (0 or 1), time (positive, with event), grade (1 to 3), share (between 0 and 1), amount
// (0 to 2) and score, with n trials; and for a further outcome z (positive) and ill (0 or 1). The covariates are
// t, u, x and age, of which the last two are a subject's, and the constant level. The subjects, id, are
// nested in site and in arm, and item is crossed with them. The other columns are for visit | arm/id, car1(day),
// se(known), precision(w), frequency(copies), doses(amt), cens(below), cens(above) and cens(between, upper).
func Panel(visits []int, formula string) dataframe.DataFrame {
	rows := schedule(visits, mentions(formula, "amt"))
	var all []series.Series
	for _, c := range usualColumns {
		all = append(all, c.series(rows))
	}
	for _, c := range furtherColumns {
		if mentions(formula, c.name) {
			all = append(all, c.series(rows))
		}
	}
	return dataframe.New(all...)
}

// schedule lists the rows. Every subject has a dose at the time of their first visit, in the row before it.
// Some have another before the second, and one at its time but in the row after, which must not count for it.
func schedule(visits []int, hasDoses bool) (rows []visit) {
	most, row := slices.Max(visits), 0
	for id, count := range visits {
		for k := range count {
			v := visit{id: id, k: k, row: row, most: most, isLast: id == len(visits)-1}
			dose := func(amount, lead float64) {
				if hasDoses {
					own := v
					own.amount = amount
					own.lead = lead
					rows = append(rows, own)
				}
			}
			switch {
			case k == 0:
				dose(1+0.25*float64(id%3), 0)
			case k == 1 && id%2 == 0:
				dose(0.8, 0.2)
			}
			rows = append(rows, v)
			if k == 1 && k < count-1 {
				dose(1.5, 0)
			}
			row++
		}
	}
	return rows
}

func (c column) series(rows []visit) series.Series {
	if c.label != nil {
		labels := make([]string, len(rows))
		for k, v := range rows {
			labels[k] = c.label(v)
		}
		return series.New(labels, series.String, c.name)
	}
	numbers := make([]float64, len(rows))
	for k, v := range rows {
		numbers[k] = c.number(v)
		if c.isResponse && v.amount > 0 {
			numbers[k] = math.NaN()
		}
	}
	if all(numbers, func(x float64) bool { return x == math.Round(x) }) {
		return series.New(numbers, series.Int, c.name)
	}
	return series.New(numbers, series.Float, c.name)
}
