package closedform

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
)

// Data is a model's rows, summarised for its density. It is read-only, so chains share it.
type Data struct {
	model  *posterior.Model
	others []posterior.Factor
	width  int       // of Z
	origin []float64 // a rough β, taken out of y to keep the sums small
	prior  []float64 // of the coefficients, as further rows of Z with unit variance
	// basis, unless nil, takes the place of X in Z, and the coefficients are then its own.
	basis         *posterior.SparseX
	priorConstant float64 // the log of their prior's normalising constant

	logSlopes float64 // the log Jacobian of the map from the responses to the last column of Z
	// rowScales, unless nil, multiply each row of W and Z so that all the residuals have one standard deviation.
	rowScales []float64

	within      withinSums
	newProducts func() crossProducts
}

// withinSums is the part of the rows that is orthogonal to each subject's W.
type withinSums struct {
	sum  []float64 // Σ E'E, packed
	rows int       // Σ (n − rank)
}

// Summarise lays out a model whose θ lacks β.
func Summarise(m *posterior.Model) *Data {
	d := newData(m, m.Others)
	if sigmas := len(m.NewPoint().Sigmas); m.Term.Traits().Lags == 0 && (sigmas == 0 || sigmas == 1 && m.Errors == nil) {
		d.equalise(sigmas)
		d.newProducts = d.independentProducts()
		return d
	}
	d.within = d.splitAll(func(int, *splitter) {})
	if trial := newSchedule(d); trial != nil {
		d.newProducts = trial.newProducts
	} else {
		d.newProducts = newWhitenedRows(d).newProducts
	}
	return d
}

// equalise scales the rows of a model in which each standard deviation is known, or is a known multiple of one σ.
func (d *Data) equalise(sigmas int) {
	m := d.model
	if m.Noise.IsPlain() {
		return
	}
	d.rowScales = make([]float64, len(m.Y))
	for row := range d.rowScales {
		d.rowScales[row] = 1 / m.Noise.SD(row, float64(sigmas)) // at a σ of one, or of zero if there is none
		d.logSlopes += math.Log(d.rowScales[row])
	}
}

func (d *Data) independentProducts() func() crossProducts {
	if d.sharesLittle() {
		if d.model.Sparse != nil {
			d.basis = d.model.Sparse
			d.setPrior()
		}
		return newDistinct(d).newProducts
	}
	return newPatterns(d).newProducts
}

func newData(m *posterior.Model, others []posterior.Factor) *Data {
	effects := 0
	for _, f := range others {
		effects += f.Levels * f.Q
	}
	d := &Data{model: m, others: others, width: effects + m.P + 1, origin: origin(m), logSlopes: floats.Sum(m.LogSlopes)}
	d.setPrior()
	return d
}

// setPrior works out that of the coefficients.
func (d *Data) setPrior() {
	p, prior := d.model.P, d.model.BetaPrior()
	effects := d.width - p - 1
	d.prior = linalg.Zeros(packed(d.width))
	for k := range effects {
		d.prior[packed(k)+k] = 1
	}
	d.priorConstant = prior.Constant
	if d.basis != nil {
		d.priorConstant += linalg.LogDet(d.basis.ToBeta, p)
	}
	for k, row := range prior.Root {
		z := slices.Concat(make([]float64, effects), row, []float64{prior.Shift[k] - linalg.Dot(row, d.origin)})
		if d.basis != nil {
			linalg.MulTransVec(z[effects:][:p], d.basis.ToBeta, row)
		}
		addPacked(d.prior, z, z)
	}
}

// toBeta sets β from the coefficients of X's part of Z.
func (d *Data) toBeta(beta, coefficients []float64) {
	if d.basis != nil {
		linalg.MulVec(beta, d.basis.ToBeta, coefficients)
		coefficients = beta
	}
	vec.Add(beta, coefficients, d.origin)
}

// origin returns the least-squares β, moved towards the prior, which may be tight and far away.
func origin(m *posterior.Model) []float64 {
	leastSquares, prior := m.LeastSquares(), m.BetaPrior()
	weight := float64(len(m.Y)) / (m.Scales.Unit * m.Scales.Unit)
	precision := linalg.Zeros(m.P * m.P)
	linalg.Identity(precision, m.P, weight)
	target := floats.ScaleTo(linalg.Zeros(m.P), weight, leastSquares)
	for k, row := range prior.Root {
		linalg.AddOuter(precision, 1, row, row)
		linalg.AddScaled(target, prior.Shift[k], row)
	}
	if !linalg.Cholesky(precision, m.P) {
		return leastSquares
	}
	linalg.SolveBoth(precision, target)
	return target
}

// appendRow appends a row of Z.
func (d *Data) appendRow(z []float64, row int) []float64 {
	m := d.model
	for _, f := range d.others {
		start := len(z)
		z = append(z, make([]float64, f.Levels*f.Q)...)
		copy(z[start+f.Level[row]*f.Q:], f.W[row*f.Q:][:f.Q])
	}
	z = append(z, m.RowX(row)...)
	if d.basis != nil {
		own := z[len(z)-m.P:]
		clear(own)
		for _, entry := range d.basis.Rows[row] {
			own[entry.Column] = entry.Value
		}
	}
	return append(z, m.Linked[row]-m.Offset[row]-linalg.Dot(m.RowX(row), d.origin))
}

// sharesLittle reports whether there are too many patterns to repay pooling.
func (d *Data) sharesLittle() bool {
	const (
		few             = 8  // patterns that cost less than setting lanes up
		lanesPerPattern = 10 // a lane costs about a tenth of one
	)
	known, s := map[string]bool{}, newSplitter(d)
	for i := range d.model.Subjects() {
		s.loadW(i)
		if !known[string(s.key)] {
			known[string(s.key)] = true
		}
		if len(known) > max(few, d.model.Subjects()/lanesPerPattern) {
			return true
		}
	}
	return false
}

// split hands on each of a range of subjects, and returns their part of the sums within.
func (d *Data) split(from, to int, take func(i int, s *splitter)) withinSums {
	m, s := d.model, newSplitter(d)
	within := withinSums{sum: linalg.Zeros(packed(d.width))}
	for i := from; i < to; i++ {
		s.split(i)
		for e := range slices.Chunk(s.e, d.width) {
			addPacked(within.sum, e, e)
		}
		within.rows += m.Start[i+1] - m.Start[i] - s.rank
		take(i, s)
	}
	return within
}

// splitAll is split for all the subjects, in parallel.
func (d *Data) splitAll(take func(i int, s *splitter)) withinSums {
	const jobs = 16 // fixed, so that the rounding does not depend on the processors
	n := d.model.Subjects()
	parts := parallel.Make(jobs, func(k int) withinSums { return d.split(k*n/jobs, (k+1)*n/jobs, take) })
	for _, part := range parts[1:] {
		floats.Add(parts[0].sum, part.sum)
		parts[0].rows += part.rows
	}
	return parts[0]
}

// ErrExact is the error of a Gaussian model that leaves no residual.
var ErrExact = errors.New("the model fits the response exactly, which leaves no noise to estimate; " +
	"look for a predictor computed from the response, or a response that is constant within each subject")

// CheckNoise is [Data.CheckNoise] for a linear Gaussian model that another engine fits. It leaves the other factors out.
func CheckNoise(m *posterior.Model) error {
	d := newData(m, nil)
	d.within = d.splitAll(func(int, *splitter) {})
	return d.CheckNoise()
}

// CheckNoise refuses data that the fixed and random effects can reproduce with rows to spare,
// since the likelihood is then unbounded as σ nears zero.
func (d *Data) CheckNoise() error {
	const (
		constant = 1e-12 // a column's mean square within subjects, against its own of one
		cancel   = 1e-13 // what rounding leaves of a sum of squares
		lastBit  = 1e-26 // the square of the rounding in one response, relative to its size
	)
	m, spare := d.model, d.within.rows
	if m.Errors != nil { // known errors bound it
		return nil
	}
	rows := float64(len(m.Y))
	if d.rowScales != nil {
		rows = floats.Dot(d.rowScales, d.rowScales)
	}
	left := slices.Clone(d.within.sum) // reduced by each column that varies within subjects
	for k := range d.width - 1 {
		pivot := left[packed(k)+k]
		if pivot <= constant*rows {
			continue
		}
		spare--
		for i := d.width - 1; i > k; i-- {
			for j := k + 1; j <= i; j++ {
				left[packed(i)+j] -= left[packed(i)+k] * left[packed(j)+k] / pivot
			}
		}
	}
	last := len(left) - 1
	rounding := cancel*d.within.sum[last] + lastBit*rows*(m.Scales.Unit*m.Scales.Unit+m.Scales.Centre*m.Scales.Centre)
	if spare > 0 && left[last] <= rounding {
		return ErrExact
	}
	return nil
}
