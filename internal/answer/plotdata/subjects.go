package plotdata

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Subjects gives each subject's own line, with the parameters at one point.
type Subjects struct {
	fit *answer.Fit
	at  *parameter.Point
	// These have the rows whose means are wanted.
	design *design.Design
	model  *posterior.Model
}

// SubjectsAtMean takes the parameters at their posterior mean.
func SubjectsAtMean(ctx context.Context, f *answer.Fit) (Subjects, error) {
	at, err := f.Centre(ctx)
	return Subjects{f, at, f.Design, f.Posterior}, err
}

// SubjectsAtMedian takes them at the point that goes with median effects from so many draws.
func SubjectsAtMedian(ctx context.Context, f *answer.Fit, draws int) (Subjects, error) {
	at, err := f.MedianPoint(ctx, draws)
	return Subjects{f, at, f.Design, f.Posterior}, err
}

// Unpooled returns the effects that maximise subject i's own likelihood, or nil if their rows do not settle them.
// No other outcome counts.
func (s Subjects) Unpooled(i int) []float64 {
	if !s.fit.HasSeveralOutcomes() {
		return subject.Unpooled(s.fit.Posterior, i, s.at)
	}
	alone := *s.fit.Posterior
	alone.Outcomes = nil
	if alone.Length(i) == 0 {
		return nil
	}
	return subject.Unpooled(&alone, i, uncorrelated(s.at, alone.Q))
}

// uncorrelated returns a point at which each standardised effect moves only its own effect. Those of other outcomes
// then touch none of this one's rows, and are not taken for effects that the rows fail to settle.
func uncorrelated(p *parameter.Point, q int) *parameter.Point {
	out := *p
	out.L = make([]float64, q*q)
	for a := range q {
		out.L[a*q+a] = linalg.Norm(p.L[a*q:][:q])
	}
	return &out
}

// Means returns the mean of each of subject i's rows, on the scale of [Response.Observed], given their effects,
// which are zero if nil.
func (s Subjects) Means(i int, effects []float64) []float64 {
	d := s.design
	means := s.model.Means(i, s.at, effects)
	for j, row := range d.Subject().Members[i] {
		means[j] /= ResponseOf(s.fit).Exposure(d.Offset[row])
	}
	return means
}
