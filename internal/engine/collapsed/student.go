package collapsed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// multivariateT has the scale matrix scale²·root·root′. gonum's distmv allocates on every draw and density.
type multivariateT struct {
	centre      []float64
	root        []float64 // Cholesky factor of the shape
	df, scale   float64
	logConstant float64
}

func newMultivariateT(centre, root []float64, df, scale float64) *multivariateT {
	d := float64(len(centre))
	above, _ := math.Lgamma((df + d) / 2)
	below, _ := math.Lgamma(df / 2)
	logConstant := above - below - d/2*math.Log(df*math.Pi*scale*scale) - linalg.LogDet(root, len(centre))
	return &multivariateT{centre: centre, root: root, df: df, scale: scale, logConstant: logConstant}
}

// draw sets x, and overwrites z.
func (t *multivariateT) draw(x, z []float64, rng *random.Stream) {
	rng.StudentT(z, t.df)
	copy(x, t.centre)
	t.shift(x, t.scale, z)
}

// drawAntithetic is draw with a negative correlation to a whitened point. A t is a normal with a
// random precision, so it draws the point's precision, and then takes an autoregressive step.
func (t *multivariateT) drawAntithetic(x, z, from []float64, rng *random.Stream) {
	const correlation = -0.4 // any stronger, and the tails and the variances begin to mix worse
	variance := (t.df*t.scale*t.scale + linalg.Dot(from, from)) / (2 * rng.Gamma((t.df+float64(len(z)))/2))
	spread := math.Sqrt((1 - correlation*correlation) * variance)
	for i := range z {
		z[i] = correlation*from[i] + spread*rng.NormFloat64()
	}
	copy(x, t.centre)
	t.shift(x, 1, z)
}

// drawGiven is draw with coordinate k fixed at a value.
func (t *multivariateT) drawGiven(x, z []float64, k int, value float64, rng *random.Stream) {
	axis := t.root[k*len(z):][:len(z)]
	sd := t.sd(k)
	along := (value - t.centre[k]) / (t.scale * sd)
	rng.StudentT(z, t.df+1)
	floats.Scale(math.Sqrt((t.df+along*along)/(t.df+1)), z)
	linalg.AddScaled(z, (along-linalg.Dot(z, axis)/sd)/sd, axis)
	copy(x, t.centre)
	t.shift(x, t.scale, z)
	x[k] = value
}

// logMargin returns the log density of coordinate k alone.
func (t *multivariateT) logMargin(k int, value float64) float64 {
	return distuv.StudentsT{Mu: t.centre[k], Sigma: t.scale * t.sd(k), Nu: t.df}.LogProb(value)
}

// shift adds length·root·z to x.
func (t *multivariateT) shift(x []float64, length float64, z []float64) {
	for i := range t.centre {
		x[i] += length * linalg.Dot(z[:i+1], t.root[i*len(t.centre):])
	}
}

// whiten overwrites x with root⁻¹(x − centre).
func (t *multivariateT) whiten(x []float64) {
	linalg.AddScaled(x, -1, t.centre)
	linalg.Solve(t.root, x)
}

// distance returns how many standard deviations x is from the centre.
func (t *multivariateT) distance(x []float64) float64 {
	x = slices.Clone(x)
	t.whiten(x)
	return linalg.Norm(x)
}

// log returns the normalised log density at x, which it overwrites.
func (t *multivariateT) log(x []float64) float64 {
	t.whiten(x)
	return t.logAt(linalg.Dot(x, x))
}

// logAt returns the log density at a squared whitened distance from the centre.
func (t *multivariateT) logAt(distance2 float64) float64 {
	return t.logConstant - (t.df+float64(len(t.centre)))/2*math.Log1p(distance2/(t.df*t.scale*t.scale))
}

// sd returns the standard deviation that the shape gives coordinate k.
func (t *multivariateT) sd(k int) float64 { return linalg.Norm(t.root[k*len(t.centre):][:k+1]) }

// covariances returns the covariance that the shape gives each coordinate with coordinate k.
func (t *multivariateT) covariances(k int) []float64 {
	d := len(t.centre)
	column := make([]float64, d)
	linalg.MulVec(column, t.root, t.root[k*d:][:d])
	return column
}

// refit moves the multivariateT towards the mean and covariance of draws, given by
// coordinate, that are worth ess independent ones. Each moves only as far as its change
// exceeds the sampling noise (James and Stein 1961), so a good fit is not spoilt.
func (t *multivariateT) refit(draws [][]float64, ess float64) *multivariateT {
	d := len(t.centre)
	mean, excess := moments(t.whitened(draws))
	for i := range d {
		excess[i*d+i]--
	}
	trust := func(change []float64, noise float64) float64 {
		return min(max(0, 1-noise/ess/floats.Dot(change, change)), ess/(ess+float64(d)))
	}
	centre := slices.Clone(t.centre)
	shape, root := make([]float64, d*d), make([]float64, d*d)
	t.shift(centre, trust(mean, float64(d)), mean)
	linalg.Identity(shape, d, 1)
	floats.AddScaled(shape, trust(excess, float64(d*(d+1))), excess)
	if floats.HasNaN(centre) || !lowerRoot(shape, d) {
		return t
	}
	linalg.MulSquare(root, t.root, shape, d)
	return newMultivariateT(centre, root, t.df, t.scale)
}

// lowerRoot overwrites a covariance matrix with its Cholesky factor, zeros included, and reports whether it has one.
func lowerRoot(a []float64, d int) bool {
	ok := linalg.Cholesky(a, d)
	for i := range d {
		clear(a[i*d+i+1 : (i+1)*d])
	}
	return ok
}

// whitened returns a whitened copy of the draws.
func (t *multivariateT) whitened(draws [][]float64) [][]float64 {
	d := len(t.centre)
	columns := vec.Vectors(d, len(draws[0]))
	for i, z := range columns {
		vec.Affine(z, 1, draws[i], -t.centre[i])
		for j := range i {
			vec.AddScaled(z, -t.root[i*d+j], columns[j])
		}
		vec.Affine(z, 1/t.root[i*d+i], z, 0)
	}
	return columns
}

// moments centres the columns, and returns their means and covariance matrix.
func moments(columns [][]float64) (mean, cov []float64) {
	d := len(columns)
	mean, cov = make([]float64, d), make([]float64, d*d)
	for i := range d {
		mean[i] = vec.Centre(columns[i])
		for j := range i + 1 {
			cov[i*d+j] = vec.Dot(columns[i], columns[j]) / float64(len(columns[i]))
			cov[j*d+i] = cov[i*d+j]
		}
	}
	return mean, cov
}

// likeliestDF returns the multivariateT whose degrees of freedom suit the draws best,
// among those that have its shape as their covariance.
func (t *multivariateT) likeliestDF(draws [][]float64) *multivariateT {
	const (
		fewestDF = 5   // the wide component serves heavier tails
		ratio    = 1.7 // between candidates; the likelihood is flat in the degrees of freedom
	)
	distances := squaredDistances(t, draws)
	best := t
	most := math.Inf(-1)
	logs := make([]float64, len(distances))
	for df := bodyDF(len(t.centre)); df > fewestDF; df /= ratio {
		candidate := newMultivariateT(t.centre, t.root, df, math.Sqrt(1-1/df))
		vec.Affine(logs, 1/(df-1), distances, 0)
		vec.Log1p(logs, logs)
		logLikelihood := float64(len(logs))*candidate.logConstant - (df+float64(len(t.centre)))/2*vec.Sum(logs)
		if logLikelihood > most {
			best = candidate
			most = logLikelihood
		}
	}
	return best
}

// probes returns the centre and the points [ProbeSDs] from it along each axis.
func (t *multivariateT) probes() [][]float64 {
	points := [][]float64{t.centre}
	for k := range t.centre {
		for _, sign := range []float64{1, -1} {
			axis := make([]float64, len(t.centre))
			axis[k] = sign
			theta := slices.Clone(t.centre)
			t.shift(theta, ProbeSDs, axis)
			points = append(points, theta)
		}
	}
	return points
}
