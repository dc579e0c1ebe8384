package parameter

// Among several outcomes, θ holds the effects of the factors other than the subjects'. With b = Lv for each level,
// the coordinate of v_a is a [partial] one of L_aa·v_a, which is that effect given the earlier ones.

import "github.com/gibbous-go/gibbous/internal/numeric/linalg"

// takeCoordinates puts the effects in θ, as yet with no stand-in for their likelihood.
func (b *effects) takeCoordinates() { b.coordinates = make([]partial, b.Levels*b.Q) }

// sd returns the L_aa of the j-th coordinate.
func (b *effects) sd(p *Point, j int) float64 { return p.Roots[b.Group][j%b.Q*(b.Q+1)] }

// standardisedAt sets v to one level's, and returns the normalised log prior density of its coordinates.
func (b *effects) standardisedAt(v []float64, p *Point, theta []float64, level int) (logPrior float64) {
	for a := range v {
		j := level*b.Q + a
		c, log := b.coordinates[j].value(theta[j], b.sd(p, j))
		v[a] = c / b.sd(p, j)
		logPrior += log
	}
	return logPrior
}

func (b *effects) dim() int { return len(b.coordinates) }

func (b *effects) set(p *Point, theta []float64) (logPrior float64) {
	for level := range b.dim() / b.Q {
		v := p.work[:b.Q]
		logPrior += b.standardisedAt(v, p, theta, level)
		linalg.MulVec(b.inPoint(p, level), p.Roots[b.Group], v)
	}
	return logPrior
}

// back adds to the gradient in the factor's L, so it must come before the blocks of that.
func (b *effects) back(p *Point, theta []float64, adjoint *Adjoint, grad []float64) {
	q, inL := b.Q, adjoint.Roots[b.Group]
	for level := range b.dim() / q {
		v, inV, inB := p.work[:q], adjoint.work[:q], adjoint.Others[b.index][level*q:][:q]
		b.standardisedAt(v, p, theta, level)
		linalg.MulTransVec(inV, p.Roots[b.Group], inB)
		linalg.AddOuter(inL, 1, inB, v)
		for a := range q {
			j := level*q + a
			sd := b.sd(p, j)
			inZ, inLogSD := b.coordinates[j].back(theta[j], sd, inV[a]/sd)
			grad[j] = inZ
			inL[a*q+a] += (inLogSD - inV[a]*v[a]) / sd
		}
	}
}

func (b *effects) pack(p *Point, theta []float64) {
	for level := range b.dim() / b.Q {
		v := theta[level*b.Q:][:b.Q]
		copy(v, b.inPoint(p, level))
		linalg.Solve(p.Roots[b.Group], v)
		for a := range v {
			j := level*b.Q + a
			v[a] = b.coordinates[j].coordinate(v[a]*b.sd(p, j), b.sd(p, j))
		}
	}
}

func (b *effects) start(theta []float64) { clear(theta) }

// informed returns the block whose stand-ins match a normal approximation to the posterior: its mean, which is
// at a point, and each coordinate's precision given the rest. The block itself must have no stand-ins.
func (b *effects) informed(p *Point, mean, precision []float64) *effects {
	out := *b
	out.takeCoordinates()
	for j := range out.coordinates {
		sd, total := b.sd(p, j), max(precision[j], 1)
		out.coordinates[j] = partial{information: (total - 1) / (sd * sd), pull: mean[j] * total / sd}
	}
	return &out
}

// HoldsEffects reports whether θ has the effects of some factor.
func (s *Space) HoldsEffects() bool {
	for _, own := range s.outcomes {
		if own.others != nil {
			return true
		}
	}
	return false
}

// Informed returns the space in which those effects are standardised to suit a normal approximation to the posterior,
// given its mean and the diagonal of its precision. It also returns that mean in the new coordinates.
func (s *Space) Informed(mean, precision []float64) (*Space, []float64) {
	p := s.NewPoint()
	p.Set(mean)
	out := s
	for k, own := range s.outcomes {
		ownMean, ownPrecision := s.outcomeSpans[k].of(mean), s.outcomeSpans[k].of(precision)
		out = out.withOutcome(k, own.edited(func(edited *Space) {
			edited.others = nil
			for _, b := range own.blocks[len(own.blocks)-len(own.others):] {
				informed := b.block.(*effects).informed(p.Outcome(k), b.theta.of(ownMean), b.theta.of(ownPrecision))
				edited.others = append(edited.others, informed)
			}
		}))
	}
	moved := make([]float64, len(mean))
	nested{space: out, outcome: Shared}.pack(p, moved)
	return out, moved
}
