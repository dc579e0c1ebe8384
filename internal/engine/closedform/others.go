package closedform

import (
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// otherEffects deals with the factors other than the subjects'. Each level's effects are Lv, so their columns of Z
// are multiplied by L, and v is then a coefficient with a standard normal prior. T is that map of all of Z's columns.
type otherEffects struct {
	blocks []levelBlock
	width  int
	sumT   []float64 // the sum before the map, times T
	work   []float64
}

// levelBlock is one level's columns.
type levelBlock struct {
	group, start, q int
	isScalar        bool // its L is a multiple of the identity, as a smooth's is
}

func newOtherEffects(data *Data) *otherEffects {
	o := &otherEffects{width: data.width, work: linalg.Zeros(data.width)}
	start := 0
	for _, f := range data.others {
		for range f.Levels {
			o.blocks = append(o.blocks, levelBlock{group: f.Group, start: start, q: f.Q, isScalar: f.IsSmooth})
			start += f.Q
		}
	}
	if len(o.blocks) > 0 {
		o.sumT = linalg.Zeros(data.width * data.width)
	}
	return o
}

// standardise turns a packed sum A into T'AT.
func (o *otherEffects) standardise(sum []float64, p *parameter.Point) {
	if len(o.blocks) == 0 {
		return
	}
	unpack(o.sumT, sum, o.width)
	for i := range o.width {
		o.transposed(o.sumT[i*o.width:][:o.width], p)
	}
	for i := range o.width {
		for k := range o.work {
			o.work[k] = o.sumT[k*o.width+i]
		}
		o.transposed(o.work, p)
		copy(sum[packed(i):packed(i+1)], o.work)
	}
}

// transposed overwrites x with T'x.
func (o *otherEffects) transposed(x []float64, p *parameter.Point) {
	for _, b := range o.blocks {
		l, own := p.Roots[b.group], x[b.start:][:b.q]
		if b.isScalar {
			vec.Affine(own, l[0], own, 0)
			continue
		}
		for c := range own {
			own[c] *= l[c*b.q+c]
			for a := c + 1; a < b.q; a++ {
				own[c] += l[a*b.q+c] * own[a]
			}
		}
	}
}

// scale overwrites x with Tx.
func (o *otherEffects) scale(x []float64, p *parameter.Point) {
	for _, b := range o.blocks {
		l, own := p.Roots[b.group], x[b.start:][:b.q]
		if b.isScalar {
			vec.Affine(own, l[0], own, 0)
			continue
		}
		for a := b.q - 1; a >= 0; a-- {
			own[a] = linalg.Dot(own[:a+1], l[a*b.q:])
		}
	}
}

// back takes in the gradient of −tr(T'AT·M)/2 in each L, which is that part of −AT·M. It then maps M's factors by T.
func (o *otherEffects) back(adjoint *parameter.Adjoint, factors [][]float64, p *parameter.Point) {
	for _, f := range factors {
		for _, b := range o.blocks {
			for a := range b.q {
				if b.isScalar {
					adjoint.Roots[b.group][a*b.q+a] -= f[b.start+a] * vec.Dot(f, o.sumT[(b.start+a)*o.width:])
					continue
				}
				score := -linalg.Dot(f, o.sumT[(b.start+a)*o.width:])
				linalg.AddScaled(adjoint.Roots[b.group][a*b.q:][:a+1], score, f[b.start:])
			}
		}
		o.scale(f, p)
	}
}
