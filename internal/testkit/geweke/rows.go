package geweke

import (
	"fmt"
	"math"
	"strings"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// truth is all that the rows depend on. It is read from parameters' names, as a user would read a summary.
type truth struct {
	beta    []float64   // by column of X
	effects [][]float64 // by grouping factor, then by level and column of W
	sigmas  []float64   // by stratum
	own     []float64   // the family's cut points, shape or ν
	rho     float64
	parts   []float64 // work space, for one row's linear predictors
}

// newTruth returns the truth at some parameters, with effects of zero.
func (w *World) newTruth(values map[string]float64) *truth {
	d := w.Design
	t := &truth{rho: values["rho"], parts: make([]float64, len(d.Formula.Parts))}
	for _, c := range d.X {
		t.beta = append(t.beta, values[c.Name]) // an ordinal model has no intercept, which is zero
	}
	for _, g := range d.Groups {
		t.effects = append(t.effects, make([]float64, len(g.Subjects)*len(g.W)))
	}
	for _, level := range d.Strata {
		t.sigmas = append(t.sigmas, values["sigma["+level+"]"])
	}
	if t.sigmas == nil {
		t.sigmas = []float64{values["sigma"]}
	}
	for _, q := range w.Model.Layout.Parameters {
		if strings.HasPrefix(q.Name, "cut[") || q.Name == "shape" || q.Name == "nu" {
			t.own = append(t.own, values[q.Name])
		}
	}
	if w.Family.Nu > 0 {
		t.own = []float64{w.Family.Nu}
	}
	return t
}

// eta returns η in a row of the design.
func (w *World) eta(t *truth, at int) float64 {
	d := w.Design
	clear(t.parts)
	for j, c := range d.X {
		t.parts[c.Part] += c.Values[at] * t.beta[j]
	}
	for k, g := range d.Groups {
		b := t.effects[k][w.levels[k][at]*len(g.W):]
		for j, c := range g.W {
			t.parts[c.Part] += c.Values[at] * b[j]
		}
	}
	if d.Curve == nil {
		return w.Offset[at] + t.parts[0]
	}
	if w.Curve == nil {
		panic(fmt.Sprintf("the test must set World.Curve for %s", d.Formula))
	}
	parameters := t.parts[d.Formula.PartOf("")+1:] // less an ordinal model's level
	return w.Offset[at] + w.Curve(parameters, d.Covariates[0][at])
}

// row is one row's distribution, given the subject's earlier ones.
type row struct {
	subject, at   int // at is its place in the model
	eta           float64
	centre, sigma float64 // the centre is η, unless residuals are correlated
	own           []float64
}

// eachRow visits the rows in the model's order. A visit may change its row's response.
func (w *World) eachRow(t *truth, visit func(row)) {
	d := w.Design
	for i, rows := range d.Subject().Members {
		var past history
		for j, at := range rows {
			r := row{subject: i, at: w.Model.Start[i] + j, eta: w.eta(t, at), sigma: t.sigmas[0], own: t.own}
			r.centre = r.eta
			if d.Stratum != nil {
				r.sigma = t.sigmas[d.Stratum[at]]
			}
			if d.Times == nil {
				visit(r)
				continue
			}
			visit(past.condition(r, t.rho, d.Times[at]))
			past.add((w.Model.Y[r.at]-r.eta)/r.sigma, t.rho, d.Times[at])
		}
	}
}

// history is what a subject's earlier rows say of the next, under serial correlation.
type history struct {
	rows           float64
	time, residual float64 // of the last; the residual is in units of its σ
	distance2      float64 // Mahalanobis's, of them all
}

func (h *history) correlation(rho, time float64) float64 {
	if h.rows == 0 {
		return 0
	}
	return math.Pow(rho, time-h.time)
}

// condition returns a row's distribution given the history. If the residuals are one multivariate
// t, each earlier row adds a degree of freedom, and their size sets the scale.
func (h *history) condition(r row, rho, time float64) row {
	c := h.correlation(rho, time)
	r.centre += c * r.sigma * h.residual
	r.sigma *= math.Sqrt(1 - c*c)
	if len(r.own) > 0 {
		nu := r.own[0]
		r.sigma *= math.Sqrt((nu + h.distance2) / (nu + h.rows))
		r.own = []float64{nu + h.rows}
	}
	return r
}

func (h *history) add(residual, rho, time float64) {
	c := h.correlation(rho, time)
	innovation := residual - c*h.residual
	h.distance2 += innovation * innovation / (1 - c*c)
	h.rows++
	h.time = time
	h.residual = residual
}

func (w *World) logDensity(r row) float64 {
	return testkit.LogDensity(w.Family, w.Model.Y[r.at], r.centre, w.Model.N[r.at], r.sigma, r.own...)
}

// respond redraws the responses.
func (w *World) respond(t *truth, rng *random.Stream) {
	const (
		lastSeen = 1.5    // later times are censored
		soonest  = 1e-200 // a time cannot be zero
	)
	m := w.Model
	w.eachRow(t, func(r row) {
		y := testkit.Respond(w.Family, r.centre, m.N[r.at], r.sigma, rng, r.own...)
		m.Y[r.at] = y
		switch w.Family {
		case family.Ordinal(w.Family.Link):
			m.N[r.at] = y - 1
		case family.Weibull():
			m.Y[r.at] = max(soonest, min(y, lastSeen))
			m.N[r.at] = 0
			if y < lastSeen {
				m.N[r.at] = 1
			}
		}
	})
}
