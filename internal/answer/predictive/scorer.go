package predictive

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// scorer scores the units of one subject at a time, by multilevel Monte Carlo (Giles 2008). Cheap log likelihoods
// at every draw give the importance ratios, and better ones at a sample of the draws correct their mean.
type scorer struct {
	heldOut    *subject.HeldOut
	regression *regression // or nil
	stopped    func() error
	rng        *random.Stream
	draws      []int // all of them

	copies     float64     // of each unit
	logs, room [][]float64 // each unit's log likelihood at each draw, and their memory
	// relevance is in proportion to the largest weight that a draw has in any unit's score.
	relevance, weights []float64
	tail               []float64
}

func newScorer(
	ctx context.Context, m *posterior.Model, points []*parameter.Point, centre *parameter.Point, rng *random.Stream,
) *scorer {
	s := &scorer{
		heldOut:   subject.NewHeldOut(ctx, m, points, centre, rng),
		stopped:   ctx.Err,
		rng:       rng,
		relevance: make([]float64, len(points)),
		weights:   make([]float64, len(points)),
	}
	for t := range points {
		s.draws = append(s.draws, t)
	}
	return s
}

// estimate is a score, with the standard error that the draws give its held-out part, were they independent.
type estimate struct {
	Score
	drawsError float64
}

// score returns the scores of some of subject i's units, as [subject.HeldOut.Choose] takes them.
func (s *scorer) score(i int, units []int, copies float64) ([]Score, error) {
	s.heldOut.Choose(i, units, copies)
	s.copies = copies
	if len(s.room) < len(units) {
		s.room = vec.Vectors(len(units), len(s.draws))
	}
	s.logs = s.room[:len(units)]
	estimates, err := s.byCheapestRoute()
	scores := make([]Score, len(estimates))
	for u, e := range estimates {
		// Noise biases a reciprocal by its variance. The pilot's is doubled, since a rule that stays noisy is skewed too.
		noise := 2 * s.heldOut.Noise(u)
		scores[u] = e.Score
		scores[u].Error += noise * noise
	}
	return scores, err
}

func (s *scorer) byCheapestRoute() ([]estimate, error) {
	if !s.heldOut.IsRough() {
		return s.byCarefulIntegrals()
	}
	if estimates, err := s.byRegression(); estimates != nil || err != nil {
		return estimates, err
	}
	if estimates, err := s.byRoughIntegrals(); estimates != nil || err != nil {
		return estimates, err
	}
	return s.byCarefulIntegrals()
}

// byRegression corrects the regression by rough integrals, and those by careful ones. It returns nil
// unless every unit has so little influence that the regression is close.
func (s *scorer) byRegression() ([]estimate, error) {
	// Larger residuals would take most of the draws to correct, and a larger k would need its true tail.
	const mostResidual, mostK = 0.03, 0.4
	if s.regression == nil {
		return nil, nil
	}
	known, err := s.at(s.regression.known, subject.Rough)
	if err != nil {
		return nil, err
	}
	var residual float64                  // the largest of a unit's
	sum := make([]float64, len(known[0])) // of the units' residuals, which is what the ELPD has
	for u, logs := range s.logs {
		residuals := s.regression.predict(logs, known[u])
		residual = max(residual, s.regression.sd(residuals))
		vec.Add(sum, sum, residuals)
	}
	if !(residual*math.Sqrt(s.copies) <= mostResidual) {
		return nil, nil
	}
	estimates := s.smoothAll()
	if slices.ContainsFunc(estimates, func(e estimate) bool { return e.K > mostK }) {
		return nil, nil
	}
	// The residuals are skewed, so a correction that stopped when it first seemed accurate would be biased.
	// It starts with twice the picks that they need.
	needed := s.copies * math.Pow(max(residual, s.regression.sd(sum))/negligible, 2)
	picks := min(max(fewestPicks, int(2*needed)), len(s.draws)/4)
	estimates, err = s.corrected(estimates, s.gapsOf(subject.Rough), picks)
	if estimates == nil {
		return nil, err
	}
	return s.corrected(estimates, s.gapsBetweenGrades, fewestPicks)
}

// byRoughIntegrals corrects them by careful ones. It returns nil if they are too rough for that.
func (s *scorer) byRoughIntegrals() ([]estimate, error) {
	estimates, err := s.atEveryDraw(subject.Rough)
	if err != nil {
		return nil, err
	}
	estimates, err = s.corrected(estimates, s.gapsOf(subject.Careful), fewestPicks)
	if estimates == nil {
		return nil, err
	}
	return estimates, s.checkTails(estimates)
}

// byCarefulIntegrals has nothing to correct. It measures their noise at the draws that matter, by repeating some.
func (s *scorer) byCarefulIntegrals() ([]estimate, error) {
	estimates, err := s.atEveryDraw(subject.Careful)
	if err != nil {
		return nil, err
	}
	picks := systematic(s.relevance, fewestPicks, s.rng.Float64())
	gaps, err := s.gapsOf(subject.Careful)(picks)
	if err != nil {
		return nil, err
	}
	for u := range estimates {
		estimates[u].Error = vec.Dot(gaps[u], gaps[u]) / (2 * fewestPicks) // their variance, which is the bias
	}
	return estimates, nil
}

func (s *scorer) evaluate(logs [][]float64, draws []int, grade subject.Grade) error {
	if !s.heldOut.Logs(logs, draws, grade) {
		return cmp.Or(s.stopped(), ErrOverflow)
	}
	return nil
}

// at returns each unit's log likelihoods at some draws.
func (s *scorer) at(draws []int, grade subject.Grade) ([][]float64, error) {
	logs := vec.Vectors(len(s.logs), len(draws))
	return logs, s.evaluate(logs, draws, grade)
}

// atEveryDraw sets the logs, and scores them.
func (s *scorer) atEveryDraw(grade subject.Grade) ([]estimate, error) {
	if err := s.evaluate(s.logs, s.draws, grade); err != nil {
		return nil, err
	}
	return s.smoothAll(), nil
}

// smoothAll scores each unit by its logs, and sets the draws' relevance.
func (s *scorer) smoothAll() []estimate {
	clear(s.relevance)
	estimates := make([]estimate, len(s.logs))
	for u, logs := range s.logs {
		estimates[u] = s.smoothed(logs)
	}
	vec.Affine(s.relevance, 1/vec.Sum(s.relevance), s.relevance, 0)
	return estimates
}

// smoothed scores a unit by its log likelihoods, and raises the draws' relevance.
//
// A ratio times its likelihood is one, unless [Smooth] has changed the ratio. So only the tail needs any order.
func (s *scorer) smoothed(logs []float64) (e estimate) {
	n := float64(len(logs))
	highest, total := s.weigh(logs, 1)
	e.InSample = highest + math.Log(total/n)
	top, total := s.weigh(logs, -1)
	e.drawsError = math.Sqrt(max(0, vec.Dot(s.weights, s.weights)-1/n))

	vec.Affine(s.weights, -1, logs, -top)
	s.tail = appendLargest(s.tail[:0], s.weights, diagnostics.TailSize(len(logs))+1)
	var smoothed []float64
	smoothed, e.K = smoothTail(s.tail)
	raw := s.tail[1:]
	total += sumExp(s.weights, smoothed) - sumExp(s.weights, raw)
	vec.Sub(smoothed, smoothed, raw)
	// An outlier's smoothed ratio can be beyond any multiple of its raw one.
	logProducts := LogMeanExp(smoothed) + math.Log(float64(len(raw)))
	e.HeldOut = linalg.LogAdd(math.Log(n-float64(len(raw))), logProducts) - math.Log(total) - top
	return e
}

// weigh sets the weights in proportion to a power of the likelihoods, with a sum of one. It
// returns the log of the largest power, and the sum of the powers over that.
func (s *scorer) weigh(logs []float64, power float64) (top, total float64) {
	vec.Affine(s.weights, power, logs, 0)
	top = largest(s.weights)
	vec.Affine(s.weights, 1, s.weights, -top)
	total = sumExp(s.weights, s.weights)
	vec.Affine(s.weights, 1/total, s.weights, 0)
	vec.Raise(s.relevance, s.weights)
	return top, total
}
