package smooth

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func learn(t *testing.T, x []float64, k int) *Basis {
	t.Helper()
	b, err := Learn(x, k)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// examples are columns that are even, tied and skewed.
func examples() map[string][]float64 {
	rng := rand.New(rand.NewPCG(1, 2))
	skewed := make([]float64, 400)
	for i := range skewed {
		skewed[i] = math.Exp(rng.NormFloat64())
	}
	return map[string][]float64{
		"even":   floats.Span(make([]float64, 25), 0, 24),
		"tied":   {0, 0, 0, 0, 1, 1, 1, 4, 4, 6, 12, 12},
		"skewed": skewed,
	}
}

func TestColumnsAreCentredAndScaled(t *testing.T) {
	for name, x := range examples() {
		line, wiggles := learn(t, x, 0).Columns(x)
		if want := map[string]int{"even": 8, "tied": 3, "skewed": 8}[name]; len(wiggles) != want {
			t.Errorf("%s has %d wiggles, want %d", name, len(wiggles), want)
		}
		squares := 0.0
		for j, w := range wiggles {
			if math.Abs(stat.Mean(w, nil))+math.Abs(stat.Mean(line, nil))+math.Abs(stat.Correlation(w, line, nil)) > 1e-9 {
				t.Errorf("%s: wiggle %d is not centred and orthogonal to the line", name, j)
			}
			squares += floats.Dot(w, w) / float64(len(x))
		}
		if math.Abs(squares-1) > 1e-12 {
			t.Errorf("%s: the mean squares add to %v", name, squares)
		}
	}
}

func TestOrderUnitsAndRepeatsDoNotMatter(t *testing.T) {
	for name, x := range examples() {
		_, want := learn(t, x, 0).Columns(x)
		other := slices.Concat(x, x)
		slices.Reverse(other)
		floats.Scale(86400, other)
		floats.AddConst(1.7e9, other)
		_, got := learn(t, other, 0).Columns(other[:len(x)])
		for j := range want {
			slices.Reverse(got[j])
			if !floats.EqualApprox(got[j], want[j], 1e-7) {
				t.Errorf("%s: wiggle %d has changed", name, j)
			}
		}
	}
}

// Independent effects of one variance are the penalty ∫f″² only if that makes the wiggles orthogonal and of one length.
func TestThePenaltyIsAMultipleOfTheIdentity(t *testing.T) {
	for name, x := range examples() {
		_, wiggles := learn(t, x, 0).Columns(floats.Span(make([]float64, 20000), floats.Min(x), floats.Max(x)))
		for _, w := range wiggles {
			for i := range len(w) - 2 {
				w[i] += w[i+2] - 2*w[i+1]
			}
			clear(w[len(w)-2:])
		}
		for i, a := range wiggles {
			for j, b := range wiggles {
				ratio := floats.Dot(a, b) / floats.Dot(wiggles[0], wiggles[0])
				if i == j {
					ratio--
				}
				if math.Abs(ratio) > 1e-4 {
					t.Errorf("%s: the penalty's entry %d, %d is off by %v", name, i, j, ratio)
				}
			}
		}
	}
}

func TestWigglesAreNaturalCubicSplines(t *testing.T) {
	knots := []float64{0, 1, 4, 6, 12}
	b := learn(t, examples()["tied"], 5)
	between := []float64{0.3, 2, 5.5, 11}
	_, atKnots := b.Columns(knots)
	_, inside := b.Columns(between)
	_, outside := b.Columns([]float64{-1e3, 1e3, math.NaN()})
	for j := range b.Size() {
		var want interp.NaturalCubic
		if err := want.Fit(knots, atKnots[j]); err != nil {
			t.Fatal(err)
		}
		for i, x := range between {
			if math.Abs(inside[j][i]-want.Predict(x)) > 1e-10 {
				t.Errorf("wiggle %d is %v at %v, want %v", j, inside[j][i], x, want.Predict(x))
			}
		}
		straight := []float64{want.Predict(0) - 1e3*want.PredictDerivative(0), want.Predict(12) + 988*want.PredictDerivative(12)}
		if !floats.EqualApprox(outside[j][:2], straight, 1e-8) || !math.IsNaN(outside[j][2]) {
			t.Errorf("beyond the ends, wiggle %d is %v, want %v and NaN", j, outside[j], straight)
		}
	}
}

func TestTenFunctionsCanFollowAWave(t *testing.T) {
	x := floats.Span(make([]float64, 500), 0, 3*math.Pi)
	line, wiggles := learn(t, x, 0).Columns(x)
	columns := mat.NewDense(10, len(x), slices.Concat(slices.Repeat([]float64{1}, len(x)), line, slices.Concat(wiggles...)))
	y := mat.NewVecDense(len(x), nil)
	for i := range x {
		y.SetVec(i, math.Sin(x[i]))
	}
	var beta, fitted mat.VecDense
	if err := beta.SolveVec(columns.T(), y); err != nil {
		t.Fatal(err)
	}
	fitted.MulVec(columns.T(), &beta)
	if worst := floats.Distance(fitted.RawVector().Data, y.RawVector().Data, math.Inf(1)); worst > 0.05 {
		t.Errorf("it misses by %v", worst)
	}
}

func TestRefusals(t *testing.T) {
	tenth := 0.1
	for _, c := range []struct {
		x    []float64
		k    int
		want string
	}{
		{nil, 0, "has 0 distinct values"},
		{[]float64{2, 2}, 0, "has 1 distinct value"},
		{[]float64{0, 0.3, tenth + 0.2, 0}, 0, "has 2 distinct values"},
		{[]float64{1, 2, 3, 4}, 5, "lower k"},
		{[]float64{1, 2, 3, 4}, 2, "from 3 to 100"},
		{[]float64{1, 2, 3, math.Inf(1)}, 0, "finite"},
		{[]float64{1, 2, 3, math.NaN()}, 0, "finite"},
		{[]float64{1, 2, 3, 4, 5, 1e8}, 6, "bunched"},
	} {
		if _, err := Learn(c.x, c.k); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v with k = %d gives %v, want %q", c.x, c.k, err, c.want)
		}
	}
	if b := learn(t, floats.Span(make([]float64, 150), 0, 1), MostK); b.Size() != MostK-2 {
		t.Errorf("the largest basis has %d wiggles", b.Size())
	}
}
