package geweke

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// World is a small model whose priors do not depend on its responses.
type World struct {
	Model  *posterior.Model // its Y and N are overwritten as the test runs
	Design *design.Design
	Priors *priors.Priors
	Family family.Family
	// Curve is the test's own statement of a nonlinear η, less any offset. Its t is the first
	// part of the formula that has no parameter, which could be a number.
	Curve func(parameters []float64, t float64) float64
	// Offset is the design's. A test must state a curve's, which the design does not keep apart.
	Offset []float64

	data    dataframe.DataFrame
	effects family.Effects
	levels  [][]int // by grouping factor and row
	named   map[string]parameter.Quantity
}

// State is a draw of the parameters, in the model's layout, and every subject's standardised effects.
type State struct{ Draw, V []float64 }

// NewWorld builds a model on five subjects, id, with one to four rows. The responses are y (0 or 1),
// time (positive) and grade (1 to 3), with n trials. The covariates are t and x, id is nested in
// site, and item is crossed with it.
func NewWorld(text string, f family.Family, set prior.Set, effects ...family.Effects) *World {
	return NewWorldOf([]int{3, 3, 3, 1, 4}, text, f, set, append(effects, family.Effects{})[0])
}

// NewWorldOf is [NewWorld] with so many rows for each subject.
func NewWorldOf(visits []int, text string, f family.Family, set prior.Set, effects family.Effects) *World {
	df := panel(visits)
	kind := design.AnyResponse
	if f == family.Ordinal(f.Link) {
		kind = design.OrdinalResponse
	}
	parsed := testkit.Must(formula.Parse(text))
	d := testkit.Must(design.LearnFor(context.Background(), parsed, testkit.Must(design.Extract(df, parsed)), kind))
	l := testkit.Must(likelihood.For(f, d.Response.Values, d.HasLevel()))
	scales := priors.Scales{Unit: 0.3, Gap: 0.5, Family: l.Traits(), Effects: effects}
	p := testkit.Must(priors.Resolve(set, d, scales))
	w := &World{
		Model: posterior.New(d, l, p, scales), Design: d, Priors: p, Family: f, Offset: d.Offset,
		data: df, effects: effects, named: map[string]parameter.Quantity{},
	}
	for _, g := range d.Groups {
		w.levels = append(w.levels, levelsOf(g, len(d.Rows)))
	}
	for _, q := range w.Model.Layout.Parameters {
		w.named[q.Name] = q
	}
	return w
}

func panel(visits []int) dataframe.DataFrame {
	var csv strings.Builder
	csv.WriteString("y,time,grade,n,t,x,id,site,item\n")
	for id, rows := range visits {
		for t := range rows {
			item := (id + t) % 3
			fmt.Fprintf(&csv, "%d,%d,%d,3,%g,%d,%d,%d,%d\n", (id+t*t)%2, 1+item, 1+item, 0.5*float64(t), id%2, id, id/3, item)
		}
	}
	return testkit.CSV(csv.String())
}

func levelsOf(g design.Group, rows int) []int {
	levels := make([]int, rows)
	for level, members := range g.Members {
		for _, row := range members {
			levels[row] = level
		}
	}
	return levels
}

// Frame returns the data as they now are, with a column event that is each row's size.
func (w *World) Frame() dataframe.DataFrame {
	y, n := slices.Clone(w.Model.Y), slices.Clone(w.Model.N)
	for at, row := range slices.Concat(w.Design.Subject().Members...) {
		y[row], n[row] = w.Model.Y[at], w.Model.N[at]
	}
	df := w.data.Mutate(series.New(y, series.Float, w.Design.Response.Name))
	return df.Mutate(series.New(n, series.Float, "event"))
}

// FromPrior draws a state from the prior.
func (w *World) FromPrior(rng *random.Stream) State {
	m := w.Model
	s := State{m.Strangers().DrawPrior(rng), make([]float64, m.Subjects()*m.Q)}
	point := m.Strangers().Points([][]float64{s.Draw}, rng)[0]
	if m.Others != nil || m.OrderedBy() >= 0 {
		s.Draw = make([]float64, m.Layout.Size)
		point.Report(s.Draw)
	}
	for i := range m.Subjects() {
		point.Law.Draw(s.V[i*m.Q:][:m.Q], rng)
	}
	return s
}

// Values returns each parameter of a draw by name.
func (w *World) Values(draw []float64) map[string]float64 {
	values := make(map[string]float64, len(w.named))
	for name, q := range w.named {
		values[name] = q.Value(draw)
	}
	return values
}

// truthAt returns what a state's rows depend on.
func (w *World) truthAt(s State) *truth {
	m, t := w.Model, w.newTruth(w.Values(s.Draw))
	point := m.NewPoint()
	point.Restore(s.Draw)
	for i := 0; i < m.Subjects() && m.Q > 0; i++ {
		point.Effects(t.effects[w.Design.Finest][i*m.Q:][:m.Q], s.V[i*m.Q:])
	}
	for _, f := range m.Others {
		for at := range t.effects[f.Group] {
			t.effects[f.Group][at] = f.Effect(at/f.Q, at%f.Q).Value(s.Draw)
		}
	}
	return t
}

// Simulate redraws the responses at a state. It works from the design's own
// columns, not the model's internal ones, so the change of coordinates is tested too.
func (w *World) Simulate(s State, rng *random.Stream) { w.respond(w.truthAt(s), rng) }

// LogLikelihoods returns each subject's log density of its responses at a state.
func (w *World) LogLikelihoods(s State) []float64 {
	logs := make([]float64, w.Model.Subjects())
	w.eachRow(w.truthAt(s), func(r row) { logs[r.subject] += w.logDensity(r) })
	return logs
}
