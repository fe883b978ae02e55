package linalg

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestTunedRoutinesMatchGonums(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 300 {
		size := func() int { return r.IntN([]int{3, 30, 70, 280}[r.IntN(3+trial%10/9)]) }
		m, n, k := size(), size(), size()
		stride := max(m, n, k) + 1 + r.IntN(3)
		matrix := func() []float64 {
			data := make([]float64, stride*stride)
			for i := range data {
				data[i] = r.NormFloat64() / 20
			}
			for i := range stride {
				data[i*stride+i]++
			}
			return data
		}
		a, b, c := matrix(), matrix(), matrix()
		tA := []blas.Transpose{blas.NoTrans, blas.Trans}[r.IntN(2)]
		tB := []blas.Transpose{blas.NoTrans, blas.Trans}[r.IntN(2)]
		side, ul := []blas.Side{blas.Left, blas.Right}[r.IntN(2)], []blas.Uplo{blas.Upper, blas.Lower}[r.IntN(2)]
		diag := []blas.Diag{blas.Unit, blas.NonUnit}[r.IntN(2)]
		alpha := []float64{1, -0.7}[r.IntN(2)]
		beta := []float64{0, 1, -2}[r.IntN(3)]
		for name, call := range map[string]func(blas.Float64, []float64){
			"gemm": func(i blas.Float64, c []float64) {
				i.Dgemm(tA, tB, m, n, k, alpha, a, stride, b, stride, beta, c, stride)
			},
			"syrk": func(i blas.Float64, c []float64) { i.Dsyrk(ul, tA, n, k, alpha, a, stride, beta, c, stride) },
			"trsm": func(i blas.Float64, c []float64) {
				i.Dtrsm(side, ul, tA, diag, m, n, alpha, a, stride, c, stride)
			},
			"trmm": func(i blas.Float64, c []float64) {
				i.Dtrmm(side, ul, tA, diag, m, n, alpha, a, stride, c, stride)
			},
		} {
			got, want := slices.Clone(c), slices.Clone(c)
			call(tuned{}, got)
			call(gonum.Implementation{}, want)
			if !floats.EqualApprox(got, want, 1e-12) {
				t.Fatalf("%s differs for %d × %d × %d, %c%c%c%c%c", name, m, n, k, tA, tB, side, ul, diag)
			}
		}
	}
}

func TestCholeskyAndItsInverseMatchGonums(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for _, n := range []int{1, 2, 17, 64, 65, 113, 250} {
		x := mat.NewDense(n, n+5, nil)
		x.Apply(func(int, int, float64) float64 { return r.NormFloat64() }, x)
		var a, inverse mat.SymDense
		a.SymOuterK(1, x)
		var want mat.Cholesky
		if !want.Factorize(&a) || want.InverseTo(&inverse) != nil {
			t.Fatal("gonum failed")
		}
		got := mat.DenseCopyOf(&a)
		u, ok := Cholesky(got.RawMatrix())
		if !ok || !mat.EqualApprox(mat.NewTriDense(n, mat.Upper, u.Data), want.RawU(), 1e-11) {
			t.Errorf("the factors of size %d differ", n)
		}
		Invert(u)
		if !mat.EqualApprox(got, &inverse, 1e-10) {
			t.Errorf("the inverses of size %d differ", n)
		}
		got.Set(n-1, n-1, -1)
		if _, ok := Cholesky(got.RawMatrix()); ok {
			t.Errorf("an indefinite matrix of size %d was factored", n)
		}
	}
}
