package greenberg

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/papers/gibbs"
	"github.com/gibbous-go/gibbous/internal/support/progress"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

const (
	// The paper's K is "about 1,000" at the start, and "about 5,000" as the maximiser is approached.
	firstDraws, lastDraws = 1000, 5000
	// lastIterations are made with the larger K. All but the slowest directions forget the smaller's noise in so many.
	lastIterations = 5
	// mostSampled keeps the sample of effects within 400 MB.
	mostSampled = 50_000_000
)

// MonteCarloEM is the algorithm of section 3.3. It runs from a state, which it changes.
func MonteCarloEM(ctx context.Context, s *gibbs.State) (Maximum, error) {
	if effects := len(s.B); effects > mostSampled/lastDraws {
		return Maximum{}, fmt.Errorf("the paper's Monte Carlo EM keeps %s draws of every random effect, which allows "+
			"%s effects, and this model has %s; use the accelerated algorithm",
			table.Whole(lastDraws), table.Whole(mostSampled/lastDraws), table.Whole(effects))
	}
	e := newEM(s)
	c := newConvergence(s)
	for c.unfinished() {
		if err := e.run(ctx, c.window, firstDraws); err != nil {
			return Maximum{}, err
		}
		if err := c.judge(ctx); err != nil {
			return Maximum{}, err
		}
	}
	m := Maximum{Iterations: c.iterations}
	if c.arrived {
		if err := e.run(ctx, lastIterations, lastDraws); err != nil {
			return Maximum{}, err
		}
		if err := c.conclude(ctx, &m); err != nil {
			return Maximum{}, err
		}
	}
	m.record(s)
	return m, s.Err()
}

// em is the work space of that algorithm.
type em struct {
	*gibbs.State
	effects    *effectSampler
	centring   *gibbs.Centring
	eta, beta  *gibbs.Normal // each holds a gradient and minus a Hessian
	iterations int

	draws  int       // K
	sample []float64 // each b_i^(k) less η, by subject and then by draw
}

func newEM(s *gibbs.State) *em {
	centring := s.Centring(published.products)
	return &em{
		State:    s,
		effects:  newEffectSampler(s, published),
		centring: centring,
		eta:      gibbs.NewNormal(centring.Columns),
		beta:     gibbs.NewNormal(s.Coefficients(centring.Columns)),
	}
}

// run makes some iterations with samples of the given size.
func (e *em) run(ctx context.Context, iterations, draws int) error {
	name := fmt.Sprintf("Monte Carlo EM from iteration %d, %d draws", e.iterations+1, draws)
	stage := progress.Begin(ctx, name, iterations)
	if e.Q == 0 { // nothing is missing
		draws = 1
	}
	if draws != e.draws {
		e.draws = draws
		e.sample = make([]float64, draws*len(e.B))
	}
	for range iterations {
		e.iterate(ctx)
		if err := cmp.Or(ctx.Err(), e.Err()); err != nil {
			return err
		}
		e.iterations++
		stage.Add(1)
	}
	return nil
}

// iterate makes the two conditional maximisations of Q̂ (eq. 12), each over a sample of its own.
func (e *em) iterate(ctx context.Context) {
	e.drawSample(ctx)
	e.maximiseBeta(ctx)
	e.maximiseEta()

	e.drawSample(ctx)
	e.maximiseD()
	e.maximiseSigma()
}

// drawSample draws K times from b | y, β, η, D.
func (e *em) drawSample(ctx context.Context) {
	for i := 0; i < e.Subjects() && ctx.Err() == nil; i++ {
		e.effects.start(i)
		for k := range e.draws {
			e.effects.step(i)
			copy(e.sampled(i, k), e.Effect(i))
		}
	}
}

// sampled returns b_i^(k) − η.
func (e *em) sampled(i, k int) []float64 { return e.sample[(i*e.draws+k)*e.Q:][:e.Q] }

// fixedPart returns a row's linear predictor, less what the sample adds.
func (e *em) fixedPart(row int) float64 { return e.Offset[row] + linalg.Dot(e.Beta, e.RowX(row)) }

const (
	// lastStep is the squared length, in standard errors, of a step after which Newton-Raphson
	// stops. It converges quadratically, so the next would be about a ten-thousandth of one.
	lastStep = 1e-4
	// mostSteps is far more than the two or three that a concave Q̂ takes.
	mostSteps = 50
)

var errNoMaximiser = fmt.Errorf("the M step of Monte Carlo EM found no β in %d Newton-Raphson steps; "+
	"look for an extreme offset or covariate", mostSteps)

// maximiseBeta applies Newton-Raphson to K⁻¹ Σ_k Σ_i ln Pr(y_i | β, b_i^(k)).
func (e *em) maximiseBeta(ctx context.Context) {
	n := e.beta
	if len(n.Columns) == 0 {
		return
	}
	gradient := make([]float64, len(n.Columns))
	for range mostSteps {
		e.differentiateBeta(ctx)
		copy(gradient, n.Score)
		if ctx.Err() != nil || !e.takeStep(n) || linalg.Dot(gradient, n.Score) < lastStep {
			return
		}
	}
	e.Fail(errNoMaximiser)
}

// differentiateBeta finds the gradient and the Hessian that section 3.3 displays.
func (e *em) differentiateBeta(ctx context.Context) {
	n := e.beta
	x := make([]float64, len(e.beta.Columns))
	clear(n.Score)
	clear(n.Precision)
	for i := 0; i < e.Subjects() && ctx.Err() == nil; i++ {
		for row := e.Start[i]; row < e.Start[i+1]; row++ {
			for a, j := range n.Columns {
				x[a] = e.RowX(row)[j]
			}
			score, curvature := e.meanDerivatives(i, row)
			linalg.AddScaled(n.Score, score, x)
			linalg.AddOuter(n.Precision, curvature, x, x)
		}
	}
}

// meanDerivatives averages over the sample a row's derivatives in its linear predictor.
func (e *em) meanDerivatives(i, row int) (score, curvature float64) {
	fixed := e.fixedPart(row)
	w := e.RowW(row)
	size := e.N[row] / e.Variance()
	for k := range e.draws {
		first, second := e.Family.Derivatives(e.Y[row], size, fixed+linalg.Dot(w, e.sampled(i, k)))
		score += first
		curvature += second
	}
	return score / float64(e.draws), curvature / float64(e.draws)
}

// takeStep adds a Newton-Raphson step, which it leaves in Score, to some coefficients.
func (e *em) takeStep(n *gibbs.Normal) bool {
	if !n.Solve(e.State) {
		return false
	}
	for a, j := range n.Columns {
		e.Beta[j] += n.Score[a]
	}
	return true
}

// maximiseEta sets η to the mean of the b_i^(k). If the formula holds some of the effects'
// means at zero, the maximiser of the rest is the generalised least-squares fit given D.
func (e *em) maximiseEta() {
	mean := make([]float64, e.Q)
	for i := range e.Subjects() {
		for k := range e.draws {
			linalg.AddScaled(mean, 1/float64(e.Subjects()*e.draws), e.sampled(i, k))
		}
	}
	free := e.centring.Effects
	for a, effect := range free {
		row := e.DInverse[effect*e.Q:][:e.Q]
		e.eta.Score[a] = linalg.Dot(row, mean)
		for b, other := range free {
			e.eta.Precision[a*len(free)+b] = row[other]
		}
	}
	e.takeStep(e.eta)
}

// maximiseD sets D to the mean of (b_i^(k) − η)(b_i^(k) − η)′.
func (e *em) maximiseD() {
	squares := make([]float64, e.Q*e.Q)
	for i := range e.Subjects() {
		for k := range e.draws {
			b := e.sampled(i, k)
			linalg.AddOuter(squares, 1/float64(e.draws), b, b)
		}
	}
	setD(e.State, squares)
}

// maximiseSigma sets any σ² to the mean squared residual. The paper's model has none.
func (e *em) maximiseSigma() {
	if e.Sigma == nil {
		return
	}
	sum := 0.0
	for i := range e.Subjects() {
		for row := e.Start[i]; row < e.Start[i+1]; row++ {
			gap := e.Y[row] - e.fixedPart(row)
			w := e.RowW(row)
			for k := range e.draws {
				residual := gap - linalg.Dot(w, e.sampled(i, k))
				sum += residual * residual
			}
		}
	}
	e.Sigma.L[0] = math.Sqrt(sum / float64(len(e.Y)*e.draws))
}

// setD sets each block of D to the subjects' mean, given Σ_i E[b_i b_i′].
func setD(s *gibbs.State, squares []float64) {
	for _, v := range s.D {
		for a := range v.Size {
			for b := range a + 1 {
				v.L[a*v.Size+b] = squares[(v.Start+a)*s.Q+v.Start+b] / float64(s.Subjects())
			}
		}
		s.Require(linalg.Cholesky(v.L, v.Size))
	}
	s.SyncD()
}
