package closedform

import (
	"github.com/gibbous-go/gibbous/internal/engine/conditional"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// whitenedRows serves residuals that have several scales or are correlated. Once the rows of W and Z
// are whitened, so that their errors are independent and standard, Woodbury's identity gives
//
//	Z'V⁻¹Z = Z'Z − T'T,   T = C⁻¹L'W'Z,   CC' = I + L'W'WL.
type whitenedRows struct {
	lanes *lanes.Lanes
	z     [][]float64 // by column, then by place
}

func newWhitenedRows(d *Data) *whitenedRows {
	l := lanes.New(d.model)
	rows := &whitenedRows{lanes: l, z: l.ByRow(d.width)}
	var z []float64
	for at, row := range l.Sequence.Rows {
		z = d.appendRow(z[:0], row)
		vec.SetLane(rows.z, at, z)
	}
	return rows
}

type whitenedProducts struct {
	*whitenedRows
	whitener *residual.Whitener
	effects  *conditional.Normal

	whiteW, whiteZ [][]float64 // by place
	ww, wz, t      vec.Matrix  // by lane; the last two are by column of Z
	column         [][]float64

	// These are for the gradient.
	v, b, inB                 [][]float64 // by lane
	residuals, white, inWhite []float64   // by place
	work                      []float64
}

func (r *whitenedRows) newProducts() crossProducts {
	l, m, width := r.lanes, r.lanes.Model, len(r.z)
	byRow := l.ByRow(4)
	w := &whitenedProducts{
		whitenedRows: r,
		whitener:     residual.NewWhitener(m.Term.Traits().Normal),
		effects:      conditional.New(m.Q, l.Len()),
		whiteW:       l.ByRow(m.Q),
		whiteZ:       l.ByRow(width),
		ww:           l.Matrix(m.Q, m.Q),
		wz:           l.Matrix(width, m.Q),
		t:            l.Matrix(width, m.Q),
		column:       make([][]float64, width),
		v:            l.ByLane(m.Q),
		b:            l.ByLane(m.Q),
		inB:          l.ByLane(m.Q),
		residuals:    byRow[0],
		white:        byRow[1],
		inWhite:      byRow[2],
		work:         byRow[3],
	}
	w.whitener.Load(l.Sequence, &m.Noise, m.Times)
	return w
}

func (w *whitenedProducts) add(sum []float64, p *parameter.Point) float64 {
	l := w.lanes
	logDet := w.whitener.Set(p.Sigmas, p.Serial)
	for a, column := range l.W {
		w.whitener.Whiten(w.whiteW[a], column)
		vec.Clear(w.ww[a][:a+1])
		for c := range a + 1 {
			l.Gather(w.ww[a][c], w.whiteW[a], w.whiteW[c])
			copy(w.ww[c][a], w.ww[a][c])
		}
	}
	w.effects.Factor(p.L, w.ww, nil, nil)
	for j, column := range w.z {
		w.whitener.Whiten(w.whiteZ[j], column)
		vec.Clear(w.wz[j])
		for a, white := range w.whiteW {
			l.Gather(w.wz[j][a], white, w.whiteZ[j])
		}
		w.effects.Whiten(w.t[j], w.wz[j])
	}
	vec.AddGram(sum, 1, w.whiteZ)
	for a := range l.W {
		vec.AddGram(sum, -1, w.t.Column(w.column, a))
	}
	return logDet + vec.Sum(w.effects.LogSD)
}

// back uses Fisher's identity once more, now for the subjects' effects. Given them and the coefficients c, the log
// likelihood is log|A| − |A(Zc + WLv)|²/2. Its mean is a sum of such terms: one for each column f of the moments' root,
// with v at its conditional mean, and one for each column of C⁻ᵀ, which make up v's covariance.
func (w *whitenedProducts) back(adjoint *parameter.Adjoint, m *moments, p *parameter.Point) {
	w.whitener.BeginGradient()
	for k := range m.root {
		f := m.column(k)
		vec.Combine(w.residuals, f, 1, w.z)
		for a, v := range w.v {
			vec.Combine(v, f, 1, w.t.Column(w.column, a))
			vec.Affine(v, -1, v, 0)
			vec.Combine(w.inB[a], f, 1, w.wz.Column(w.column, a))
		}
		w.backOne(adjoint, p)
	}
	for a := range w.v {
		clear(w.residuals)
		vec.Clear(w.inB)
		vec.Clear(w.v)
		vec.Fill(w.v[a], 1)
		w.backOne(adjoint, p)
	}
	w.whitener.BackLogDet()
	w.whitener.EndGradient(adjoint.LogSigmas, adjoint.Serial)
}

// backOne takes in one such term, given Zc in residuals, C'v in v, and the whitened W'Zc in inB.
func (w *whitenedProducts) backOne(adjoint *parameter.Adjoint, p *parameter.Point) {
	l, q := w.lanes, len(w.v)
	w.effects.Root.SolveTrans(w.v)
	conditional.Scale(w.b, p.L, w.v)
	for a, b := range w.b {
		l.Spread(w.residuals, w.residuals, l.W[a], b)
		for c, other := range w.b {
			vec.MulAdd(w.inB[a], w.ww[a][c], other)
		}
		for c := range a + 1 {
			adjoint.L[a*q+c] -= vec.Dot(w.inB[a], w.v[c])
		}
	}
	w.whitener.Whiten(w.white, w.residuals)
	vec.Affine(w.inWhite, -1, w.white, 0)
	w.whitener.Back(w.work, w.inWhite, w.white, w.residuals)
}
