package geweke

import (
	"context"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// World is a small model whose priors do not depend on its responses.
type World struct {
	Model  *posterior.Model // its responses are overwritten as the test runs
	Design *design.Design
	Priors *priors.Priors
	Family family.Family
	// Curve is the test's own statement of a nonlinear η, less any offset. Its t is the first part of the formula
	// that has no parameter, which could be a number. Under doses() it is the response to a unit dose, t earlier.
	Curve func(parameters []float64, t float64) float64
	// Offset is the design's, by row of the frame. A test must state a curve's, which the design does not keep apart.
	Offset []float64

	formula      string
	effects      family.Effects
	set          prior.Set
	data         dataframe.DataFrame
	reading      *reading
	distribution distribution
	seen         []observation // by row of the frame

	groups []design.Group // the grouping factors, and then the smooths
	levels [][]int        // by group and row
	named  map[string]parameter.Quantity
}

// State is a draw of the parameters, in the model's layout, and every subject's standardised effects.
type State struct{ Draw, V []float64 }

// NewWorld builds a model on a [Panel] of five subjects, with one to four rows.
func NewWorld(text string, f family.Family, set prior.Set, effects ...family.Effects) *World {
	return NewWorldOf([]int{3, 3, 3, 1, 4}, text, f, set, append(effects, family.Effects{})[0])
}

// NewWorldOf is [NewWorld] with so many rows for each subject.
func NewWorldOf(visits []int, text string, f family.Family, set prior.Set, effects family.Effects) *World {
	return newWorldOn(Panel(visits, text), text, f, set, effects)
}

func newWorldOn(df dataframe.DataFrame, text string, f family.Family, set prior.Set, effects family.Effects) *World {
	if f == family.Hazard() {
		df = withTypicalTimes(df)
	}
	w := &World{
		Family: f, Offset: make([]float64, df.Nrow()),
		formula: text, effects: effects, set: set, data: df, reading: read(text, df), distribution: distributionOf(f),
	}
	parsed := testkit.Must(formula.Parse(text))
	learnt := testkit.Must(problem.Learn(context.Background(), w.spec(), parsed, testkit.Must(design.Extract(df, parsed))))
	d := learnt.Design
	scales := priors.Scales{Unit: 0.3, Gap: 0.5, Family: learnt.Family.Traits(), Effects: effects}
	p := testkit.Must(priors.Resolve(set, d, scales))
	testkit.Must(0, w.adopt(posterior.New(d, learnt.Family, p, scales), d, p))
	for at, row := range d.Rows {
		w.Offset[row] = d.Offset[at]
	}
	trials := slices.Repeat([]float64{1}, df.Nrow())
	if mentions(text, "trials") {
		trials = df.Col("n").Float()
	}
	for row, y := range df.Col(w.reading.response).Float() {
		w.seen = append(w.seen, observation{y: y, lower: y, upper: y, trials: trials[row]})
	}
	return w
}

func (w *World) spec() problem.Spec {
	return problem.Spec{Formula: w.formula, Family: w.Family, Effects: w.effects, Prior: w.set}
}

// Bound returns the world with the model that a fit would make of its [World.Frame].
func (w *World) Bound(ctx context.Context) (*World, error) {
	parsed := testkit.Must(formula.Parse(w.formula))
	p, err := problem.Bind(ctx, w.spec(), parsed, testkit.Must(design.Extract(w.Frame(), parsed)), nil)
	if err != nil {
		return nil, err
	}
	out := *w
	out.seen = slices.Clone(w.seen)
	return &out, out.adopt(p.Posterior, p.Design, p.Priors)
}

// adopt takes the library's model, if that has the rows that the formula means.
func (w *World) adopt(m *posterior.Model, d *design.Design, p *priors.Priors) error {
	if want := w.reading.observations(); !slices.Equal(d.Rows, want) {
		return fmt.Errorf("the design of %s has the rows %v, want %v", w.formula, d.Rows, want)
	}
	w.Model, w.Design, w.Priors = m, d, p
	w.groups = slices.Clone(d.Groups)
	if len(w.groups) == 0 {
		w.groups = append(w.groups, d.Subject())
	}
	for _, smooth := range d.Smooths {
		w.groups = append(w.groups, smooth.Group)
	}
	w.levels = nil
	for _, g := range w.groups {
		w.levels = append(w.levels, g.LevelOfEachRow(len(d.Rows)))
	}
	w.named = map[string]parameter.Quantity{}
	for _, q := range m.Layout.Parameters {
		w.named[q.Name] = q
	}
	return nil
}

// FromPrior draws a state from the prior.
func (w *World) FromPrior(rng *random.Stream) State {
	m := w.Model
	s := State{m.WithNewLevels().DrawPrior(rng), make([]float64, m.Subjects()*m.Q)}
	point := m.WithNewLevels().Points([][]float64{s.Draw}, rng)[0]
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
	t.baseline = w.baselineAt(w.Unnamed(s.Draw))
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
