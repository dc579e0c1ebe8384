package term

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// correlated makes a subject's residuals one multivariate normal, or one multivariate t (Lange, Little and
// Taylor 1989). Unlike a series of independent t innovations, that keeps its form when a visit is missed.
type correlated struct {
	family    likelihood.Family
	structure residual.Structure
}

// Correlated returns the term of a Gaussian or t family whose residuals have a structure.
func Correlated(f likelihood.Family, s residual.Structure) Term { return correlated{f, s} }

func (t correlated) Traits() Traits {
	traits := Independent(t.family).Traits()
	traits.Lags = t.structure.Lags()
	if traits.Normal != nil {
		traits.Normal = t.structure
	}
	return traits
}

func (t correlated) NewRows(d *Data) Rows { return t.newRows(d) }

func (t correlated) newRows(d *Data) *correlatedRows {
	return &correlatedRows{data: d, whitener: residual.NewWhitener(t.structure), bands: make([][]float64, t.structure.Lags()+1)}
}

func (t correlated) NewMap(d *Data) Map { return correlatedMap{scaledMap{d}, t.structure} }

func (t correlated) NewSeries() Series {
	s := &correlatedSeries{history: residual.NewHistory(t.structure)}
	s.heavy, s.heavyNu = likelihood.NewConditional()
	return s
}

type correlatedRows struct {
	data     *Data
	rows     *residual.Sequence
	whitener *residual.Whitener
	nu       spherical
	logDet   float64
	// logSlopes is the log Jacobian of the map from the responses to the scale of η.
	logSlopes float64

	y, r, z, work  []float64 // by place
	sizes, squares []float64 // by subject
	bySize         []float64 // the number of subjects with so many rows
	bands          [][]float64
}

func (c *correlatedRows) Load(rows *residual.Sequence) {
	c.rows = rows
	c.whitener.Load(rows, &c.data.Noise, c.data.Times)
	c.y = residual.Pick(c.y, c.data.Linked, rows)
	c.logSlopes = c.data.sumLogSlopes(rows)
	rows.Fit(&c.r, &c.z, &c.work)
	c.sizes = zeros(c.sizes, rows.Subjects)
	c.squares = zeros(c.squares, rows.Subjects)
	for _, i := range rows.Subject {
		c.sizes[i]++
	}
	c.bySize = zeros(c.bySize, int(slices.Max(c.sizes))+1)
	for _, n := range c.sizes {
		c.bySize[int(n)]++
	}
}

func zeros(x []float64, n int) []float64 {
	x = slices.Grow(x[:0], n)[:n]
	clear(x)
	return x
}

func (c *correlatedRows) Set(p *parameter.Point) {
	c.nu = sphericalAt(p)
	c.logDet = c.whitener.Set(p.Sigmas, p.Serial)
}

// innovate sets the residuals r, the innovations z, and each subject's sum of their squares.
func (c *correlatedRows) innovate(eta []float64) {
	vec.Sub(c.r, c.y, eta)
	c.whitener.Whiten(c.z, c.r)
	clear(c.squares)
	for at, i := range c.rows.Subject {
		c.squares[i] += c.z[at] * c.z[at]
	}
}

func (c *correlatedRows) Each(dst []float64, phi [][]float64) {
	c.innovate(phi[0])
	c.atFirstRows(dst)
}

// atFirstRows puts each subject's log density at their first place.
func (c *correlatedRows) atFirstRows(dst []float64) {
	clear(dst)
	for at := range dst {
		if i := c.rows.Subject[at]; c.rows.Previous[at] == residual.None {
			dst[at] = c.nu.log(c.squares[i], c.sizes[i])
		}
	}
}

func (c *correlatedRows) Sum(phi [][]float64) (sum float64) {
	c.innovate(phi[0])
	for i, squares := range c.squares {
		sum += c.nu.log(squares, c.sizes[i])
	}
	return sum
}

func (c *correlatedRows) Constant() float64 {
	sum := c.logDet + c.logSlopes
	for n, subjects := range c.bySize {
		if subjects > 0 {
			sum += subjects * c.nu.constant(float64(n))
		}
	}
	return sum
}

// weigh sets dst to each place's [spherical.weight].
func (c *correlatedRows) weigh(dst []float64) {
	for at, i := range c.rows.Subject {
		dst[at] = c.nu.weight(c.squares[i], c.sizes[i])
	}
}

func (c *correlatedRows) Gradient(dst []float64, phi [][]float64, weights []float64, inPhi [][]float64, adjoint *parameter.Adjoint) {
	c.back(inPhi[0], phi[0], weights)
	c.whitener.EndGradient(adjoint.LogSigmas, adjoint.Serial)
	c.addSlopeInNu(adjoint, weights)
	c.atFirstRows(dst)
}

// back begins the whitener's gradient with that of the innovations' density, and sets the gradient in η.
func (c *correlatedRows) back(inEta, eta, weights []float64) {
	c.innovate(eta)
	inZ := c.work
	c.weigh(inZ)
	vec.Mul(inZ, inZ, c.z)
	vec.Affine(inZ, -1, inZ, 0)
	if weights != nil {
		vec.Mul(inZ, inZ, weights)
	}
	c.whitener.BeginGradient()
	c.whitener.Back(inEta, inZ, c.z, c.r)
	vec.Affine(inEta, -1, inEta, 0)
}

// addSlopeInNu does nothing unless ν is estimated.
func (c *correlatedRows) addSlopeInNu(adjoint *parameter.Adjoint, weights []float64) {
	if len(adjoint.Own) == 0 {
		return
	}
	for at, i := range c.rows.Subject {
		if c.rows.Previous[at] != residual.None {
			continue
		}
		slope := c.nu.logSlope(c.squares[i], c.sizes[i])
		if weights != nil {
			slope *= weights[at]
		}
		adjoint.Own[0] += slope
	}
}

func (c *correlatedRows) ConstantGradient(adjoint *parameter.Adjoint) {
	c.whitener.BeginGradient()
	c.whitener.BackLogDet()
	c.whitener.EndGradient(adjoint.LogSigmas, adjoint.Serial)
	c.addConstantSlopeInNu(adjoint)
}

func (c *correlatedRows) addConstantSlopeInNu(adjoint *parameter.Adjoint) {
	if len(adjoint.Own) == 0 {
		return
	}
	for n, subjects := range c.bySize {
		if subjects > 0 {
			adjoint.Own[0] += subjects * c.nu.constantSlope(float64(n))
		}
	}
}

// Tangent gives a t the curvature of iteratively reweighted least squares.
func (c *correlatedRows) Tangent(s *StandIn) {
	c.innovate(s.At[0])
	c.weigh(c.work)
	for lag, band := range s.Curvature {
		c.bands[lag] = band[0][0]
	}
	c.whitener.Precision(c.bands, c.work)
	vec.Mul(c.z, c.z, c.work)
	c.whitener.Transposed(s.Score[0], c.z)
}

// correlatedMap adds to a row's variance whatever the structure does.
type correlatedMap struct {
	inner     Map
	structure residual.Structure
}

func (m correlatedMap) Response(row int, phi []float64, p *parameter.Point) Response {
	own := m.inner.Response(row, phi, p)
	own.N = 1 / residual.Variance(m.structure, p.Serial, own.sd)
	return own
}

// correlatedSeries keeps the residuals that it knows.
type correlatedSeries struct {
	history *residual.History
	nu      spherical

	heavy   likelihood.Family // the conditional of a multivariate t
	heavyNu *float64
}

func (s *correlatedSeries) Reset(p *parameter.Point) {
	s.nu = sphericalAt(p)
	s.history.Reset(p.Serial)
}

func (s *correlatedSeries) Observe(d *Data, row int, y float64, own Response) {
	linked, _ := likelihood.Linked(own.Family, y)
	s.history.Observe(d.Times[row], own.sd, linked-own.Eta)
}

// Next uses that a t's conditional is a t with a degree of freedom more for each row known, and a scale that follows their size.
func (s *correlatedSeries) Next(d *Data, row int, own Response) Response {
	mean, variance := s.history.Next(d.Times[row], own.sd)
	known, squares := s.history.Innovations()
	next := Response{Family: own.Family, N: s.nu.weight(squares, float64(known)) / variance, Eta: own.Eta + mean}
	if !s.nu.isNormal() {
		*s.heavyNu = float64(s.nu) + float64(known)
		next.Family = s.heavy
	}
	return next
}
