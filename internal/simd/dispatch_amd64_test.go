//go:build !noasm

package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestBothWidthsGiveTheSameBits(t *testing.T) {
	if widest() != &avx512 {
		t.Skip("this processor has only one")
	}
	defer avx512.use()
	results := func(w *width) (all []float64) {
		w.use()
		r, x, y := rand.New(rand.NewPCG(1, 2)), make([]float64, 1001), make([]float64, 1001)
		uniform(r, x, -20, 20)
		copy(x, []float64{0, 1e-310, math.Inf(1), math.Inf(-1), math.NaN()})
		for _, f := range []func(dst, x []float64){Exp, Log, Sqrt, Cos, NormalCDF} {
			f(y, x)
			all = append(all, y...)
		}
		uniform(r, x, 0.1, 2)
		(&Lognormal{x, x[1:], x[2:], x[3:], x[4:], x[5:]}).Black(y[:99], 1, 1, 0.5)
		(&Lognormal{x, x[1:], x[2:], x[3:], x[4:], x[5:]}).AddSurviving(y[700:799], Surviving{1, 0, 1.1, 0.1, 1, -1})
		AddRows(y[800:845], 0.3, x, 2, x[9:], 50, 7)
		SquaredDistances(y[850:895], [][]float64{x, x[7:]}, 3, [][]float64{x[1:], x[2:]}, 1)
		panel := [][TileCols]float64{[TileCols]float64(x), [TileCols]float64(x[30:])}
		for cols := TileStep; cols <= TileCols; cols += TileStep {
			AddProduct(y[100:], cols, 30, -0.3, x, 5, 1, panel)
		}
		for k := range Radial(4) {
			k.Sum((*[QueryBlock]float64)(y[300+40*k:]), QueryBlock, [][QueryBlock]float64{[QueryBlock]float64(x)}, x[50:], x[:9])
		}
		for c := range Combine(3) {
			weights := [][StateBlock]float64{[StateBlock]float64(x), [StateBlock]float64(x[50:])}
			Payoff{c, 1}.Total((*[StateBlock]float64)(y[400+100*c:]), 0, StateBlock, weights, []Term{{1.1, 0, false}, {0.9, 1, true}, {1.3, 1, true}})
		}
		return append(all, y...)
	}
	if !slices.EqualFunc(results(&avx2), results(&avx512), func(a, b float64) bool { return ulps(a, b) == 0 }) {
		t.Error("they differ")
	}
}
