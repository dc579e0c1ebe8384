package local

import "github.com/gibbous-go/gibbous/internal/numeric/vec"

// mirror is the work space of a mirrored density.
type mirror struct {
	opposite  [][]float64
	log, high []float64
}

// Mirrored gives each subject the sum of their densities at u and at −u, and returns the density. θ keeps its
// posterior. A skewed conditional loses its skewness, which is most of what ties u to θ, at twice the cost of the rows.
//
// The state then fixes the effects only up to that reflection, so only Eval and Refresh may be used,
// and those only if the conditionals are log-concave.
func (d *Latent) Mirrored() *Latent {
	work := d.lanes.ByLane(2)
	d.mirror = &mirror{opposite: d.lanes.ByLane(len(d.u)), log: work[0], high: work[1]}
	return d
}

// logSubjects sets dst to each subject's term of the log density.
func (d *Latent) logSubjects(dst []float64, s *state, u [][]float64) {
	d.logJoint(dst, s, u)
	m := d.mirror
	if m == nil {
		return
	}
	for a, x := range m.opposite {
		vec.Affine(x, -1, u[a], 0)
	}
	d.logJoint(m.log, s, m.opposite)
	copy(m.high, dst)
	vec.Raise(m.high, m.log)
	for _, log := range [...][]float64{dst, m.log} {
		vec.Sub(log, log, m.high)
		vec.Exp(log, log)
	}
	vec.Add(dst, dst, m.log)
	vec.Log(dst, dst)
	vec.Add(dst, dst, m.high)
}
