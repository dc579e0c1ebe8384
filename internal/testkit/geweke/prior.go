package geweke

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// LogPrior returns the log of the prior density of the named parameters, with every constant, as docs/priors.md
// defines it. It knows no default that depends on the data, no Wishart or joint prior, and no mixture. Cut points must rise.
func (w *World) LogPrior(values map[string]float64) float64 {
	return w.logPrior(values, w.Design.Groups)
}

// logPrior takes in the correlations of only some grouping factors.
func (w *World) logPrior(values named, groups []design.Group) float64 {
	log, cuts := 0.0, 0.0
	for name, x := range values {
		kind, _, _ := strings.Cut(strings.ReplaceAll(name, "[", "("), "(")
		given, isGiven := w.set.SD[name]
		switch {
		case isGiven:
			log += logPositive(given, x)
		case slices.ContainsFunc(w.Design.X, func(c design.Column) bool { return c.Name == name }):
			log += logNormal(cmp.Or(w.set.Coef[name], w.set.Beta), x)
		case kind == "cut": // each also multiplies the number of their orders
			cuts++
			log += logNormal(w.set.Cuts, x) + math.Log(cuts)
		case kind == "rho" && w.reading.structure == "car1":
			if x <= 0 {
				return math.Inf(-1)
			}
			log += logPositive(w.set.Decay, -math.Log(x)) - math.Log(x)
		case kind != "rho" && kind != "cor":
			log += logPositive(w.positivePrior(name, kind), x)
		}
	}
	for _, g := range groups {
		log += logCorrelations(values, g, w.priorOfD(g.Name).LKJ)
	}
	if w.reading.visits != nil {
		for arm := range max(1, len(w.reading.arms)) {
			log += w.reading.logPrior(values, arm)
		}
	}
	return log
}

// logCorrelations is the density of those in each block of a factor's effects, under LKJ(η).
func logCorrelations(values named, g design.Group, eta float64) (log float64) {
	names := namesOf(g, 0)
	for _, b := range g.Blocks {
		between := func(i, j int) float64 { return values.get(names.cors[b.Start+j][b.Start+i]) }
		log += logLKJ(eta, correlationMatrix(b.End-b.Start, between))
	}
	return log
}

func (w *World) priorOfD(group string) prior.Covariance {
	if own, ok := w.set.Groups[group]; ok {
		return own
	}
	return w.set.D
}

func (w *World) positivePrior(name, kind string) prior.Dist {
	switch kind {
	case "sd":
		return w.priorOfD(name[strings.LastIndex(name, "|")+1 : len(name)-1]).SD
	case "sigma", "nugget", "additive":
		return w.set.Sigma
	case "shape":
		return w.set.Shape
	case "nu":
		return w.set.Nu
	}
	panic("the reference knows no prior for " + name)
}

func logNormal(d prior.Dist, x float64) float64 {
	if d.Name != "Normal" {
		panic(fmt.Sprint("the reference wants a normal prior, not ", d))
	}
	return distuv.Normal{Mu: d.Params[0], Sigma: d.Params[1]}.LogProb(x)
}

func logPositive(d prior.Dist, x float64) float64 {
	switch d.Name {
	case "HalfNormal":
		return math.Ln2 + distuv.Normal{Sigma: d.Params[0]}.LogProb(x)
	case "Gamma":
		return distuv.Gamma{Alpha: d.Params[0], Beta: d.Params[1]}.LogProb(x)
	case "LogNormal":
		return distuv.LogNormal{Mu: d.Params[0], Sigma: d.Params[1]}.LogProb(x)
	}
	panic(fmt.Sprint("the reference does not know the prior ", d))
}

// correlationMatrix fills one from its entries above the diagonal.
func correlationMatrix(size int, between func(i, j int) float64) *mat.SymDense {
	r := mat.NewSymDense(size, nil)
	for j := range size {
		r.SetSym(j, j, 1)
		for i := range j {
			r.SetSym(i, j, between(i, j))
		}
	}
	return r
}

func isPositiveDefinite(m mat.Symmetric) bool { return new(mat.Cholesky).Factorize(m) }

// logLKJ is the density proportional to det^(η−1). In a vine its partial correlations are independent, and the
// size − k of them that condition on k − 1 others are symmetric betas on (−1, 1). Their integrals give the constant.
func logLKJ(eta float64, r *mat.SymDense) float64 {
	if !isPositiveDefinite(r) {
		return math.Inf(-1)
	}
	size := r.SymmetricDim()
	logDet, _ := mat.LogDet(r)
	log := (eta - 1) * logDet
	for k := 1; k < size; k++ {
		shape := eta + float64(size-1-k)/2
		log -= float64(size-k) * ((2*shape-1)*math.Ln2 + mathext.Lbeta(shape, shape))
	}
	return log
}

// logPrior is the default density of one arm's correlation parameters.
func (r *reading) logPrior(values named, arm int) float64 {
	size := len(r.visits)
	matrix := correlationMatrix(size, func(i, j int) float64 { return r.correlation(values, arm, i, j) })
	if !isPositiveDefinite(matrix) {
		return math.Inf(-1)
	}
	switch r.structure {
	case "us":
		return logLKJ(1, matrix)
	case "ar1":
		return -math.Ln2
	case "cs": // uniform over the values that give a correlation matrix
		return -math.Log(1 + 1/float64(size-1))
	case "ad":
		return -float64(size-1) * math.Ln2
	}
	// A Toeplitz matrix's partial autocorrelations are uniform. The slope of rho[k] in the k-th is the variance of a
	// visit given the k − 1 before it, and those variances multiply to the determinant of all the visits but one.
	logDet, _ := mat.LogDet(matrix.SliceSym(0, size-1))
	return -float64(size-1)*math.Ln2 - logDet
}
