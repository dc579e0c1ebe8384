package geweke

import (
	"fmt"
	"math"
	"strings"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

// named holds parameters by name.
type named map[string]float64

// get insists on the name, so that a wrong one in the library cannot pass for a zero.
func (n named) get(name string) float64 {
	value, ok := n[name]
	if !ok {
		panic(fmt.Sprintf("there is no %s among %v", name, n))
	}
	return value
}

// truth is all that the rows depend on. It is read from parameters' names, as a user would read a summary.
type truth struct {
	beta    []float64   // by column of X
	effects [][]float64 // by grouping factor or smooth, then by level and column of W
	byID    []float64   // in a study, the effects of every subject in all its outcomes
	cuts    []float64
	shape   float64 // or ν

	baseline *testkit.Baseline // of a spline hazard

	sigmas                 []float64 // by stratum
	additive, proportional float64
	rho, nugget            float64     // of car1()
	correlations           [][]float64 // by arm

	parts []float64 // work space, for one row's linear predictors
	past  history
}

// newTruth returns the truth at some parameters, with effects of zero.
func (w *World) newTruth(values named) *truth {
	d := w.Design
	t := &truth{parts: make([]float64, len(d.Formula.Parts))}
	for _, c := range d.X {
		if c.Name == design.Intercept && w.distribution.isOrdinal() { // the cut points stand in for it
			t.beta = append(t.beta, 0)
		} else {
			t.beta = append(t.beta, values.get(c.Name))
		}
	}
	for _, g := range w.groups {
		t.effects = append(t.effects, make([]float64, len(g.Subjects)*len(g.W)))
	}
	t.shape = w.Family.Nu
	for _, q := range w.Model.Layout.Parameters {
		switch {
		case strings.HasPrefix(q.Name, "cut["):
			t.cuts = append(t.cuts, values[q.Name])
		case q.Name == "shape" || q.Name == "nu":
			t.shape = values[q.Name]
		}
	}
	if w.distribution.hasSigma() {
		w.readNoise(t, values)
	}
	return t
}

func (w *World) readNoise(t *truth, values named) {
	r := w.reading
	switch {
	case r.isCombined:
		t.additive = values.get("additive")
		t.proportional = values.get("proportional")
	case !r.onlyKnown && !w.Design.Formula.Predicts(formula.LogSigma):
		for _, name := range r.sigmas {
			t.sigmas = append(t.sigmas, values.get(name))
		}
	}
	if r.hasNugget {
		t.nugget = values.get("nugget")
	}
	if r.structure == "car1" {
		t.rho = values.get("rho")
	} else if r.structure != "" {
		t.correlations = r.correlations(values)
	}
}

// eta returns η in a row of the design, and leaves the row's linear predictors in the truth.
func (w *World) eta(t *truth, at int) float64 {
	d := w.Design
	clear(t.parts)
	for j, c := range d.X {
		t.parts[c.Part] += c.Values[at] * t.beta[j]
	}
	for k, g := range w.groups {
		b := t.effects[k][w.levels[k][at]*len(g.W):]
		for j, c := range g.W {
			t.parts[c.Part] += c.Values[at] * b[j]
		}
	}
	source := d.Rows[at]
	if d.Curve == nil {
		return w.Offset[source] + t.parts[0]
	}
	if w.Curve == nil {
		panic(fmt.Sprintf("the test must set World.Curve for %s", d.Formula))
	}
	parameters := t.parts[d.Formula.PartOf("")+1 : d.Formula.MeanParts()] // less an ordinal model's level
	if w.reading.doses == nil {
		return w.Offset[source] + w.Curve(parameters, d.Covariates[0][at])
	}
	eta := w.Offset[source]
	for _, dose := range w.reading.doses[source] {
		eta += dose.amount * w.Curve(parameters, dose.since)
	}
	return eta
}

// row is one row's distribution, given the subject's earlier ones.
type row struct {
	subject    int
	at, source int // its places in the model and in the frame
	eta        float64
	centre     float64 // which is η, unless residuals are correlated
	sigma      float64
	shape      float64 // or ν
	logitZero  float64
	cuts       []float64
	baseline   *testkit.Baseline
}

// alone returns the distribution of a row of the design, given nothing of the others.
func (w *World) alone(t *truth, at int) row {
	r := row{source: w.Design.Rows[at], eta: w.eta(t, at), shape: t.shape, cuts: t.cuts, baseline: t.baseline}
	r.centre = r.eta
	if logShape, ok := w.predicted(t, formula.LogShape, r.eta); ok {
		r.shape = math.Exp(logShape)
	}
	r.logitZero, _ = w.predicted(t, formula.LogitZero, r.eta)
	if !w.distribution.hasSigma() {
		return r
	}
	var sigma float64
	switch logSigma, ok := w.predicted(t, formula.LogSigma, r.eta); {
	case ok:
		sigma = math.Exp(logSigma)
	case w.reading.isCombined:
		sigma = math.Hypot(t.additive, t.proportional*w.distribution.fitted(r.eta))
	case !w.reading.onlyKnown:
		sigma = t.sigmas[w.reading.stratum[r.source]]
	}
	known := w.reading.known[r.source]
	r.sigma = math.Sqrt(sigma*sigma/w.reading.precision[r.source] + known*known)
	return r
}

// predicted adds up the linear predictor of one of the family's parameters, if it has one.
func (w *World) predicted(t *truth, role formula.Role, eta float64) (sum float64, ok bool) {
	for k, part := range w.Design.Formula.Parts {
		if part.Role != role {
			continue
		}
		ok = true
		switch {
		case part.Fitted == nil:
			sum += t.parts[k]
		case strings.HasSuffix(part.Name, ":fitted"):
			sum += t.parts[k] * w.distribution.fitted(eta)
		case strings.HasSuffix(part.Name, ":log(fitted)"):
			sum += t.parts[k] * math.Log(math.Abs(w.distribution.fitted(eta)))
		default:
			panic("the reference does not know " + part.Name)
		}
	}
	return sum, ok
}

// eachRow visits the rows in the model's order. A visit may change its row's response.
func (w *World) eachRow(t *truth, visit func(row)) {
	for i, rows := range w.Design.Subject().Members {
		t.past.reset()
		for j, at := range rows {
			r := w.alone(t, at)
			r.subject = i
			r.at = w.Model.Start[i] + j
			if w.reading.structure == "" {
				visit(r)
				continue
			}
			r = t.past.condition(r, t, w.reading)
			visit(r)
			t.past.add(w.distribution.linked(w.seen[r.source].y) - r.centre)
		}
	}
}

func (w *World) logDensity(r row) float64 { return w.distribution.logDensity(r, w.seen[r.source]) }
