package linalg_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

func TestAgainstGonum(t *testing.T) {
	for n := 1; n < 7; n++ {
		a := mat.NewDense(n, n, nil)
		testkit.Stream(n).Normals(a.RawMatrix().Data)
		var square mat.SymDense
		square.SymOuterK(1, a)
		var want mat.Cholesky
		want.Factorize(&square)
		var wantL mat.TriDense
		want.LTo(&wantL)

		l, rotated := slices.Clone(mat.DenseCopyOf(&square).RawMatrix().Data), slices.Clone(a.RawMatrix().Data)
		linalg.Triangulate(rotated, n)
		if !linalg.Cholesky(l, n) || !mat.EqualApprox(mat.NewTriDense(n, mat.Lower, l), &wantL, 1e-7) || !mat.EqualApprox(mat.NewDense(n, n, rotated), &wantL, 1e-7) {
			t.Errorf("order %d: factors %v and %v", n, l, rotated)
		}
		testkit.Close(t, "log determinant", 2*linalg.LogDet(l, n), want.LogDet(), 1e-7)

		inverse, product := make([]float64, n*n), make([]float64, n*n)
		linalg.Inverse(inverse, l, n)
		linalg.MulSquare(product, inverse, mat.DenseCopyOf(&square).RawMatrix().Data, n)
		if !mat.EqualApprox(mat.NewDense(n, n, product), mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)), 1e-6) {
			t.Errorf("order %d: A⁻¹A is %v", n, product)
		}
	}
	if linalg.Cholesky([]float64{1, 2, 2, 1}, 2) || linalg.Cholesky([]float64{math.NaN()}, 1) {
		t.Error("factored a matrix that is not positive definite")
	}
}

func TestInverseUnimodular(t *testing.T) {
	if got := linalg.InverseUnimodular([]float64{1, 0, 2, 1e9, 1, 3, 0, 0, 1}, 3); !slices.Equal(got, []float64{1, 0, -2, -1e9, 1, 2e9 - 3, 0, 0, 1}) {
		t.Error(got)
	}
}

func TestProductOutlastsOverflow(t *testing.T) {
	var p linalg.Product
	want := 0.0
	for _, x := range slices.Repeat([]float64{1e200, 1e250, 3, 1e-300, 1e-310, 1e-5}, 20) {
		p.Times(x)
		want += math.Log(x)
	}
	testkit.Close(t, "log", p.Log(), want, 1e-13)
	p.Times(0)
	if p.Times(2); !math.IsInf(p.Log(), -1) {
		t.Errorf("log of zero is %g", p.Log())
	}
}

func BenchmarkCholesky(b *testing.B) {
	a := []float64{4, 1, 1, 3}
	b.Run("linalg", func(b *testing.B) {
		work := make([]float64, 4)
		for b.Loop() {
			copy(work, a)
			linalg.Cholesky(work, 2)
		}
	})
	b.Run("gonum", func(b *testing.B) {
		var c mat.Cholesky
		for s := mat.NewSymDense(2, a); b.Loop(); {
			c.Factorize(s)
		}
	})
}

func TestSkylineAddOuterOverLongAndShortRuns(t *testing.T) {
	const n = 50
	whole, x, at := make([]float64, n), []float64{}, []int{}
	for i := range n {
		if !slices.Contains([]int{0, 2, 5, 6, 40}, i) {
			whole[i] = float64(i)
			x = append(x, whole[i])
			at = append(at, i)
		}
	}
	s := linalg.NewSkyline(make([]int, n))
	s.AddOuter(2, x, at)
	for i := range n {
		row, _ := s.Row(i)
		for j, got := range row {
			if got != 2*whole[i]*whole[j] {
				t.Fatalf("entry %d, %d is %g", i, j, got)
			}
		}
	}
}
