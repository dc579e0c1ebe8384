package posterior

import (
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Predictor works out one row at a time, for one goroutine. It takes a subject's effects
// as b = Lv in internal coordinates, or nil for zero.
type Predictor struct {
	model      *Model
	toResponse term.Map
	isCoupled  bool
	ends       []int // of each linear predictor's columns of X
	phi        []float64

	// These are for Average.
	averager                 *term.Averager
	loading, spread          []float64 // K × Q, or as wide as the widest factor
	others, mean, covariance []float64
}

// NewPredictor returns the work space.
func (m *Model) NewPredictor() *Predictor {
	traits, widest := m.Term.Traits(), m.Q
	for _, f := range m.Others {
		widest = max(widest, f.Q)
	}
	k := traits.Predictors
	r := &Predictor{
		model:      m,
		toResponse: m.Term.NewMap(&m.Data),
		isCoupled:  traits.Lags > 0,
		phi:        linalg.Zeros(k),
		loading:    linalg.Zeros(k * widest),
		spread:     linalg.Zeros(k * widest),
		others:     linalg.Zeros(k * k),
		mean:       linalg.Zeros(k),
		covariance: linalg.Zeros(k * k),
	}
	r.averager = term.NewAverager(r.toResponse, traits)
	for predictor := range k {
		_, end := m.ColumnsOf(predictor)
		r.ends = append(r.ends, end)
	}
	return r
}

// Phi returns a row's linear predictors, which hold until the next call.
func (r *Predictor) Phi(row int, p *parameter.Point, b []float64) []float64 {
	m, start := r.model, 0
	x, w := m.RowX(row), m.RowW(row)
	for k, end := range r.ends {
		r.phi[k] = linalg.Dot(x[start:end], p.Beta[start:])
		start = end
	}
	r.phi[0] += m.Offset[row]
	for a, effect := range b {
		r.phi[m.PartW[a]] += w[a] * effect
	}
	for k := range m.Others {
		f := &m.Others[k]
		effects := p.Others[k][f.Level[row]*f.Q:]
		for a, w := range f.RowW(row) {
			r.phi[f.Part[a]] += w * effects[a]
		}
	}
	return r.phi
}

// Response returns a row's distribution on its own, which holds until the next call.
func (r *Predictor) Response(row int, p *parameter.Point, b []float64) term.Response {
	return r.toResponse.Response(row, r.Phi(row, p, b), p)
}

// Recall starts a series afresh at a point, and tells it the responses in some of a subject's rows.
func (r *Predictor) Recall(s term.Series, rows []int, p *parameter.Point, b []float64) {
	s.Reset(p)
	if !r.isCoupled { // it would learn nothing
		return
	}
	for _, row := range rows {
		s.Observe(&r.model.Data, row, r.model.Y[row], r.Response(row, p, b))
	}
}

// Average returns the mean over all subjects, and all levels of any other factor, of a function
// of a row's distribution. The function takes its own mean over a normal of some standard deviation around η.
func (r *Predictor) Average(row int, p *parameter.Point, f func(r term.Response, sd float64) float64) (average float64) {
	m, k := r.model, len(r.phi)
	clear(r.others)
	for _, other := range m.Others {
		if !other.IsSmooth {
			addSquare(r.others, r.load(other.RowW(row), other.Part, p.Roots[other.Group]), k)
		}
	}
	phi, loading := r.Phi(row, p, nil), r.load(m.RowW(row), m.PartW, p.L)
	spread := r.spread[:len(loading)]
	p.Law.Components(m.Q, func(weight float64, centre, root []float64) {
		for i := range phi {
			own := loading[i*m.Q:][:m.Q]
			r.mean[i] = phi[i] + linalg.Dot(own, centre)
			linalg.MulTransVec(spread[i*m.Q:][:m.Q], root, own)
		}
		copy(r.covariance, r.others)
		addSquare(r.covariance, spread, k)
		average += weight * r.averager.Mean(row, r.mean, r.covariance, p, f)
	})
	return average
}

// load returns the derivatives of φ in one factor's standardised effects, by predictor.
func (r *Predictor) load(w []float64, part []int, l []float64) []float64 {
	q := len(w)
	loading := r.loading[:len(r.phi)*q]
	clear(loading)
	for a := range w {
		linalg.AddScaled(loading[part[a]*q:][:q], w[a], l[a*q:])
	}
	return loading
}

// addSquare adds AA' to dst, for an A of k rows.
func addSquare(dst, a []float64, k int) {
	q := len(a) / k
	for i := range k {
		for j := range k {
			dst[i*k+j] += linalg.Dot(a[i*q:][:q], a[j*q:])
		}
	}
}

// Means returns the mean of each of subject i's rows, given its reported effects, which are zero if nil.
func (m *Model) Means(i int, p *parameter.Point, b []float64) (means []float64) {
	rows, internal := m.NewPredictor(), make([]float64, m.Q)
	if b != nil {
		m.ToInternal(internal, b)
	}
	for row := m.Start[i]; row < m.Start[i+1]; row++ {
		means = append(means, rows.Response(row, p, internal).Mean())
	}
	return means
}
