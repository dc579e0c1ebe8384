package closedform

import (
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// otherEffects deals with the factors other than the subjects'. Each level's effects are Lv, so their columns of Z
// are multiplied by L, and v is then a coefficient with a standard normal prior. T is that map of all of Z's columns.
type otherEffects struct {
	blocks  []levelBlock
	width   int
	effects int // the columns that T changes, which come first
	// These are the rows of a symmetric A, and then of AT; and those of T'A.
	sumT, mapped [][]float64
}

// levelBlock is one level's columns.
type levelBlock struct {
	group, start, q int
	isScalar        bool // its L is a multiple of the identity, as a smooth's is
}

func newOtherEffects(data *Data) *otherEffects {
	o := &otherEffects{width: data.width}
	for _, f := range data.others {
		for range f.Levels {
			o.blocks = append(o.blocks, levelBlock{group: f.Group, start: o.effects, q: f.Q, isScalar: f.IsSmooth})
			o.effects += f.Q
		}
	}
	if len(o.blocks) > 0 {
		o.sumT = vec.Vectors(data.width, data.width)
		o.mapped = vec.Vectors(o.effects, data.width)
	}
	return o
}

// standardise turns a packed sum A into T'AT.
func (o *otherEffects) standardise(sum []float64, p *parameter.Point) {
	if len(o.blocks) == 0 {
		return
	}
	for i, row := range o.sumT {
		for j, entry := range sum[packed(i):packed(i+1)] {
			row[j] = entry
			o.sumT[j][i] = entry
		}
	}
	for _, b := range o.blocks {
		for c := range b.q {
			b.transposedRow(o.mapped[b.start+c], c, o.sumT, p)
		}
	}
	for j, row := range o.mapped {
		for i, entry := range row {
			o.sumT[i][j] = entry
		}
	}
	for _, b := range o.blocks {
		for c := range b.q {
			b.transposedRow(sum[packed(b.start+c):packed(b.start+c+1)], c, o.sumT, p)
		}
	}
	for i := o.effects; i < o.width; i++ {
		copy(sum[packed(i):packed(i+1)], o.sumT[i])
	}
}

// transposedRow sets dst to the block's c-th row of T'A, given the rows of A.
func (b levelBlock) transposedRow(dst []float64, c int, rows [][]float64, p *parameter.Point) {
	end := b.q
	if b.isScalar {
		end = c + 1
	}
	vec.Combine(dst, p.Roots[b.group][c*b.q+c:], b.q, rows[b.start+c:b.start+end])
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

// back takes in the gradient of −tr(T'AT·M)/2 in each L, which is that part of −AT·M. It then turns M into TMT'.
func (o *otherEffects) back(adjoint *parameter.Adjoint, m *moments, p *parameter.Point) {
	if len(o.blocks) == 0 {
		return
	}
	for _, b := range o.blocks {
		l, inL, rows := p.Roots[b.group], adjoint.Roots[b.group], m.root[b.start:]
		for a := b.q - 1; a >= 0; a-- {
			first := 0
			if b.isScalar {
				first = a
			}
			for c := first; c <= a; c++ {
				inL[a*b.q+c] -= vec.Dot(o.sumT[b.start+a], m.full[(b.start+c)*o.width:])
			}
			vec.Affine(rows[a], l[a*b.q+a], rows[a], 0)
			vec.CombineOnto(rows[a], rows[a], l[a*b.q+first:], 1, rows[first:a])
		}
	}
	m.complete()
}
