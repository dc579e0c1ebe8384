package local

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/engine/conditional"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/support/parallel"
)

// Sites are a stand-in for the likelihood that is fitted at one θ, summed for each level of each factor.
// At another θ, a subject's sums are scaled and shifted to follow the term's own parameters, and the
// coefficients that stand in for those, such as log σ's.
type Sites struct {
	standIn  *term.StandIn
	weighted vec.Matrix // HW, by effect, then by predictor and place
	prior    []float64  // each subject's precision of v, which under a t depends on their size

	subjects site
	others   []site

	followed  []int // the coordinates of θ
	following following

	outcomes []outcomeSite // in place of the rest, if there are several
}

// site is a Gaussian likelihood for each level's effects b, whose score is pull + slopes·β − information·b.
type site struct {
	information vec.Matrix
	pull        [][]float64
	slopes      vec.Matrix
}

func newSite(q, levels, coefficients int) site {
	return site{
		information: vec.NewMatrix(q, q, levels),
		pull:        vec.Vectors(q, levels),
		slopes:      vec.NewMatrix(q, coefficients, levels),
	}
}

// pullAt sets dst to the score at b = 0.
func (s *site) pullAt(dst [][]float64, beta []float64) {
	for a := range dst {
		vec.CombineOnto(dst[a], s.pull[a], beta, 1, s.slopes[a])
	}
}

// back is the reverse pass of pullAt.
func (s *site) back(inBeta []float64, inPull [][]float64) {
	for a, slopes := range s.slopes {
		for j, slope := range slopes {
			inBeta[j] += vec.Dot(slope, inPull[a])
		}
	}
}

// StandIn returns the stand-in, and each subject's prior precision.
func (s *Sites) StandIn() (*term.StandIn, []float64) { return s.standIn, s.prior }

// fitter is Sites in the making.
type fitter struct {
	*Sites
	lanes *lanes.Lanes
	theta []float64
	point *parameter.Point
	rows  term.Rows
}

func newFitter(l *lanes.Lanes, theta []float64) *fitter {
	m := l.Model
	f := &fitter{Sites: new(Sites), lanes: l, theta: theta, point: m.NewPoint(), rows: m.Term.NewRows(&m.Data)}
	f.standIn = term.NewStandIn(m.Term.Traits()).Load(l.Sequence)
	f.prior = make([]float64, l.Len())
	f.point.Set(theta)
	f.rows.Load(l.Sequence)
	f.rows.Set(f.point)
	return f
}

// FitSites starts the stand-in as the tangent at the effects' mode given θ, and then refits it. It returns nil on overflow.
func FitSites(l *lanes.Lanes, theta []float64) *Sites {
	const refits = 2 // the first takes most of the gain
	m := l.Model
	if m.Q == 0 && len(m.Others) == 0 {
		return &Sites{outcomes: make([]outcomeSite, len(l.Outcomes))}
	}
	f := newFitter(l, theta)
	if l.Outcomes != nil {
		return f.fitOutcomes()
	}
	others := newGlobalFit(f)
	if !others.climb() {
		return nil
	}
	f.sum(others)
	if traits := m.Term.Traits(); traits.Linear && traits.Normal == nil && f.standIn.IsDiagonal() && m.Q > 0 {
		guide := NewQuadrature(l, f.Sites, SmallRule(m.Q))
		for range refits {
			guide.regress(theta)
			f.sum(others)
		}
	}
	f.differentiate()
	return f.Sites
}

var errNoMode = errors.New("a subject's conditional has no mode")

// findModes returns each subject's mode, given the point's other effects, and the sum of their heights.
func (f *fitter) findModes() (v [][]float64, height float64, ok bool) {
	const lanesInJob = 128
	l, m := f.lanes, f.lanes.Model
	v = l.ByLane(m.Q)
	heights := make([]float64, l.Len())
	err := parallel.Share(context.Background(), (len(l.Subjects)+lanesInJob-1)/lanesInJob, func() func(int) error {
		modes := subject.NewModes(m)
		return func(job int) error {
			for lane := job * lanesInJob; lane < min(l.Len(), (job+1)*lanesInJob); lane++ {
				mode, height, ok := modes.Find(l.Subjects[lane], f.point)
				if !ok {
					return errNoMode
				}
				vec.SetLane(v, lane, mode)
				heights[lane] = height
				f.prior[lane] = f.point.Law.Weight(mode)
			}
			return nil
		}
	})
	return v, vec.Sum(heights), err == nil
}

// touch makes the stand-in the tangent at each subject's mode, given the point's other effects. It returns the sum of the heights.
func (f *fitter) touch() (height float64, ok bool) {
	l, m := f.lanes, f.lanes.Model
	v, height, ok := f.findModes()
	if !ok {
		return 0, false
	}
	b := l.ByLane(m.Q)
	base := l.ByRow(len(f.standIn.At))
	l.Fixed(base, f.point.Beta)
	for k := range l.Others {
		other := &l.Others[k]
		effects := vec.Vectors(other.Q, other.Levels)
		other.Fetch(effects, f.point.Others[k])
		other.AddEffects(base, effects)
	}
	conditional.Scale(b, f.point.L, v)
	l.AddEffects(f.standIn.At, base, b)
	f.standIn.Touch(f.rows, f.point)
	if m.Q > 0 && m.PredictsSpread() {
		height += f.average(base, b)
	}
	if l.Subjects == nil { // the lanes are rows, which have no effects of their own
		height = f.rows.Sum(f.standIn.At)
	}
	return height, !math.IsInf(posterior.Finite(height), -1)
}

// sum works out every level's site from the stand-in.
func (f *fitter) sum(others *globalFit) {
	l, m := f.lanes, f.lanes.Model
	f.weighted = l.WeighW(f.standIn)
	f.subjects = site{information: l.Information(f.weighted), pull: l.ByLane(m.Q), slopes: l.Matrix(m.Q, m.P)}
	l.SumRows(f.subjects.pull, f.standIn.ScoreAtOffset(l.Offset))
	for a, slopes := range f.subjects.slopes {
		for j, slope := range slopes {
			l.Gather(slope, f.weighted[a][m.PartX[j]], l.X[j])
			vec.Affine(slope, -1, slope, 0)
		}
	}
	f.others = others.sites()
}

// differentiate finds how each subject's information and score move with the term's own parameters.
func (f *fitter) differentiate() {
	l, m := f.lanes, f.lanes.Model
	if m.Q == 0 {
		return
	}
	f.followed = m.SpreadCoordinates()
	if f.followed == nil {
		return
	}
	f.following = newFollowing(column.Pick(f.theta, f.followed), m.Q, l.Len())
	tangent := term.NewStandIn(m.Term.Traits()).Load(l.Sequence)
	assign(tangent.At, f.standIn.At)
	before := f.measure(tangent, f.theta)
	for e, k := range f.followed {
		moved := slices.Clone(f.theta)
		moved[k] += nudge
		assign(tangent.At, f.standIn.At)
		if k < m.P {
			vec.AddScaled(tangent.At[m.PartX[k]], nudge, l.X[k])
			for a, slopes := range f.subjects.slopes { // the drift takes their place
				vec.AddScaled(f.subjects.pull[a], f.theta[k], slopes[k])
				clear(slopes[k])
			}
		}
		f.following.learn(e, before, f.measure(tangent, moved))
	}
}

// measure returns the subjects' tangents at θ.
func (f *fitter) measure(tangent *term.StandIn, theta []float64) measured {
	l, q := f.lanes, f.lanes.Model.Q
	f.point.Set(theta)
	f.rows.Set(f.point)
	f.rows.Tangent(tangent)
	size := make([]float64, l.Len())
	for a, row := range l.Information(l.WeighW(tangent)) {
		root := f.point.L[a*q : (a+1)*q]
		vec.AddScaled(size, linalg.Dot(root, root), row[a])
	}
	score := l.ByLane(q)
	l.SumRows(score, tangent.Score)
	return measured{size, score}
}
