package answer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Answer is the posterior of some quantities.
type Answer struct {
	Title      string
	Quantities []Quantity
	Warnings   []string
	// Visits is nil unless this is a contrast by visit.
	Visits *Visits
}

// Quantity is the posterior of one number. Its fields are those of mixed.Quantity.
type Quantity struct {
	Name                 string
	Row                  int
	Mean, SD             float64
	Lower, Median, Upper float64
	Draws                []float64
	HeavyTailed          bool
	// Visit is its label, in a contrast by visit.
	Visit string
}

// NoRow is the row of a quantity that is not a prediction.
const NoRow = -1

// Extent says whether a quantity has bounds. One that has, such as a probability, has a mean however it is skewed.
type Extent bool

// The extents.
const (
	Bounded   Extent = true
	Unbounded Extent = false
)

// ExtentOf returns that of a kind of parameter.
func ExtentOf(kind parameter.Kind) Extent {
	lower, upper := kind.Bounds()
	return Extent(!math.IsInf(upper-lower, 0))
}

// Summarise describes some draws by their moments and their central 95%.
func Summarise(name string, draws []float64, e Extent) Quantity {
	sorted := slices.Sorted(slices.Values(draws))
	q := Quantity{Name: name, Row: NoRow, Draws: draws}
	q.Mean, q.SD = stat.MeanStdDev(draws, nil)
	q.Lower = diagnostics.Quantile(sorted, 0.025)
	q.Median = diagnostics.Quantile(sorted, 0.5)
	q.Upper = diagnostics.Quantile(sorted, 0.975)
	q.HeavyTailed = e == Unbounded && diagnostics.HeavyTailed(sorted)
	return q
}

// Add appends a quantity with some draws.
func (a *Answer) Add(name string, draws []float64, e Extent) {
	a.Quantities = append(a.Quantities, Summarise(name, draws, e))
}

// SummariseAll fills in quantities that have only their names, rows and draws.
func (a *Answer) SummariseAll(ctx context.Context, e Extent) error {
	return predictive.Work{Stage: "Summarising"}.Each(ctx, len(a.Quantities), func(*random.Stream) func(int) error {
		return func(k int) error {
			q := a.Quantities[k]
			a.Quantities[k] = Summarise(q.Name, q.Draws, e)
			a.Quantities[k].Row = q.Row
			return nil
		}
	})
}

// Visits is what a contrast by visit was taken along.
type Visits struct {
	Name   string
	Labels []string
	// Numbers places them, unless they are the levels of a factor. With Dates they are days since 1970.
	Numbers []float64
	Dates   bool
	// Series names the answer's runs of quantities, each with one for every visit: the averages, then the comparisons.
	Series []string
}

// VisitsHandle is to [Visits] what [Handle] is to a fit.
type VisitsHandle struct{ visits *Visits }

// VisitsHandle returns a handle on the answer's visits.
func (a *Answer) VisitsHandle() VisitsHandle { return VisitsHandle{a.Visits} }

func (h VisitsHandle) openVisits() *Visits { return h.visits }

// VisitsOf returns those of anything that embeds a [VisitsHandle], such as a mixed.Answer, or nil if it has none.
func VisitsOf(holder interface{ openVisits() *Visits }) *Visits { return holder.openVisits() }

// SDShare is about the share of a normal's 95% interval that is one standard deviation.
const SDShare = 0.25
