package sweep

import (
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// layout is a model laid out by factor. It is read-only, so chains share it.
type layout struct {
	*posterior.Model
	lanes   *lanes.Lanes
	y       []float64      // by place
	factors []lanes.Factor // the subjects, by lane, and then the others
	trades  []trade
	// exact reports that the stand-in is the likelihood itself, whatever σ is.
	exact bool
}

func newLayout(m *posterior.Model) *layout {
	l := lanes.New(m)
	subjects := lanes.Factor{Group: m.SubjectGroup(), Q: m.Q, Levels: l.Len(), Level: l.Sequence.Subject, W: l.W, Part: m.PartW}
	d := &layout{
		Model:   m,
		lanes:   l,
		y:       column.Pick(m.Linked, l.Sequence.Rows),
		factors: append([]lanes.Factor{subjects}, l.Others...),
		exact:   m.IsGaussian() && len(m.NewPoint().Sigmas) == 1 && m.Noise.IsPlain(),
	}
	d.findTrades()
	return d
}

// standIn is a [term.StandIn] with the sums that the steps need of it.
type standIn struct {
	*term.StandIn
	curvature []float64 // H, by place
	z         []float64 // the score where Xβ + Wb is zero

	xx, xz []float64 // X'HX and X'z
	// These are by factor, with a lane for each level: W'HW, and X'HW.
	ww, xw []vec.Matrix
}

func (d *layout) sum(lines *term.StandIn) *standIn {
	s := &standIn{
		StandIn:   lines,
		curvature: lines.Curvature[0][0][0],
		z:         lines.ScoreAtOffset(d.lanes.Offset)[0],
		xx:        make([]float64, d.P*d.P),
		xz:        make([]float64, d.P),
	}
	weighted := d.lanes.ByRow(1)
	for _, f := range d.factors {
		ww := vec.NewMatrix(f.Q, f.Q, f.Levels)
		for a, w := range f.W {
			vec.Mul(weighted[0], s.curvature, w)
			f.AddSums(ww[a], weighted)
		}
		s.ww = append(s.ww, ww)
		s.xw = append(s.xw, vec.NewMatrix(d.P, f.Q, f.Levels))
	}
	for j, x := range d.lanes.X {
		vec.Mul(weighted[0], s.curvature, x)
		s.xz[j] = vec.Dot(x, s.z)
		for k, other := range d.lanes.X {
			s.xx[j*d.P+k] = vec.Dot(weighted[0], other)
		}
		for k := range d.factors {
			d.factors[k].AddSums(s.xw[k][j], weighted)
		}
	}
	return s
}
