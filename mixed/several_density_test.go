package mixed_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/engine/local"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/internal/testkit/geweke"
	"github.com/gibbous-go/gibbous/mixed/family"
)

func TestSeveralOutcomesHaveTheirDensity(t *testing.T) {
	joint := slices.DeleteFunc(shareOf(jointModels(), 1, 5), func(s several) bool { return s.isSlow })
	eachOfSeveral(t, slices.Concat(shareOf(featuresBeside(), 3, 12), joint), checkDensityOfSeveral)
}

func TestLongEveryModelOfSeveralOutcomesHasItsDensity(t *testing.T) {
	testkit.Long(t)
	eachOfSeveral(t, slices.Concat(featuresBeside(), jointModels()), checkDensityOfSeveral)
}

// Every pair of features is in one of these, apart from those with a time to an event, whose covariates must be a subject's.
func TestLongPairsBesideAnotherOutcome(t *testing.T) {
	testkit.Long(t)
	var all []several
	for k, c := range covering() {
		if c.family != family.Weibull() && c.family != family.Hazard() {
			all = append(all, beside(c, k/2, k%2 == 0))
		}
	}
	eachOfSeveral(t, all, checkDensityOfSeveral)
}

func checkDensityOfSeveral(t *testing.T, s several) {
	rng := s.stream(3)
	study := s.study(t, unevenVisits, rng)
	state := likelyStateOf(study, rng)
	names := slices.Sorted(maps.Keys(study.Values(state.Draw)))
	names = slices.DeleteFunc(names, func(name string) bool { return strings.HasSuffix(name, "[within]") })
	if want := study.Names(); !slices.Equal(names, want) {
		t.Fatalf("the parameters are\n%q, want\n%q", names, want)
	}
	point, theta := study.Model.NewPoint(), make([]float64, study.Model.Dim())
	point.Restore(state.Draw)
	point.Theta(theta)
	m, tolerance := study.Model, referenceRounding
	if m.HasHazardIntegral() {
		const usualError, manyNodes = 2e-3, 400 // so many leave only what a spline's knots and a low shape cost
		checkLikelihoodOfSeveral(t, study, m, state, usualError)
		m, tolerance = answered(m.WithHazardNodes(manyNodes))(t), 10*referenceRounding
	}
	checkLikelihoodOfSeveral(t, study, m, state, tolerance)
	if s.effects.Components == 0 { // a mixture's prior is checked by plain Monte Carlo alone
		checkPriorOfSeveral(t, study, theta)
	}
	checkLatentOfSeveral(t, study, m, state, theta, tolerance, rng)
}

// likelyStateOf is as [likelyState].
func likelyStateOf(study *geweke.Study, rng *random.Stream) (best geweke.State) {
	const tries, farOut = 3, -12 // in the log likelihood of a row
	highest, rows := math.Inf(-1), study.Frame().Nrow()
	for try := 0; try < tries || highest < farOut*float64(rows); try++ {
		s := study.FromPrior(rng)
		if log := floats.Sum(study.LogLikelihoods(s)); log > highest {
			best, highest = s, log
		}
	}
	return best
}

// checkLikelihoodOfSeveral compares each subject's, with every constant.
func checkLikelihoodOfSeveral(t *testing.T, study *geweke.Study, m *posterior.Model, s geweke.State, tolerance float64) {
	point, reported, b := m.NewPoint(), make([]float64, m.Q), make([]float64, m.Q)
	point.Restore(s.Draw)
	for i, want := range study.LogLikelihoods(s) {
		point.Effects(reported, s.V[i*m.Q:])
		m.ToInternal(b, reported)
		got := 0.0
		for _, o := range m.Outcomes {
			if o.Length(i) == 0 {
				continue
			}
			sequence := residual.Sequence{Subjects: 1, Subject: make([]int, o.Length(i))}
			for row := o.Start[i]; row < o.Start[i+1]; row++ {
				sequence.Rows = append(sequence.Rows, row)
			}
			sequence.Link(o.Term.Traits().Lags)
			rows, record := o.Term.NewRows(&o.Data), subject.NewRecord(o)
			rows.Load(&sequence)
			rows.Set(point.Outcome(o.Index))
			record.Choose(i, -1)
			record.Set(point)
			got += record.Log(b) + rows.Constant()
		}
		testkit.Close(t, fmt.Sprint("the log likelihood of subject ", i), got, want, tolerance)
	}
}

// checkPriorOfSeveral is as [checkPrior].
func checkPriorOfSeveral(t *testing.T, study *geweke.Study, theta []float64) {
	const tolerance = 1e-5 // for the differences
	m := study.Model
	point, draw := m.NewPoint(), make([]float64, m.Layout.Size)
	got := point.Set(theta)
	point.Report(draw)
	unnamed, want := study.Unnamed(draw)
	want += study.LogPrior(study.Values(draw))
	if count := len(m.Layout.Parameters) + len(unnamed); count != len(theta) {
		t.Fatalf("θ has %d coordinates for %d parameters", len(theta), count)
	}
	jacobian := mat.NewDense(len(theta), len(theta), nil)
	fd.Jacobian(jacobian, func(values, theta []float64) {
		point.Set(theta)
		point.Report(draw)
		for k, q := range m.Layout.Parameters {
			values[k] = q.Value(draw)
		}
		if len(unnamed) > 0 {
			unnamed, _ = study.Unnamed(draw)
			copy(values[len(m.Layout.Parameters):], unnamed)
		}
	}, theta, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-5})
	logJacobian, _ := mat.LogDet(jacobian)
	testkit.Close(t, "the log prior", got, want+logJacobian, tolerance)
}

// checkLatentOfSeveral is as [checkLatent]. It also checks the gradient of the guide to the mode.
func checkLatentOfSeveral(
	t *testing.T, study *geweke.Study, m *posterior.Model, s geweke.State, theta []float64, tolerance float64, rng *random.Stream,
) {
	const step = 0.2 // in standardised effects, which keeps them out of the far tails
	l := lanes.New(m.Merged())
	latent, point := local.NewLatent(l, local.FitSites(l, theta)), m.NewPoint()
	point.Set(theta)
	x := slices.Concat(theta, make([]float64, latent.Size()-len(theta)))
	var gaps, sizes [2]float64
	for k := range gaps { // θ stays, and so does the Jacobian
		for j := len(theta); j < len(x); j++ {
			x[j] = step * rng.NormFloat64()
		}
		sizes[k] = latent.Eval(x)
		latent.Keep()
		latent.Report(s.Draw, nil)
		latent.Standardised(s.V, x)
		gaps[k] = sizes[k] - floats.Sum(study.LogLikelihoods(s))
		for v := range slices.Chunk(s.V, max(m.Q, 1)) {
			gaps[k] -= point.Law.Log(v)
		}
	}
	testkit.Close(t, "the sampler's density", sizes[0]+gaps[1]-gaps[0], sizes[0], tolerance)
	checkSlope(t, latent, x, rng)
	guide := local.NewGuide(lanes.New(study.Model.Merged()).Pooled())
	guide.Anchor(theta)
	checkSlope(t, guide, theta, rng)
}

// The curvature must stay positive at the nodes that are nearest to time zero.
func TestSubjectsHaveAModeUnderTheSlopeOfACurve(t *testing.T) {
	const (
		draws, nodes = 40, 200
		mostFailures = 0.08 // the prior has some hazards so vast that rounding wins anyway
	)
	long(t)
	all := jointModels()
	s := all[slices.IndexFunc(all, func(s several) bool { return s.name == "slope of a curve" })]
	rng := s.stream(3)
	study := s.study(t, unevenVisits, rng)
	m := answered(study.Model.WithHazardNodes(nodes))(t)
	modes, point, failures := subject.NewModes(m), m.NewPoint(), 0
	for range draws {
		point.Restore(study.FromPrior(rng).Draw)
		for i := range m.Subjects() {
			if _, _, ok := modes.Find(i, point); !ok {
				failures++
			}
		}
	}
	if float64(failures) > mostFailures*float64(draws*m.Subjects()) {
		t.Errorf("%d searches of %d find none", failures, draws*m.Subjects())
	}
}
