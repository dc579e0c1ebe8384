package local

import (
	"github.com/gibbous-go/gibbous/internal/engine/conditional"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// average replaces the tangent at the subjects' modes b by the mean of the tangents over their conditionals, as
// variational Bayes does (Opper and Archambeau 2009). It returns the log of the conditionals' spread at the modes.
//
// The modes fit the rows too well, as maximum likelihood does beside REML. A predictor for σ that followed
// their residuals would be too low, and a flexible one would fall without limit where the effects can fit exactly.
func (f *fitter) average(base, b [][]float64) (logSpread float64) {
	const rounds = 2 // the second moves the centre to allow for the first
	l, q := f.lanes, f.lanes.Model.Q
	normal, nodes := conditional.New(q, l.Len()), nodesOf(l, quadrature.Sphere(q))
	tangent := term.NewStandIn(l.Model.Term.Traits()).Load(l.Sequence)
	pull, centre, v := l.ByLane(q), l.ByLane(q), l.ByLane(q)
	place := func(phi, u [][]float64) {
		normal.Place(v, u)
		conditional.Scale(b, f.point.L, v)
		l.AddEffects(phi, base, b)
	}
	for round := range rounds {
		information := l.Information(l.WeighW(f.standIn))
		l.SumRows(pull, f.standIn.Score)
		for a, row := range information {
			for c, entry := range row {
				vec.MulAdd(pull[a], entry, b[c])
			}
		}
		normal.Factor(f.point.L, information, nil, f.prior)
		normal.Centre(pull)
		if round == 0 {
			logSpread = vec.Sum(normal.LogSD)
		}
		for node, u := range nodes {
			place(tangent.At, u)
			f.rows.Tangent(tangent)
			f.standIn.Blend(tangent, 1/float64(node+1)) // a running mean
		}
		place(f.standIn.At, centre)
	}
	return logSpread
}
