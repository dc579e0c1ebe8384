package vec

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// everyPath runs a test on the portable loops, and on each kind of kernel that the processor has.
func everyPath[T interface{ Run(string, func(T)) bool }](t T, test func(T)) {
	type path struct{ accelerated, wide bool }
	own := path{accelerated, accelerated && wide}
	for _, p := range slices.Compact([]path{{}, {accelerated: own.accelerated}, own}) { // which ends as it began
		accelerated, wide = p.accelerated, p.wide
		t.Run(fmt.Sprint("AVX2 ", accelerated, ", AVX-512 ", wide), test)
	}
}

// A processor with AVX-512 runs its registers without complaint, and one with only AVX2 crashes.
func TestNarrowKernelsUseOnlyTheRegistersOfAVX2(t *testing.T) {
	assembly, err := os.ReadFile("kernels_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	narrow := regexp.MustCompile(`(?s)\nwide:.*?\bRET\n|// Requires[^\n]*`).ReplaceAll(assembly, nil)
	beyond := regexp.MustCompile(`.*\b([XY](1[6-9]|[23]\d)|[ZK]\d+|VPTERNLOG.)\b.*`)
	if line := beyond.Find(narrow); line != nil {
		t.Errorf("%s needs AVX-512", line)
	}
}

// everywhere returns the extremes, numbers of every size, and many of ordinary size.
func everywhere() []float64 {
	x := []float64{0, 1, math.Inf(1), math.NaN(), math.MaxFloat64, math.SmallestNonzeroFloat64, 0x1p-1022, 709.4, 709.79, 745.1, 745.2, 38.4, 1 - 0x1p-53, 1 + 0x1p-52, math.Sqrt2}
	rng := rand.New(rand.NewPCG(1, 2))
	count := 20000
	if testing.Short() {
		count = 1000
	}
	for range count {
		x = append(x, math.Float64frombits(rng.Uint64()>>1), rng.Float64(), 8*rng.Float64(), 45*rng.Float64(), 700*rng.Float64(), math.Pow(10, -20*rng.Float64()))
	}
	for _, v := range x {
		x = append(x, -v)
	}
	return x
}

func ulps(got, want float64) float64 {
	if got == want || math.IsNaN(got) && math.IsNaN(want) {
		return 0
	}
	return math.Abs(got-want) / (math.Abs(want) - math.Nextafter(math.Abs(want), -1))
}

// logPhi corrects math.Erfc for the rounding of x/√2, which costs about x² ulps.
func logPhi(x float64) float64 {
	if math.Abs(x) > 37.5 || math.IsNaN(x) {
		series, term := 1.0, 1.0
		for k := 1.0; k < 10; k++ {
			term *= -(2*k - 1) / (x * x)
			series += term
		}
		if x > 0 {
			return -math.Exp(-x/2*x) * series / x / math.Sqrt(2*math.Pi)
		}
		return -x/2*x - math.Log(-x) + math.Log(series/math.Sqrt(2*math.Pi))
	}
	z := math.Abs(x) / math.Sqrt2
	exact := new(big.Float).SetPrec(200).Quo(big.NewFloat(math.Abs(x)), new(big.Float).SetPrec(200).Sqrt(big.NewFloat(2)))
	lost, _ := exact.Sub(exact, big.NewFloat(z)).Float64()
	tail := math.Erfc(z)/2 - lost*math.Exp(-z*z)/math.SqrtPi
	if x > 0 {
		return math.Log1p(-tail)
	}
	return math.Log(tail)
}

func TestSpecialFunctionsAgainstMath(t *testing.T) {
	x := everywhere()
	got := make([]float64, len(x))
	for name, c := range map[string]struct {
		vector func(dst, x []float64)
		scalar func(float64) float64
		limit  float64
	}{
		"sqrt": {Sqrt, math.Sqrt, 0}, "exp": {Exp, math.Exp, 2}, "log1p": {Log1p, math.Log1p, 3},
		"log": {Log, func(x float64) float64 {
			if x > 0 && x < 0x1p-1022 { // math.Log is wrong there on amd64
				return math.Log(x*0x1p54) - 54*math.Ln2
			}
			return math.Log(x)
		}, 2},
		"softplus": {Softplus, func(x float64) float64 {
			if x > 40 {
				return x
			}
			return math.Log1p(math.Exp(x))
		}, 3},
		"logistic": {Logistic, func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }, 4},
		"expm1 ratio": {Expm1Ratio, func(x float64) float64 {
			if x == 0 {
				return 1
			}
			return math.Expm1(x) / x
		}, 4},
		"log Φ": {LogNormalCDF, logPhi, 8},
	} {
		everyPath(t, func(t *testing.T) {
			c.vector(got, x)
			for i, v := range x {
				want, limit := c.scalar(v), c.limit
				if name == "log Φ" && v > 0 && (!accelerated || v > 37.5) { // there the portable path, or logPhi, has the x² ulps
					limit += 2 * v * v
				}
				if !(ulps(got[i], want) <= limit) {
					t.Fatalf("%s(%v) is %v, want %v", name, v, got[i], want)
				}
			}
		})
	}
}

func TestNormalCDFAgainstItsLog(t *testing.T) {
	x := everywhere()
	got := make([]float64, len(x))
	everyPath(t, func(t *testing.T) {
		NormalCDF(got, x)
		for i, v := range x {
			want := math.Exp(logPhi(v)) // which has about x² ulps of rounding
			if !(ulps(got[i], want) <= 8+3*v*v) && !(math.IsNaN(v) && math.IsNaN(got[i])) && !(v < -37.5 && got[i] < 1e-307) {
				t.Fatalf("Φ(%v) is %v, want %v", v, got[i], want)
			}
		}
	})
}

func TestArithmeticAtEveryLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	everyPath(t, func(t *testing.T) {
		for n := range 80 {
			v := Vectors(3, n+1)
			for _, x := range v {
				for i := range x {
					x[i] = float64(1 + rng.IntN(100)) // so that sums and products are exact
				}
			}
			a, b, c := v[0], v[1], v[2]
			check := func(name string, apply func(dst []float64), want func(i int) float64) {
				dst := slices.Clone(c)
				apply(dst[:n])
				for i, got := range dst {
					if i < n && got != want(i) || i == n && got != c[n] {
						t.Fatalf("%s of length %d has %v at %d", name, n, got, i)
					}
				}
			}
			check("Add", func(d []float64) { Add(d, a, b) }, func(i int) float64 { return a[i] + b[i] })
			check("Sub", func(d []float64) { Sub(d, a, b) }, func(i int) float64 { return a[i] - b[i] })
			check("Mul", func(d []float64) { Mul(d, d, b) }, func(i int) float64 { return c[i] * b[i] })
			check("Div", func(d []float64) { Div(d, a, b) }, func(i int) float64 { return a[i] / b[i] })
			check("MulAdd", func(d []float64) { MulAdd(d, a, b) }, func(i int) float64 { return c[i] + a[i]*b[i] })
			check("MulAddTo", func(d []float64) { MulAddTo(d, a, b, a) }, func(i int) float64 { return a[i] + a[i]*b[i] })
			check("MulSub", func(d []float64) { MulSub(d, a, b) }, func(i int) float64 { return c[i] - a[i]*b[i] })
			check("AddScaled", func(d []float64) { AddScaled(d, 3, a) }, func(i int) float64 { return c[i] + 3*a[i] })
			check("Affine", func(d []float64) { Affine(d, 3, a, 7) }, func(i int) float64 { return 3*a[i] + 7 })
			check("Compound", func(d []float64) { Compound(d, a, b) }, func(i int) float64 { return c[i] * (1 + a[i]*b[i]) })
			check("Raise", func(d []float64) { Raise(d, a) }, func(i int) float64 { return max(c[i], a[i]) })
			check("Min", func(d []float64) { Min(d, a, b) }, func(i int) float64 { return min(a[i], b[i]) })
			check("Clamp", func(d []float64) { Clamp(d, a, 30, 60) }, func(i int) float64 { return max(30, min(a[i], 60)) })
			check("Fill", func(d []float64) { Fill(d, 3) }, func(int) float64 { return 3 })
			check("MulAddNonzero", func(d []float64) { MulAddNonzero(d, a, b) }, func(i int) float64 { return c[i] + a[i]*b[i] })
			check("ProductsOnto", func(d []float64) { ProductsOnto(d, d, v[:2], v[1:]) }, func(i int) float64 {
				return c[i] + a[i]*b[i] + b[i]*c[i]
			})
			check("ProductsOnto zero", func(d []float64) { ProductsOnto(d, nil, v[:1], v[1:]) }, func(i int) float64 {
				return a[i] * b[i]
			})
			check("Prefetch", Prefetch, func(i int) float64 { return c[i] })
			var sum, dot float64
			for i := range n {
				sum, dot = sum+a[i], dot+a[i]*b[i]
			}
			if Sum(a[:n]) != sum || Dot(a[:n], b) != dot {
				t.Errorf("at length %d the sum is %v and the product %v", n, Sum(a[:n]), Dot(a[:n], b))
			}
		}
	})
}

func TestZeroCancelsAnyFactor(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	everyPath(t, func(t *testing.T) {
		got := []float64{1, 1, 1, 1, 1}
		MulAddNonzero(got, []float64{0, inf, nan, 2, 2}, []float64{inf, 0, 0, inf, nan})
		if !slices.Equal(got[:4], []float64{1, 1, 1, inf}) || !math.IsNaN(got[4]) {
			t.Errorf("the sums are %v", got)
		}
	})
}

func TestSlabsAgainstAPlaceAtATime(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	everyPath(t, func(t *testing.T) {
		for lanes := range mostLanes + 9 {
			slabs, laneOf := Slabs{0}, []int{}
			for length := lanes; length > 0; length -= rng.IntN(12) {
				for lane := range length {
					laneOf = append(laneOf, lane)
				}
				slabs = append(slabs, len(laneOf))
			}
			v := Vectors(3, len(laneOf)+1)
			for i := range 3 * len(v[0]) {
				v[i%3][i/3] = float64(rng.IntN(100))
			}
			a, b, byLane := v[0], v[1], v[2][:lanes+1]
			spread, total, gathered := slices.Clone(a), slices.Clone(byLane), slices.Clone(byLane)
			slabs.Spread(spread, spread, b, byLane)
			slabs.Total(total, a)
			slabs.Gather(gathered, a, b)
			for at, lane := range laneOf {
				spread[at] -= b[at] * byLane[lane]
				total[lane] -= a[at]
				gathered[lane] -= a[at] * b[at]
			}
			if !slices.Equal(spread, a) || !slices.Equal(total, byLane) || !slices.Equal(gathered, byLane) {
				t.Fatalf("the slabs %v go wrong", slabs)
			}
		}
	})
}

func TestSubExpIsGoodToTwelveDigits(t *testing.T) { everyPath(t, checkSubExp) }

func checkSubExp(t *testing.T) {
	for n := range 40 {
		dst, w, a, b := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
		for i := range dst {
			w[i] = float64(i + 1)
			a[i] = 650 * math.Sin(float64(n*i))
			b[i] = math.Cos(float64(i))
		}
		SubExp(dst, w, a, b, b, w)
		for i, got := range dst {
			if want := -w[i] * math.Exp(a[i]+b[i]+b[i]*w[i]); !(math.Abs(got/want-1) < 1e-12) {
				t.Errorf("%g·exp(%g) is %g, want %g", w[i], a[i]+b[i]+b[i]*w[i], -got, -want)
			}
		}
	}
	dst := []float64{0, 0, 0}
	zeros := make([]float64, 3)
	SubExp(dst, []float64{1, 1, 1}, []float64{math.Inf(1), math.Inf(-1), math.NaN()}, zeros, zeros, zeros)
	if !(dst[0] < -1e300 && dst[1] > -1e-300 && math.IsNaN(dst[2])) {
		t.Errorf("the extremes give %v", dst)
	}
}

func TestAdoptNeedsAPositiveFiniteTest(t *testing.T) {
	everyPath(t, func(t *testing.T) {
		got := make([]float64, 7)
		Adopt(got, []float64{1, 2, 3, 4, 5, 6, 7}, []float64{1e-300, 0, -1, math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat64})
		if !slices.Equal(got, []float64{1, 0, 0, 0, 0, 0, 7}) {
			t.Error(got)
		}
	})
}

func TestProductsAgainstGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	small := func(x []float64) []float64 { // so that sums and products are exact
		for i := range x {
			x[i] = float64(rng.IntN(9)-4) / 4
		}
		return x
	}
	everyPath(t, func(t *testing.T) {
		for shape := range 60 * 27 {
			n, count := 1+shape%60, 1+shape/60
			all, weights, base := mat.NewDense(count, n, small(make([]float64, count*n))), mat.NewDense(count, 2, small(make([]float64, 2*count))), small(make([]float64, n))
			x, got := make([][]float64, count), Vectors(3, n)
			for k := range x {
				x[k] = all.RawRowView(k)
			}
			Combine(got[0], weights.RawMatrix().Data, 2, x)
			CombineOnto(got[1], base, weights.RawMatrix().Data, 2, x)
			ExpCombine(got[2], base, mat.Col(nil, 0, weights), x)
			for i := range n {
				if want := mat.Dot(all.ColView(i), weights.ColView(0)); got[0][i] != want || got[1][i] != want+base[i] || ulps(got[2][i], math.Exp(want+base[i])) > 2 {
					t.Fatalf("%d vectors of %d give %v at %d", count, n, got, i)
				}
			}
			gram := slices.Repeat([]float64{1}, count*(count+1)/2)
			AddGram(gram, -2, x)
			for i := range count {
				for j := range i + 1 {
					if gram[i*(i+1)/2+j] != 1-2*mat.Dot(all.RowView(i), all.RowView(j)) {
						t.Fatalf("%d vectors of %d have the wrong product at %d, %d", count, n, i, j)
					}
				}
			}
		}
	})
}

func TestMatricesAgainstGonum(t *testing.T) { everyPath(t, checkMatrices) }

func checkMatrices(t *testing.T) {
	const q, lanes = 3, 45
	rng, m, x, logs := rand.New(rand.NewPCG(1, 2)), NewMatrix(q, q, lanes), Vectors(q, lanes), make([]float64, lanes)
	var want [lanes]mat.VecDense
	var factors [lanes]mat.Cholesky
	for lane := range lanes {
		numbers := make([]float64, 6*q)
		for i := range numbers {
			numbers[i] = rng.NormFloat64()
		}
		var a mat.SymDense
		a.SymOuterK(1, mat.NewDense(q, 5, numbers[q:]))
		for i := range q * q {
			m[i/q][i%q][lane], x[i/q][lane] = a.At(i/q, i%q), numbers[i/q]
		}
		if !factors[lane].Factorize(&a) || factors[lane].SolveVecTo(&want[lane], mat.NewVecDense(q, numbers[:q])) != nil {
			t.Fatal("no factor")
		}
	}
	m.Cholesky(slices.Repeat([]float64{1}, lanes))
	m.Solve(x)
	m.SolveTrans(x)
	m.LogInverseDet(logs)
	for lane := range lanes {
		got := mat.NewVecDense(q, []float64{x[0][lane], x[1][lane], x[2][lane]})
		if !mat.EqualApprox(got, &want[lane], 1e-11) || math.Abs(2*logs[lane]+factors[lane].LogDet()) > 1e-11 {
			t.Errorf("lane %d has %v and %v", lane, got, logs[lane])
		}
	}
}

func BenchmarkKernels(b *testing.B) {
	v := Vectors(2, 1000)
	for i := range v[1] {
		v[1][i] = 0.01 + float64(i)/300
	}
	for name, f := range map[string]func(dst, x []float64){"exp": Exp, "log": Log, "softplus": Softplus, "logPhi": LogNormalCDF, "mulAdd": func(d, x []float64) { MulAdd(d, x, x) }} {
		b.Run(name, func(b *testing.B) {
			everyPath(b, func(b *testing.B) {
				for b.Loop() {
					f(v[0], v[1])
				}
			})
		})
	}
}
