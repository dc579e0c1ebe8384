package likelihood_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// eventPatterns draw a time each. They are spread over up to six orders of magnitude, bunched, or tied.
var eventPatterns = map[string]func(*random.Stream) float64{
	"exponential":  func(rng *random.Stream) float64 { return 300 * rng.ExpFloat64() },
	"four decades": func(rng *random.Stream) float64 { return math.Pow(10, 4*rng.Float64()-3) },
	"log-normal":   func(rng *random.Stream) float64 { return math.Exp(2.5 * rng.NormFloat64()) },
	"ages":         func(rng *random.Stream) float64 { return 80 + 7*rng.NormFloat64() },
	"whole years":  func(rng *random.Stream) float64 { return float64(1 + rng.IntN(9)) },
}

func drawTimes(n int, draw func(*random.Stream) float64, rng *random.Stream) []float64 {
	times := make([]float64, n)
	for j := range times {
		times[j] = draw(rng)
	}
	return times
}

// randomBaseline returns a family bound to coefficients of some standard deviation, and its reference.
func randomBaseline(times []float64, sd float64, rng *random.Stream) (likelihood.Family, *testkit.Baseline) {
	f := testkit.Must(likelihood.For(family.Hazard(), times, true))
	own := make([]float64, f.Traits().Baseline)
	rng.Normals(own)
	floats.Scale(sd, own[1:])
	return likelihood.Bind(f, own), baselineOf(f, own, times)
}

func baselineOf(f likelihood.Family, own, times []float64) *testkit.Baseline {
	return testkit.SplineBaseline(f.(likelihood.Proportional).LogBaseline, own, slices.Max(times))
}

// docs/families.md quotes the largest errors that this logs.
func TestCumulativeBaselineMatchesAdaptiveQuadrature(t *testing.T) {
	baselines := 20
	if testing.Short() {
		baselines = 3
	}
	rng := testkit.Stream(0)
	for _, sd := range []float64{0.3, 1, 2} {
		worst := 0.0
		for _, name := range slices.Sorted(maps.Keys(eventPatterns)) {
			for range baselines {
				times := drawTimes(200, eventPatterns[name], rng)
				f, reference := randomBaseline(times, sd, rng)
				for _, y := range append(times, 3*slices.Max(times)) {
					_, got := f.Derivatives(y, 0, 0)
					worst = max(worst, math.Abs(got/reference.Cumulative(y)-1))
				}
			}
		}
		t.Logf("at sds = %g the largest relative error is %.1e", sd, worst)
		if !(worst < 1e-6) {
			t.Error("which is too large")
		}
	}
}

func basisAt(f likelihood.Family, times []float64) [][]float64 {
	columns, row := vec.Vectors(f.Traits().Baseline, len(times)), make([]float64, f.Traits().Baseline)
	for j, y := range times {
		f.(likelihood.Proportional).LogBaseline(row, y)
		vec.SetLane(columns, j, row)
	}
	return columns
}

// The basis is orthogonal over the events alone, is free of units, and has the penalty ∫f″² as a sum of squares.
func TestBasisOfTheBaseline(t *testing.T) {
	rng := testkit.Stream(0)
	events := drawTimes(90, eventPatterns["exponential"], rng)
	times := slices.Concat(events, drawTimes(40, eventPatterns["exponential"], rng), []float64{1e4})
	status := make([]float64, len(times))
	vec.Fill(status[:len(events)], 1)
	learn := func(unit float64) likelihood.Family {
		y := &design.Response{Values: floats.ScaleTo(make([]float64, len(times)), unit, times), Events: status}
		return testkit.Must(likelihood.ForResponse(family.Hazard(), y, true))
	}
	f := learn(1)
	columns := basisAt(f, events)
	inOtherUnits := basisAt(learn(1e-5), floats.ScaleTo(make([]float64, len(events)), 1e-5, events))
	bends := secondDerivatives(f, 1e4)
	squares := 0.0
	for k, column := range columns {
		testkit.Close(t, "a function's mean", stat.Mean(column, nil), 0, 1e-10)
		testkit.Close(t, "a change of units", floats.Distance(column, inOtherUnits[k], 2), 0, 1e-8)
		squares += floats.Dot(column, column) / float64(len(events))
		for j := range k {
			testkit.Close(t, "a product over the events", floats.Dot(column, columns[j]), 0, 1e-9)
			testkit.Close(t, "a cross penalty", floats.Dot(bends[k], bends[j])/floats.Dot(bends[1], bends[1]), 0, 1e-3)
		}
		testkit.Close(t, "a penalty", floats.Dot(bends[k], bends[k])/floats.Dot(bends[1], bends[1]), float64(min(k, 1)), 1e-3)
	}
	testkit.Close(t, "the line's mean square", floats.Dot(columns[0], columns[0])/float64(len(events)), 1, 1e-10)
	testkit.Close(t, "the mean squares", squares, 2, 1e-10)
}

// secondDerivatives returns each function's second differences in √t.
func secondDerivatives(f likelihood.Family, end float64) [][]float64 {
	grid := floats.Span(make([]float64, 20000), 0, math.Sqrt(end))
	floats.Mul(grid, grid)
	columns := basisAt(f, grid)
	for k, c := range columns {
		for j := range len(c) - 2 {
			c[j] += c[j+2] - 2*c[j+1]
		}
		columns[k] = c[:len(c)-2]
	}
	return columns
}

func TestBaselineOfAwkwardTimes(t *testing.T) {
	for _, times := range [][]float64{
		nil, {0, -1}, {3}, {3, 3, 3}, {1, 2}, {1, 2, 3}, {1, 1 + 1e-7, 1 + 2e-7}, {1e-9, 2e-9, 3e-9, 4e-9, 1, 1e9},
		{1e-300, 1, 1e300}, {0.99, 0.990002, 0.990004, 0.9901, 0.991, 0.9921, 0.99211, 0.993},
	} {
		f := testkit.Must(likelihood.For(family.Hazard(), times, true))
		for _, y := range times {
			if _, got := f.Derivatives(y, 0, 0); y > 1e-100 && !(math.Abs(got/y-1) < 1e-9) {
				t.Errorf("among %v, a flat baseline has the integral %g at %g", times, got, y)
			}
		}
	}
}

// Far from a typical η, the events all come before the first knot or after the last.
func TestMomentsOfASplineHazard(t *testing.T) {
	const step = 0.002 // in log t, for the trapezoid rule
	rng := testkit.Stream(0)
	for _, name := range []string{"exponential", "four decades", "ages"} {
		times := drawTimes(100, eventPatterns[name], rng)
		f, reference := randomBaseline(times, 0.5, rng)
		typical := -math.Log(reference.Cumulative(times[0]))
		for _, eta := range []float64{typical - 12, typical, typical + 8} {
			var first, second float64
			for logTime := -30.0; logTime < 150; logTime += step {
				y := math.Exp(logTime)
				survival := testkit.EventTime{Baseline: reference, Eta: eta}.Survival(y)
				first += step * y * survival
				second += step * 2 * y * y * survival
			}
			mean, inEta, variance := f.Mean(eta)
			testkit.Close(t, name+": the mean", mean/first, 1, 1e-5)
			testkit.Close(t, name+": the mean square", (variance+mean*mean)/second, 1, 1e-5)
			logMean := func(h float64) float64 { return math.Log(likelihood.MeanAt(f, 1, eta+h)) }
			testkit.Close(t, name+": the slope", inEta/mean, slope(logMean), 1e-6)
		}
		const sd, zStep = 1.5, 0.05
		average := 0.0
		for z := -12.0; z < 12; z += zStep {
			average += zStep * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) * likelihood.MeanAt(f, 1, typical+sd*z)
		}
		testkit.Close(t, name+": the average mean", likelihood.AverageMean(f, typical, sd)/average, 1, 1e-4)
	}
}

func TestDrawsOfASplineHazardInvertItsCumulative(t *testing.T) {
	rng := testkit.Stream(0)
	times := drawTimes(100, eventPatterns["four decades"], rng)
	f, _ := randomBaseline(times, 1, rng)
	drawing, same := testkit.Stream(1), testkit.Stream(1)
	for eta := -15.0; eta < 30; eta += 0.25 {
		_, cumulative := f.Derivatives(f.Draw(1, eta, drawing), 1, eta)
		testkit.Close(t, fmt.Sprint("at η = ", eta), cumulative/same.ExpFloat64(), 1, 1e-9)
	}
}

func TestGradientOfCensoredRowsInTheBaseline(t *testing.T) {
	rng := testkit.Stream(0)
	f := testkit.Must(likelihood.For(family.Hazard(), drawTimes(50, eventPatterns["exponential"], rng), true))
	own := []float64{0.4, -0.3, 0.8, 0, 1.1, -0.6, 0.2}
	rows := []likelihood.Interval{
		{Lower: math.Inf(-1), Upper: 40, Eta: -5, Weight: 1}, {Lower: 0, Upper: 700, Eta: -7, Weight: 0.3},
		{Lower: 90, Upper: 250, Eta: -6, Weight: 2}, {Lower: 300, Upper: math.Inf(1), Eta: -6, Weight: 1},
		{Lower: 9000, Upper: 20000, Eta: -12, Weight: 1}, {Lower: 3, Upper: 5, Eta: 1000},
	}
	got := make([]float64, len(own))
	likelihood.AddIntervalGradient(likelihood.Bind(f, own), got, slices.Values(rows))
	want := fd.Gradient(nil, func(own []float64) (sum float64) {
		for _, r := range rows[:len(rows)-1] {
			sum += r.Weight * likelihood.LogInterval(likelihood.Bind(f, own), r.Lower, r.Upper, 1, r.Eta).Log
		}
		return sum
	}, own, &fd.Settings{Formula: fd.Central})
	for k := range own {
		testkit.Close(t, fmt.Sprint("the slope in ", k), got[k], want[k], 1e-6)
	}
}

// The log hazard is the log density plus the cumulative hazard.
func TestProportionalFamiliesGiveTheirLogHazard(t *testing.T) {
	const eta = -0.4
	for _, c := range examples {
		f := c.bound(c.own)
		p, ok := f.(likelihood.Proportional)
		if ok != f.Traits().Censored {
			t.Errorf("%v is proportional: %v", c.family, ok)
		}
		if !ok {
			continue
		}
		level, inOwn := p.Level()
		testkit.Close(t, "the level's slope", inOwn, slope(func(h float64) float64 {
			moved, _ := c.bound(slices.Concat([]float64{c.own[0] + h}, c.own[1:])).(likelihood.Proportional).Level()
			return moved
		}), 1e-9)
		for _, y := range []float64{0.01, 0.7, 2, 30} {
			columns := make([]float64, len(c.own))
			offset := p.LogBaseline(columns, y)
			want := likelihood.Evaluate(f, y, 1, eta).Log - likelihood.Evaluate(f, y, 0, eta).Log
			testkit.Close(t, fmt.Sprint(c.family, y), eta+offset+floats.Dot(columns, c.own)+level, want, 1e-10)
		}
	}
}

func BenchmarkSplineHazard(b *testing.B) {
	const rows = 500
	rng := testkit.Stream(0)
	times := drawTimes(rows, eventPatterns["exponential"], rng)
	f, _ := randomBaseline(times, 1, rng)
	n, work, inOwn := slices.Repeat([]float64{1}, rows), vec.Vectors(4, rows), make([]float64, f.Traits().Baseline)
	for name, run := range map[string]func(){
		"table":             f.(*likelihood.Hazard).Refresh,
		"500 rows":          func() { likelihood.Each(f, work[0], work[1], times, n, work[2]) },
		"500 rows' slopes":  func() { likelihood.Gradient(f, work[0], work[3], inOwn, work[1], times, n, work[2], nil) },
		"the mean of a row": func() { f.Mean(-5) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				run()
			}
		})
	}
}
