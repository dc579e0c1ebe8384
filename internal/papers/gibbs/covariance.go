package gibbs

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Covariance is the prior of a block of D, or of σ².
//
// Given n normal vectors with cross-products S, a Wishart prior (or a gamma on a
// precision) gives the conditional D⁻¹ ~ Wishart(ν₀ + n, (R₀⁻¹ + S)⁻¹). Under any
// other prior that distribution, with ν₀ and R₀⁻¹ zero, is only a proposal, and a
// Metropolis-Hastings step corrects for the difference.
type Covariance struct {
	Start, Size int
	Conjugate   bool

	df           float64   // ν₀
	inverseScale []float64 // R₀⁻¹
	log          priors.LogCovariance
	toPrior      []float64
}

func newCovariance(start int, prior priors.Block) *Covariance {
	q := len(prior.SDs)
	c := &Covariance{Start: start, Size: q, inverseScale: make([]float64, q*q), log: prior.Log(), toPrior: prior.Map()}
	if sd := prior.SDs[0].Dist; prior.DF != 0 {
		scale := slices.Concat(prior.Scale...)
		linalg.Cholesky(scale, q)
		linalg.Inverse(c.inverseScale, scale, q)
		c.Conjugate, c.df = true, prior.DF
	} else if q == 1 && sd.Name == "GammaPrecision" {
		c.Conjugate, c.df, c.inverseScale[0] = true, 2*sd.Params[0], 2*sd.Params[1]
	}
	return c
}

// Variance is one chain's value of a block, and its conditional.
type Variance struct {
	*Covariance
	L []float64 // the Cholesky factor of the value

	n                        float64
	root                     []float64 // of R₀⁻¹ + S
	proposed, bartlett, work []float64
	Moves                    Tally // of the correction
}

func (c *Covariance) newVariance() *Variance {
	square := func() []float64 { return linalg.Zeros(c.Size * c.Size) }
	return &Variance{Covariance: c, L: square(), root: square(), proposed: square(), bartlett: square(), work: linalg.Zeros(c.Size * (c.Size + 1))}
}

// Given conditions on n vectors whose cross-products are this block of the matrix
// s, of the given order. It reports whether the conditional is proper.
func (v *Variance) Given(s []float64, order, n int) bool {
	q := v.Size
	for i := range q {
		for j := range q {
			v.root[i*q+j] = 0
			if j <= i {
				v.root[i*q+j] = v.inverseScale[i*q+j] + s[(v.Start+i)*order+v.Start+j]
			}
		}
	}
	v.n = v.df + float64(n)
	return linalg.Cholesky(v.root, q)
}

// Draw updates the value from its conditional.
func (v *Variance) Draw(rng *random.Stream) {
	v.propose(rng)
	if v.Conjugate || v.Moves.Count(rng.Accept(v.logWeight(v.proposed)-v.logWeight(v.L))) {
		copy(v.L, v.proposed)
	}
}

// propose draws by Bartlett's decomposition: D⁻¹ = R⁻ᵀAA'R⁻¹, so D's factor is RA⁻ᵀ.
func (v *Variance) propose(rng *random.Stream) {
	q := v.Size
	for i := range q {
		rng.Normals(v.bartlett[i*q : i*q+i])
		v.bartlett[i*q+i] = math.Sqrt(2 * rng.Gamma((v.n-float64(i))/2))
	}
	copy(v.proposed, v.root)
	for i := range q {
		linalg.Solve(v.bartlett, v.proposed[i*q:(i+1)*q])
	}
	linalg.Triangulate(v.proposed, q)
}

// logWeight is the true prior over the proposal's, |D|^(−(q+1)/2).
func (v *Variance) logWeight(l []float64) float64 {
	if v.Conjugate {
		return 0
	}
	return v.LogPrior(l) + float64(v.Size+1)*linalg.LogDet(l, v.Size)
}

// LogPrior returns the normalised log prior of the block whose factor is l.
func (v *Variance) LogPrior(l []float64) float64 {
	q := v.Size
	linalg.MulSquare(v.work, v.toPrior, l, q)
	linalg.Triangulate(v.work, q)
	return v.log(v.work[:q*q], v.work[q*q:])
}

// LogArrival returns the log density with which Draw moves to the factor l. For a
// conjugate prior that is the conditional density itself.
func (v *Variance) LogArrival(l []float64) float64 {
	q, trace := v.Size, 0.0
	for j := range q {
		column := v.work[:q]
		for i := range q {
			column[i] = v.root[i*q+j]
		}
		linalg.Solve(l, column)
		trace += linalg.Dot(column, column)
	}
	logWishart := v.n*(linalg.LogDet(v.root, q)-float64(q)*math.Ln2/2) - mathext.MvLgamma(v.n/2, q) - (v.n+float64(q+1))*linalg.LogDet(l, q) - trace/2
	return logWishart + min(0, v.logWeight(l)-v.logWeight(v.L))
}

// LogDeparture returns the log probability that Draw would accept a fresh proposal.
func (v *Variance) LogDeparture(rng *random.Stream) float64 {
	v.propose(rng)
	return min(0, v.logWeight(v.proposed)-v.logWeight(v.L))
}

// Margin returns the gamma conditional of 1/D_kk, for a conjugate prior.
func (v *Variance) Margin(k int) (shape, rate float64) {
	row := v.root[k*v.Size:][:k+1]
	return (v.n - float64(v.Size-1)) / 2, linalg.Dot(row, row) / 2
}
