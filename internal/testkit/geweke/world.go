package geweke

import (
	"context"
	"fmt"
	"math"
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
	// Curve is the test's own statement of a nonlinear mean.
	Curve func(parameters []float64, t float64) float64

	data dataframe.DataFrame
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
	var csv strings.Builder
	csv.WriteString("y,time,grade,n,t,x,id,site,item\n")
	for id, rows := range visits {
		for t := range rows {
			fmt.Fprintf(&csv, "%d,%d,%d,3,%g,%d,%d,%d,%d\n", (id+t*t)%2, 1+(id+t)%3, 1+(id+t)%3, 0.5*float64(t), id%2, id, id/3, (id+t)%3)
		}
	}
	df, parsed := testkit.CSV(csv.String()), testkit.Must(formula.Parse(text))
	d := testkit.Must(design.Learn(context.Background(), parsed, testkit.Must(design.Extract(df, parsed))))
	l := testkit.Must(likelihood.For(f, d.Response.Values, slices.Contains(design.Levels(d.X), true)))
	scales := priors.Scales{Unit: 0.3, Gap: 0.5, Family: l.Traits(), Effects: effects}
	p := testkit.Must(priors.Resolve(set, d, scales))
	return &World{Model: posterior.New(d, l, p, scales), Design: d, Priors: p, Family: f, data: df}
}

// Frame returns the data as they now are, with a column event that is each row's size.
func (w *World) Frame() dataframe.DataFrame {
	y, n := slices.Clone(w.Model.Y), slices.Clone(w.Model.N)
	for at, row := range slices.Concat(w.Design.Subject().Members...) {
		y[row], n[row] = w.Model.Y[at], w.Model.N[at]
	}
	return w.data.Mutate(series.New(y, series.Float, w.Design.Response.Name)).Mutate(series.New(n, series.Float, "event"))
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

// row is one row's distribution, given the subject's earlier ones.
type row struct {
	subject, at int
	eta, sigma  float64
	own         []float64
}

// Simulate redraws the responses at a state. It works from the design's own
// columns, not the model's internal ones, so the change of coordinates is tested too.
func (w *World) Simulate(s State, rng *random.Stream) {
	const lastSeen = 1.5
	m := w.Model
	w.eachRow(s, func(r row) {
		y := testkit.Respond(w.Family, r.eta, m.N[r.at], r.sigma, rng, r.own...)
		switch m.Y[r.at] = y; w.Family {
		case family.Ordinal(w.Family.Link):
			m.N[r.at] = y - 1
		case family.Weibull():
			m.Y[r.at], m.N[r.at] = max(1e-200, min(y, lastSeen)), map[bool]float64{true: 1}[y < lastSeen]
		}
	})
}

// LogLikelihoods returns each subject's log density of its responses at a state.
func (w *World) LogLikelihoods(s State) []float64 {
	logs := make([]float64, w.Model.Subjects())
	w.eachRow(s, func(r row) {
		logs[r.subject] += testkit.LogDensity(w.Family, w.Model.Y[r.at], r.eta, w.Model.N[r.at], r.sigma, r.own...)
	})
	return logs
}

func (w *World) eachRow(s State, visit func(row)) {
	m, d, values := w.Model, w.Design, map[parameter.Kind][]float64{}
	for _, q := range m.Layout.Parameters {
		if !strings.HasPrefix(q.Name, "nu(") {
			values[q.Kind] = append(values[q.Kind], q.Value(s.Draw))
		}
	}
	point, b := m.NewPoint(), make([]float64, m.Q)
	point.Restore(s.Draw)
	for i, rows := range d.Subject().Members {
		point.Effects(b, s.V[i*m.Q:])
		residual := 0.0
		for j, at := range rows {
			r := row{subject: i, at: m.Start[i] + j, eta: w.eta(s.Draw, b, at), own: slices.Concat(values[parameter.Cut], values[parameter.Positive])}
			if sigmas := values[parameter.Sigma]; d.Stratum != nil {
				r.sigma = sigmas[d.Stratum[at]]
			} else if sigmas != nil {
				r.sigma = sigmas[0]
			}
			mean, sd := r.eta, r.sigma
			if d.Times != nil && j > 0 {
				rho := math.Pow(values[parameter.Rho][0], d.Times[at]-d.Times[rows[j-1]])
				r.eta, r.sigma = mean+rho*sd*residual, sd*math.Sqrt(1-rho*rho)
			}
			visit(r)
			residual = (m.Y[r.at] - mean) / sd
		}
	}
}

func (w *World) eta(draw, b []float64, at int) float64 {
	d, phi := w.Design, make([]float64, len(w.Design.Formula.Parts))
	phi[0] = d.Offset[at]
	for k := min(w.Priors.Cuts.Len(), 1); k < len(d.X); k++ {
		phi[d.X[k].Part] += d.X[k].Values[at] * draw[k]
	}
	for k, c := range d.Subject().W {
		phi[c.Part] += c.Values[at] * b[k]
	}
	for _, f := range w.Model.Others {
		g := d.Groups[f.Group]
		level := slices.IndexFunc(g.Members, func(rows []int) bool { return slices.Contains(rows, at) })
		for k, c := range g.W {
			phi[0] += c.Values[at] * f.Effect(level, k).Value(draw)
		}
	}
	if w.Curve != nil {
		return w.Curve(phi, d.Covariates[0][at])
	}
	return phi[0]
}
