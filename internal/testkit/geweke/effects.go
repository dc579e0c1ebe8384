package geweke

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// effectNames are the names of the parameters of a grouping factor's effects.
type effectNames struct {
	sds      []string
	cors     [][]string // below the diagonal
	nu       string
	mixtures []mixtureNames
}

// mixtureNames are those of a mixture over some of the effects. Under gr(), each arm has its own.
type mixtureNames struct {
	effects []int
	weights []string
	means   [][]string // by component, and then as the effects are
}

func namesOf(g design.Group, components int) effectNames {
	n := effectNames{nu: "nu(" + g.Name + ")", cors: make([][]string, len(g.W))}
	for a, c := range g.W {
		n.sds = append(n.sds, fmt.Sprintf("sd(%s|%s)", c.Name, g.Name))
		for _, earlier := range g.W[:a] {
			n.cors[a] = append(n.cors[a], fmt.Sprintf("cor(%s,%s|%s)", earlier.Name, c.Name, g.Name))
		}
	}
	if components == 0 {
		return n
	}
	byArm := map[string][]int{}
	for _, b := range g.Blocks {
		for a := b.Start; a < b.End; a++ {
			byArm[b.Arm] = append(byArm[b.Arm], a)
		}
	}
	for _, arm := range slices.Sorted(maps.Keys(byArm)) {
		n.mixtures = append(n.mixtures, mixtureNamesOf(g, arm, byArm[arm], components))
	}
	return n
}

func mixtureNamesOf(g design.Group, arm string, effects []int, components int) mixtureNames {
	n := mixtureNames{effects: effects, means: make([][]string, components)}
	if arm != "" {
		arm += ","
	}
	for k := range components {
		n.weights = append(n.weights, fmt.Sprintf("weight(%s)[%s%d]", g.Name, arm, k+1))
		for _, a := range effects {
			n.means[k] = append(n.means[k], fmt.Sprintf("mean(%s|%s)[%d]", g.W[a].Name, g.Name, k+1))
		}
	}
	return n
}

// effectLaw is the distribution of one level's effects, as docs/models.md defines it.
type effectLaw struct {
	root     mat.TriDense // of the covariance within a component, or of a t's scale matrix
	nu       float64      // zero unless it is a t
	mixtures []mixture
}

// mixture has means that are zero outside its own effects.
type mixture struct {
	weights []float64
	means   [][]float64
}

// law reads the distribution from the parameters. Its ν is the given one, unless they have one.
func (n effectNames) law(values named, nu float64) *effectLaw {
	l := &effectLaw{nu: cmp.Or(values[n.nu], nu)}
	q := len(n.sds)
	if q == 0 {
		return l
	}
	within := mat.NewSymDense(q, nil)
	for a, sd := range n.sds {
		within.SetSym(a, a, values.get(sd)*values.get(sd))
		for b, cor := range n.cors[a] { // effects in different blocks have none, which is zero
			within.SetSym(a, b, values[cor]*values[sd]*values[n.sds[b]])
		}
	}
	for _, names := range n.mixtures {
		var m mixture
		for k, weight := range names.weights {
			mean := make([]float64, q)
			for j, a := range names.effects {
				mean[a] = values.get(names.means[k][j])
			}
			m.weights = append(m.weights, values.get(weight))
			m.means = append(m.means, mean)
			within.SymRankOne(within, -m.weights[k], mat.NewVecDense(q, mean))
		}
		l.mixtures = append(l.mixtures, m)
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(within) {
		panic(fmt.Sprint("the effects have no covariance matrix at ", values))
	}
	cholesky.LTo(&l.root)
	return l
}

// draw fills effects with those of as many levels as it has room for.
func (l *effectLaw) draw(effects []float64, rng *random.Stream) {
	q, _ := l.root.Dims()
	for b := range slices.Chunk(effects, max(q, 1)) {
		scale := 1.0
		if l.nu > 0 {
			scale = math.Sqrt(l.nu / distuv.ChiSquared{K: l.nu, Src: rng}.Rand())
		}
		clear(b)
		for _, m := range l.mixtures {
			floats.Add(b, m.means[m.component(rng)])
		}
		for j := range b {
			z := scale * rng.NormFloat64()
			for a := j; a < q; a++ {
				b[a] += l.root.At(a, j) * z
			}
		}
	}
}

func (m mixture) component(rng *random.Stream) int {
	u := rng.Float64()
	for k, weight := range m.weights {
		u -= weight
		if u < 0 {
			return k
		}
	}
	return len(m.weights) - 1
}

// sortComponents puts a mixture's components in order of their first effect.
func (n mixtureNames) sortComponents(values map[string]float64) {
	swap := func(a, b string) { values[a], values[b] = values[b], values[a] }
	for next := range n.weights {
		for k := next; k > 0 && values[n.means[k][0]] < values[n.means[k-1][0]]; k-- {
			swap(n.weights[k], n.weights[k-1])
			for a := range n.means[k] {
				swap(n.means[k][a], n.means[k-1][a])
			}
		}
	}
}

// generator draws parameters and effects from the prior. Only the subjects' effects can be other than normal.
type generator struct {
	*World
	names []effectNames // by grouping factor or smooth
}

func (w *World) generator() generator {
	gen := generator{World: w}
	for k, g := range w.groups[:len(w.groups)-len(w.Design.Smooths)] {
		components := 0
		if k == w.Design.Finest {
			components = w.effects.Components
		}
		gen.names = append(gen.names, namesOf(g, components))
	}
	for _, smooth := range w.Design.Smooths { // whose coefficients are independent, and share a standard deviation
		q := len(smooth.W)
		gen.names = append(gen.names, effectNames{sds: slices.Repeat([]string{smooth.SD}, q), cors: make([][]string, q)})
	}
	return gen
}

// draw returns the parameters, the truth with all its effects, and the law of the subjects' effects.
func (g generator) draw(rng *random.Stream) (values map[string]float64, t *truth, subjects *effectLaw) {
	values = g.Values(g.Model.WithNewLevels().DrawPrior(rng))
	t = g.newTruth(values)
	t.baseline = g.baselineAt(g.drawUnnamed(values, rng))
	for k, names := range g.names {
		for _, mixture := range names.mixtures {
			mixture.sortComponents(values)
		}
		if k == g.Design.Finest {
			subjects = names.law(values, g.effects.Nu)
			subjects.draw(t.effects[k], rng)
		} else {
			names.law(values, 0).draw(t.effects[k], rng)
		}
	}
	return values, t, subjects
}

// Generate draws parameters and effects from the prior, and then responses. It returns the parameters
// by name, and each row's η in the order of the design.
func (w *World) Generate(rng *random.Stream) (values map[string]float64, eta []float64) {
	values, t, _ := w.generator().draw(rng)
	w.respond(t, rng)
	for at := range w.Design.Rows {
		eta = append(eta, w.eta(t, at))
	}
	return values, eta
}
