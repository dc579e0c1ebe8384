package geweke

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// IsNormal reports whether the responses, or their logs, and all the effects are jointly normal.
func (w *World) IsNormal() bool {
	d := w.Design
	isOnMean := func(c design.Column) bool { return d.Formula.Parts[c.Part].Role == formula.Mean }
	for _, g := range w.groups {
		if !all(g.W, isOnMean) {
			return false
		}
	}
	hasOwnSD := !w.reading.isCombined && !mentions(w.formula, "fitted")
	return (w.Family == family.Gaussian() || w.Family == family.LogNormal()) && w.effects == family.NormalEffects() &&
		d.Curve == nil && w.reading.censoring == "" && hasOwnSD
}

func all[T any](some []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(some, func(x T) bool { return !holds(x) })
}

// CanIntegrate reports whether [World.LogMarginal] can.
func (w *World) CanIntegrate() bool {
	hasOneEffect := len(w.groups) == 1 && len(w.groups[0].W) == 1 && w.effects == family.NormalEffects()
	return w.IsNormal() || hasOneEffect && !w.hasBaseline() // whose coefficients have no names
}

// LogMarginal returns the log likelihood of some parameters, with all the effects integrated out.
func (w *World) LogMarginal(values map[string]float64) float64 {
	if w.IsNormal() {
		return w.logNormalRows(values, false)
	}
	// The trapezoid rule is exact to many digits while the step is no wider than a subject's posterior.
	const reach, step = 6, 0.15 // in the effects' standard deviations
	t, sd := w.newTruth(values), named(values).get(namesOf(w.groups[0], 0).sds[0])
	likelihoods, logs := make([]float64, len(t.effects[0])), make([]float64, len(t.effects[0]))
	for z := float64(-reach); z <= reach; z += step {
		for i := range logs {
			t.effects[0][i] = sd * z
			logs[i] = distuv.UnitNormal.LogProb(z)
		}
		w.eachRow(t, func(r row) { logs[r.subject] += w.logDensity(r) })
		for i, log := range logs {
			likelihoods[i] += step * density(log)
		}
	}
	log := 0.0
	for _, likelihood := range likelihoods {
		log += math.Log(likelihood)
	}
	return log
}

// LogWithoutCoefficients is [World.LogMarginal] for a normal world, with the coefficients integrated out too.
func (w *World) LogWithoutCoefficients(values map[string]float64) float64 {
	return w.logNormalRows(values, true)
}

// logNormalRows writes out the covariance matrix of all the rows.
func (w *World) logNormalRows(values named, withoutCoefficients bool) (log float64) {
	d, t := w.Design, w.newTruth(values)
	size := len(d.Rows)
	covariance := mat.NewSymDense(size, nil)
	if withoutCoefficients {
		for j, c := range d.X {
			belief := cmp.Or(w.set.Coef[c.Name], w.set.Beta).Params
			t.beta[j] = belief[0]
			covariance.SymRankOne(covariance, belief[1]*belief[1], mat.NewVecDense(size, c.Values))
		}
	}
	for k, names := range w.generator().names {
		addEffects(covariance, w.groups[k], names.law(values, 0))
	}
	residuals := make([]float64, size)
	for _, rows := range d.Subject().Members {
		var earlier []row
		for _, at := range rows {
			r := w.alone(t, at)
			y := w.seen[r.source].y
			residuals[at] = w.distribution.linked(y) - r.eta
			if w.Family == family.LogNormal() {
				log -= math.Log(y)
			}
			add(covariance, at, at, r.sigma*r.sigma+t.nugget*t.nugget)
			for j, other := range earlier {
				add(covariance, at, rows[j], r.sigma*other.sigma*w.reading.between(t, r.source, other.source))
			}
			earlier = append(earlier, r)
		}
	}
	joint, ok := distmv.NewNormal(make([]float64, size), covariance, nil)
	if !ok {
		return math.Inf(-1)
	}
	return log + joint.LogProb(residuals)
}

func add(m *mat.SymDense, i, j int, x float64) { m.SetSym(i, j, m.At(i, j)+x) }

// addEffects adds the covariance that a group's normal effects give its rows.
func addEffects(covariance *mat.SymDense, g design.Group, law *effectLaw) {
	for _, rows := range g.Members {
		loadings := make([][]float64, len(rows))
		for k, at := range rows {
			loadings[k] = make([]float64, len(g.W))
			for a, c := range g.W {
				for j := range a + 1 {
					loadings[k][j] += c.Values[at] * law.root.At(a, j)
				}
			}
			for j := range k + 1 {
				add(covariance, at, rows[j], floats.Dot(loadings[k], loadings[j]))
			}
		}
	}
}
