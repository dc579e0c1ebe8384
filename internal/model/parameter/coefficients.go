package parameter

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// coefficients is the block of β. With each linear predictor's X = QR, the internal coefficients are Rβ, scaled
// so that Q's columns have unit mean square. They are their own coordinates. A function of the fitted mean is
// standardised too, which mixes the coefficients of two linear predictors.
type coefficients struct {
	reportedAsIs
	count                  int
	place                  span // in a draw
	priors                 *priors.Priors
	internalPrior          priors.Gaussian
	toReported, toInternal []float64 // upper triangular, and each other's inverse
	toColumns              []float64 // each linear predictor's R⁻¹, which turns X into Q
	typical                []float64 // internal values that give every row the response's typical level

	// A Weibull measures time in a typical unit, which adds origin × shape to its internal intercept.
	levels  []int // the coefficients that make up an intercept
	origin  float64
	shapeIn func(draw []float64) float64
}

// integrated is a block without its coordinates: β when θ lacks it, or one whose coordinates another block holds.
type integrated struct {
	noCoordinates
	record
	belief
}

// newCoefficients also returns the internal columns.
func newCoefficients(
	x []design.Column, p *priors.Priors, measures []priors.Measure, origin float64,
) (*coefficients, [][]float64) {
	b := &coefficients{count: len(x), priors: p, origin: origin}
	b.shapeIn = func([]float64) float64 { return 0 }
	for j, isLevel := range design.Levels(x) {
		if isLevel && measures[x[j].Part].Fitted == nil {
			b.levels = append(b.levels, j)
		}
	}
	columns := b.orthogonalise(x)
	for j, column := range columns {
		b.typical = append(b.typical, measures[x[j].Part].Start*stat.Mean(column, nil))
	}
	b.toColumns = slices.Clone(b.toReported)
	for _, m := range measures {
		if m.Fitted != nil {
			b.standardise(m.Fitted)
		}
	}
	b.internalPrior = b.internalise(p.Gaussian())
	return b, columns
}

// orthogonalise factors each linear predictor's X, and returns the columns of the Q's.
func (b *coefficients) orthogonalise(x []design.Column) (columns [][]float64) {
	p := b.count
	b.toReported = make([]float64, p*p)
	b.toInternal = make([]float64, p*p)
	for start, run := range design.ByPart(x) {
		var basis linalg.Basis
		for _, c := range run {
			basis.Add(c.Values, 0)
		}
		rootN := math.Sqrt(float64(len(run[0].Values)))
		for j := range run {
			unit := make([]float64, len(run))
			unit[j] = rootN
			for i, weight := range basis.Coefficients(unit)[:j+1] {
				at := (start+i)*p + start + j
				b.toReported[at] = weight
				b.toInternal[at] = basis.R[j][i] / rootN
			}
			floats.Scale(rootN, basis.Q[j])
		}
		columns = append(columns, basis.Q...)
	}
	return columns
}

// standardise makes the internal coefficients those of (g − centre)/scale, for a function g of the fitted mean.
// A coefficient β_j of g becomes scale·β_j, and adds centre·β_j times its column to the base predictor.
func (b *coefficients) standardise(f *priors.Fitted) {
	p, centre := b.count, f.InternalCentre()
	for j, inBase := range f.InBase {
		for row := range slices.Chunk(b.toInternal, p) {
			row[f.First+j] = f.Scale*row[f.First+j] + centre*linalg.Dot(inBase, row[f.BaseFirst:])
		}
		own := b.toReported[(f.First+j)*p:][:p]
		floats.Scale(1/f.Scale, own)
		for i, weight := range inBase {
			linalg.AddScaled(b.toReported[(f.BaseFirst+i)*p:][:p], -centre*weight, own)
		}
	}
}

// FittedScale returns how a linear predictor's function g of the fitted mean is standardised. In internal
// coordinates, that predictor multiplies (g − centre)/scale.
func (s *Space) FittedScale(part int) (centre, scale float64) {
	if f := s.measures[part].Fitted; f != nil {
		return f.InternalCentre(), f.Scale
	}
	return 0, 1
}

// internalise rewrites the prior of the reported coefficients as that of the internal ones.
func (b *coefficients) internalise(prior priors.Gaussian) priors.Gaussian {
	for k, row := range prior.Root {
		for _, j := range b.levels {
			prior.Tilt[k] -= b.origin * row[j]
		}
		linalg.MulTransVec(row, b.toReported, slices.Clone(row))
	}
	prior.Constant += linalg.LogDet(b.toReported, b.count)
	return prior
}

// ToBeta returns the matrix that takes internal coefficients to reported ones.
func (s *Space) ToBeta() []float64 { return slices.Clone(s.coefficients.toReported) }

// BetaPrior returns the prior of the internal coefficients.
func (s *Space) BetaPrior() priors.Gaussian { return s.coefficients.internalPrior }

// Intercept returns the internal coefficients that give every row the response's typical level.
func (s *Space) Intercept() []float64 { return slices.Clone(s.coefficients.typical) }

// InternalX returns the columns of X, for any rows, in internal coordinates.
func (s *Space) InternalX(x []design.Column) [][]float64 {
	return combine(x, s.coefficients.toColumns)
}

// combine returns the columns times a square matrix.
func combine(columns []design.Column, matrix []float64) [][]float64 {
	out := make([][]float64, len(columns))
	for j := range out {
		out[j] = make([]float64, len(columns[j].Values))
		for i, c := range columns {
			floats.AddScaled(out[j], matrix[i*len(columns)+j], c.Values)
		}
	}
	return out
}

// first returns a point's first reported coefficient.
func (b *coefficients) first(p *Point) float64 { return linalg.Dot(p.Beta, b.toReported) }

func (b *coefficients) dim() int { return b.count }

func (b *coefficients) set(p *Point, theta []float64) float64 {
	copy(p.Beta, theta)
	return b.internalPrior.Log(p.Beta, p.Shape(), nil)
}

func (b *coefficients) back(p *Point, _ []float64, a *Adjoint, grad []float64) {
	copy(grad, a.Beta)
	a.inShape = b.internalPrior.Back(grad, p.Beta, p.Shape())
}

func (b *coefficients) pack(p *Point, theta []float64) { copy(theta, p.Beta) }

func (b *coefficients) start(theta []float64) { copy(theta, b.typical) }

func (b *coefficients) report(p *Point, draw []float64) {
	beta := b.place.of(draw)
	linalg.MulVec(beta, b.toReported, p.Beta)
	b.moveLevel(beta, -p.Shape())
}

func (b *coefficients) restore(p *Point, draw []float64) {
	copy(p.Beta, b.place.of(draw))
	b.moveLevel(p.Beta, b.shapeIn(draw))
	for j := range p.Beta { // in place, since the matrix is upper triangular
		p.Beta[j] = linalg.Dot(p.Beta[j:], b.toInternal[j*b.count+j:])
	}
}

// moveLevel adds to the intercept what the unit of time adds to it at some shape.
func (b *coefficients) moveLevel(beta []float64, shape float64) {
	if b.origin == 0 { // even if the shape has overflowed
		return
	}
	for _, j := range b.levels {
		beta[j] += shape * b.origin
	}
}

func (b *coefficients) average(mean *Point, points []*Point) {
	averageOf(mean, points, func(p *Point) []float64 { return p.Beta })
}

func (b *coefficients) describe(l *Layout) {
	b.place = l.take(b.count)
	space := l.space
	for j, s := range b.priors.Coefficients {
		q := entry(s.Name, Coefficient, b.place.from+j)
		q.density = func() density {
			normal, proper := b.marginal(j)
			switch {
			case !proper:
				return nil
			case s.Tilt != 0:
				return simulatedDensity(q.Value, space.priorSampler())
			}
			return normal.Prob
		}
		q.percentile = func() Percentile { return Percentile{of: b.percentile(j)} }
		l.Parameters = append(l.Parameters, q)
	}
}

// marginal returns the prior of one reported coefficient, leaving aside any tilt.
func (b *coefficients) marginal(j int) (normal distuv.Normal, proper bool) {
	mean, sd := b.priors.Marginal(j)
	return distuv.Normal{Mu: mean, Sigma: sd}, !math.IsInf(sd, 1)
}

// given is marginal for a proper prior of the user's.
func (b *coefficients) given(j int) (normal distuv.Normal, ok bool) {
	if b.priors.Coefficients[j].Default {
		return normal, false
	}
	return b.marginal(j)
}

func (b *coefficients) percentile(j int) func(draw []float64) float64 {
	normal, ok := b.given(j)
	if !ok {
		return nil
	}
	return func(draw []float64) float64 { return normal.CDF(b.place.of(draw)[j]) }
}

// drawPrior draws at a shape of zero. The shape's block adds the tilt.
func (b *coefficients) drawPrior(draw []float64, rng *random.Stream) {
	b.priors.DrawCoefficients(b.place.of(draw), rng)
}

func (b *coefficients) logScaled(rescaled *priors.Priors) func([]float64) float64 {
	normal := rescaled.Gaussian()
	return func(draw []float64) float64 { return normal.Log(b.place.of(draw), b.shapeIn(draw), nil) }
}

func (b *coefficients) claims(l Layout) (claims []Claim) {
	for _, q := range ofKind(l.Parameters, Coefficient) {
		if normal, ok := b.given(q.I - b.place.from); ok {
			claims = append(claims, q.claim(priors.NormalDistance(normal.Mu, normal.Sigma)))
		}
	}
	// A joint prior also says what each coefficient is given the earlier ones. Those are the last rows of its root.
	normal := b.priors.Gaussian()
	names := b.priors.Joint.Names
	for k := 1; k < len(names); k++ {
		row := len(normal.Root) - len(names) + k
		claims = append(claims, Claim{
			Name:     names[k] + " (given " + strings.Join(names[:k], ", ") + ")",
			Kind:     Coefficient,
			value:    func(draw []float64) float64 { return linalg.Dot(normal.Root[row], b.place.of(draw)) },
			distance: priors.NormalDistance(normal.Shift[row], 1),
		})
	}
	return claims
}
