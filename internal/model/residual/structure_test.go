package residual

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

const testVisits, testArms = 5, 2

// example is a structure with its definition.
type example struct {
	name      string
	structure Structure
	values    []float64
	// correlation is that of the serial part at two times, and times draws a subject's.
	correlation func(values []float64, s, t float64) float64
	times       func(*rand.Rand) []float64
	hasNugget   bool
}

func examples(rng *rand.Rand) []example {
	exponential := func(values []float64, s, t float64) float64 { return math.Exp(-values[0] * math.Abs(s-t)) }
	above := func(values []float64, s, t float64) float64 {
		return values[int(min(s, t))*testVisits+int(max(s, t))%testVisits]
	}
	visits := Visits{Count: testVisits}
	return []example{
		{"car1", CAR1{}, []float64{0.4}, exponential, risingTimes(0.1), false},
		{"nugget", Nugget{Longest: 7}, []float64{0.4, 0.8}, exponential, risingTimes(0), true},
		{"visits", visits, anyCorrelations(rng), above, someVisits, false},
		{"markov", Markov{visits}, markovCorrelations(rng), above, someVisits, false},
	}
}

func risingTimes(leastGap float64) func(*rand.Rand) []float64 {
	return func(rng *rand.Rand) []float64 {
		times := []float64{rng.NormFloat64()}
		for range rng.IntN(7) {
			times = append(times, times[len(times)-1]+max(leastGap, 1+1.5*rng.NormFloat64()))
		}
		return times
	}
}

func someVisits(rng *rand.Rand) (times []float64) {
	arm := rng.IntN(testArms)
	for _, visit := range rng.Perm(testVisits)[:1+rng.IntN(testVisits)] {
		times = append(times, float64(arm*testVisits+visit))
	}
	slices.Sort(times)
	return times
}

func anyCorrelations(rng *rand.Rand) (values []float64) {
	for range testArms {
		directions := vec.Vectors(testVisits, 2*testVisits)
		for _, x := range directions {
			copy(x, normals(rng, len(x)))
			vec.Affine(x, 1/math.Sqrt(vec.Dot(x, x)), x, 0)
		}
		for _, x := range directions {
			for _, y := range directions {
				values = append(values, vec.Dot(x, y))
			}
		}
	}
	return values
}

func markovCorrelations(rng *rand.Rand) (values []float64) {
	for range testArms {
		steps := normals(rng, testVisits)
		for i := range testVisits {
			for j := range testVisits {
				product := 1.0
				for _, step := range steps[min(i, j):max(i, j)] {
					product *= math.Tanh(step)
				}
				values = append(values, product)
			}
		}
	}
	return values
}

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for k := range x {
		x[k] = rng.NormFloat64()
	}
	return x
}

// study is some subjects' rows, by place.
type study struct {
	example
	rows                   *Sequence
	members                [][]int
	when, sigma, residuals []float64
}

// newStudy lays the rows out subject by subject, or else every first row, then every second, and so on.
func newStudy(e example, rng *rand.Rand, inSlabs bool) *study {
	const subjects = 30
	type row struct {
		subject, rank int
		time          float64
	}
	schedules := make([][]float64, subjects)
	for i := range schedules {
		schedules[i] = e.times(rng)
	}
	slices.SortStableFunc(schedules, func(a, b []float64) int { return len(b) - len(a) })
	var all []row
	for i, times := range schedules {
		for rank, time := range times {
			all = append(all, row{i, rank, time})
		}
	}
	if inSlabs {
		slices.SortStableFunc(all, func(a, b row) int { return a.rank - b.rank })
	}
	s := &study{example: e, rows: &Sequence{Subjects: subjects}, members: make([][]int, subjects)}
	for at, r := range all {
		s.rows.Rows = append(s.rows.Rows, at)
		s.rows.Subject = append(s.rows.Subject, r.subject)
		s.members[r.subject] = append(s.members[r.subject], at)
		s.when = append(s.when, r.time)
		s.sigma = append(s.sigma, math.Exp(rng.NormFloat64()/2))
	}
	s.residuals = normals(rng, len(all))
	s.rows.Link(e.structure.Lags())
	return s
}

func eachStudy(t *testing.T, check func(*testing.T, *study)) {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 2))
	for _, e := range examples(rng) {
		t.Run(e.name, func(t *testing.T) {
			check(t, newStudy(e, rng, false))
			check(t, newStudy(e, rng, true))
		})
	}
}

func (s *study) covariance(places []int) *mat.SymDense {
	c := mat.NewSymDense(len(places), nil)
	for i, a := range places {
		for j, b := range places {
			entry := s.sigma[a] * s.sigma[b] * s.correlation(s.values, s.when[a], s.when[b])
			if s.hasNugget && a == b {
				entry += s.values[1] * s.values[1]
			}
			c.SetSym(i, j, entry)
		}
	}
	return c
}

func (s *study) normal(places []int) (normal *distmv.Normal, x []float64) {
	normal, _ = distmv.NewNormal(make([]float64, len(places)), s.covariance(places), nil)
	for _, at := range places {
		x = append(x, s.residuals[at])
	}
	return normal, x
}

func (s *study) denseLogDensity() (sum float64) {
	for _, places := range s.members {
		normal, x := s.normal(places)
		sum += normal.LogProb(x)
	}
	return sum
}

// whiten returns a whitener that is set, the innovations and the log density.
func (s *study) whiten() (w *Whitener, z []float64, logDensity float64) {
	n := len(s.when)
	w = NewWhitener(s.structure)
	w.Load(s.rows, &Noise{Stratum: make([]int, n)}, s.when)
	z, logDets := make([]float64, n), make([]float64, n)
	w.SetEach(logDets, s.sigma, s.values)
	w.Whiten(z, s.residuals)
	return w, z, vec.Sum(logDets) - vec.Dot(z, z)/2 - float64(n)*math.Log(2*math.Pi)/2
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*(1+math.Abs(want))) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

func TestDensityIsTheDenseNormal(t *testing.T) {
	eachStudy(t, func(t *testing.T, s *study) {
		_, _, got := s.whiten()
		near(t, "the log density", got, s.denseLogDensity(), 1e-11)
	})
}

func TestGradientMatchesDifferences(t *testing.T) {
	eachStudy(t, func(t *testing.T, s *study) {
		difference := func(x *float64) float64 {
			const step = 1e-6
			kept := *x
			defer func() { *x = kept }()
			*x = kept + step
			_, _, above := s.whiten()
			*x = kept - step
			_, _, below := s.whiten()
			return (above - below) / (2 * step)
		}
		w, z, _ := s.whiten()
		byPlace, inValues := vec.Vectors(3, len(z)), make([]float64, len(s.values))
		inZ, inR, inLogSigma := byPlace[0], byPlace[1], byPlace[2]
		vec.Affine(inZ, -1, z, 0)
		w.BeginGradient()
		w.Back(inR, inZ, z, s.residuals)
		w.BackLogDet()
		w.EndGradientEach(inLogSigma, inValues)
		for k := range inValues {
			near(t, "the slope in a value", inValues[k], difference(&s.values[k]), 1e-5)
		}
		for at := range z {
			near(t, "the slope in a residual", inR[at], difference(&s.residuals[at]), 1e-5)
			near(t, "the slope in a log σ", inLogSigma[at], s.sigma[at]*difference(&s.sigma[at]), 1e-5)
		}
	})
}

func TestPrecisionInvertsTheCovariance(t *testing.T) {
	eachStudy(t, func(t *testing.T, s *study) {
		w, z, _ := s.whiten()
		bands, weights := vec.Vectors(s.structure.Lags()+1, len(z)), make([]float64, len(z))
		for at, subject := range s.rows.Subject {
			weights[at] = float64(1 + subject)
		}
		w.Precision(bands, weights)
		for _, places := range s.members {
			var inverse mat.Dense
			if err := inverse.Inverse(s.covariance(places)); err != nil {
				t.Fatal(err)
			}
			for i, at := range places {
				for lag := range i + 1 {
					got := 0.0
					if lag < len(bands) {
						got = bands[lag][at]
					}
					near(t, "an entry", got, weights[at]*inverse.At(i, i-lag), 1e-8)
				}
			}
		}
	})
}

// The rows are told in a random order, so each is predicted from others on both sides.
func TestHistoryIsTheDenseConditional(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	eachStudy(t, func(t *testing.T, s *study) {
		h := NewHistory(s.structure)
		for _, places := range s.members {
			rng.Shuffle(len(places), func(i, j int) { places[i], places[j] = places[j], places[i] })
			h.Reset(s.values)
			first := places[0]
			near(t, "a variance", Variance(s.structure, s.values, s.sigma[first]), s.covariance(places).At(0, 0), 1e-12)
			logDensity, squares := 0.0, 0.0
			for k, at := range places {
				h.Next(s.when[places[len(places)-1]], 1) // a question must leave no trace
				mean, variance := h.Next(s.when[at], s.sigma[at])
				square := (s.residuals[at] - mean) * (s.residuals[at] - mean) / variance
				squares += square
				logDensity -= (square + math.Log(2*math.Pi*variance)) / 2
				normal, x := s.normal(places[:k+1])
				near(t, "the product of the conditionals", logDensity, normal.LogProb(x), 1e-9)
				h.Observe(s.when[at], s.sigma[at], s.residuals[at])
			}
			count, got := h.Innovations()
			near(t, "the count", float64(count), float64(len(places)), 0)
			near(t, "the sum of squares", got, squares, 1e-9)
			if mean, variance := h.Next(s.when[first], s.sigma[first]); !s.hasNugget {
				near(t, "the mean at a known time", mean, s.residuals[first], 1e-9)
				near(t, "the variance at a known time", variance, 0, 1e-12)
			}
		}
	})
}
