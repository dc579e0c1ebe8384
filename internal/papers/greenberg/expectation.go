package greenberg

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

// expectation averages, over a sample of the effects, the derivatives of the complete
// log likelihood in θ: β, vech(D⁻¹), then any σ². They give Louis's information (eq. 13).
type expectation struct {
	*gibbs.State
	size     int
	centring *gibbs.Centring
	rest     []int
	entries  [][2]int // of D⁻¹
	effects  *effectSampler
	d        []float64 // D

	score, complete, missing []float64 // the mean score, minus the mean Hessian, and the score's variance
	scoreNoise               []float64 // the Monte Carlo variance of score
	means, squares           []float64 // each subject's mean b, and Σ E[bb']
	residuals                float64   // Σ E[ε²]

	one, mean, batch []float64 // one subject's scores
	curvatures       []float64 // by row
}

func newExpectation(s *gibbs.State, f form) *expectation {
	d, q := s.Posterior.Layout.Size, s.Q
	e := &expectation{
		State:      s,
		size:       d,
		centring:   s.Centring(f.products),
		effects:    newEffectSampler(s, f),
		d:          make([]float64, q*q),
		score:      make([]float64, d),
		complete:   make([]float64, d*d),
		missing:    make([]float64, d*d),
		scoreNoise: make([]float64, d*d),
		means:      make([]float64, len(s.B)),
		squares:    make([]float64, q*q),
		one:        make([]float64, d),
		mean:       make([]float64, d),
		batch:      make([]float64, d),
		curvatures: make([]float64, len(s.Y)),
	}
	e.rest = s.Coefficients(e.centring.Columns)
	for _, v := range s.D {
		for a := v.Start; a < v.Start+v.Size; a++ {
			for b := v.Start; b <= a; b++ {
				e.entries = append(e.entries, [2]int{a, b})
			}
		}
	}
	return e
}

func (e *expectation) run(ctx context.Context, draws int) error {
	for _, sums := range [][]float64{e.score, e.complete, e.missing, e.scoreNoise, e.means, e.squares, e.curvatures} {
		clear(sums)
	}
	e.residuals = 0
	root := slices.Clone(e.DInverse)
	if !e.Require(linalg.Cholesky(root, e.Q)) {
		return e.check()
	}
	linalg.Inverse(e.d, root, e.Q)
	if e.Q == 0 {
		draws = batches
	}
	stage := progress.Begin(ctx, fmt.Sprintf("Derivatives of the likelihood, %d draws", draws), e.Subjects())
	for i := 0; i < e.Subjects() && ctx.Err() == nil; i++ {
		e.sample(i, draws)
		e.addHessian(i)
		stage.Add(1)
	}
	return cmp.Or(ctx.Err(), e.check())
}

func (e *expectation) check() error {
	e.Require(!floats.HasNaN(e.score))
	return e.Err()
}

// batches is the number of batch means from which the Monte Carlo error is measured.
const batches = 20

// sample runs Method 4 on one subject. Subjects are independent, so Louis's variance
// is the sum of theirs, which is far less noisy than that of the total in eq. 13.
func (e *expectation) sample(i, draws int) {
	b := e.Effect(i)
	weight := 1 / float64(draws)
	e.effects.start(i)
	clear(e.mean)
	for k := range draws {
		e.effects.step(i)
		e.differentiate(i, weight)
		linalg.AddScaled(e.means[i*e.Q:(i+1)*e.Q], weight, b)
		linalg.AddOuter(e.squares, weight, b, b)
		linalg.AddOuter(e.missing, weight, e.one, e.one)
		linalg.AddScaled(e.batch, batches*weight, e.one)
		if (k+1)%(draws/batches) == 0 {
			linalg.AddScaled(e.mean, 1.0/batches, e.batch)
			linalg.AddOuter(e.scoreNoise, 1.0/(batches*(batches-1)), e.batch, e.batch)
			clear(e.batch)
		}
	}
	floats.Add(e.score, e.mean)
	linalg.AddOuter(e.missing, -1, e.mean, e.mean)
	linalg.AddOuter(e.scoreNoise, -1.0/(batches-1), e.mean, e.mean)
}

// differentiate sets e.one to subject i's complete-data score at its present b.
func (e *expectation) differentiate(i int, weight float64) {
	b := e.Effect(i)
	variance := e.Variance()
	residuals := 0.0
	clear(e.one)
	for row := e.Start[i]; row < e.Start[i+1]; row++ {
		eta := e.Predictor(i, row)
		score, curvature := e.Family.Derivatives(e.Y[row], e.N[row]/variance, eta)
		e.curvatures[row] += weight * curvature
		for _, j := range e.rest {
			e.one[j] += score * e.X[row*e.P+j]
		}
		residuals += (e.Y[row] - eta) * (e.Y[row] - eta)
	}
	for a, entry := range e.centring.Subject(i) {
		e.one[e.centring.Columns[a]] = entry * linalg.Dot(b, e.DInverse[e.centring.Effects[a]*e.Q:])
	}
	for k, at := range e.entries {
		e.one[e.P+k] = multiplicity(at) * (e.d[at[0]*e.Q+at[1]] - b[at[0]]*b[at[1]]) / 2
	}
	if e.Sigma != nil {
		e.one[e.size-1] = (residuals/variance - float64(e.Start[i+1]-e.Start[i])) / (2 * variance)
		e.residuals += weight * residuals
	}
}

// multiplicity is the number of times that an entry stands in a symmetric matrix.
func multiplicity(at [2]int) float64 {
	if at[0] == at[1] {
		return 1
	}
	return 2
}

// addHessian adds minus the mean Hessian of the subject just sampled.
func (e *expectation) addHessian(i int) {
	q, mean := e.Q, e.means[i*e.Q:(i+1)*e.Q]
	add := func(j, k int, value float64) { e.complete[j*e.size+k] += value }
	cross := func(j, k int, value float64) { add(j, k, value); add(k, j, value) }
	for _, j := range e.rest {
		for _, k := range e.rest {
			for row := e.Start[i]; row < e.Start[i+1]; row++ {
				add(j, k, e.curvatures[row]*e.X[row*e.P+j]*e.X[row*e.P+k])
			}
		}
	}
	entries := e.centring.Subject(i)
	effects := e.centring.Effects
	for a, j := range e.centring.Columns {
		for b, k := range e.centring.Columns {
			add(j, k, entries[a]*e.DInverse[effects[a]*q+effects[b]]*entries[b])
		}
		for k, at := range e.entries {
			if side := slices.Index(at[:], effects[a]); side >= 0 {
				cross(j, e.P+k, -entries[a]*mean[at[1-side]])
			}
		}
	}
	for j, u := range e.entries {
		for k, v := range e.entries {
			pairs := e.d[u[0]*q+v[0]]*e.d[u[1]*q+v[1]] + e.d[u[0]*q+v[1]]*e.d[u[1]*q+v[0]]
			add(e.P+j, e.P+k, multiplicity(u)*multiplicity(v)*pairs/4)
		}
	}
	if last, variance := e.size-1, e.Variance(); e.Sigma != nil {
		add(last, last, 2*e.mean[last]/variance+float64(e.Start[i+1]-e.Start[i])/(2*variance*variance))
		for _, j := range e.rest {
			cross(j, last, e.mean[j]/variance)
		}
	}
}

// observed is Louis's (1982) information: the complete less the missing.
func (e *expectation) observed() []float64 {
	return floats.SubTo(make([]float64, len(e.complete)), e.complete, e.missing)
}
