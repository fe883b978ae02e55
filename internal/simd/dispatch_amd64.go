//go:build !noasm

package simd

import (
	"math"
	"sync"

	"golang.org/x/sys/cpu"
)

func init() {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return
	}
	Kernels = "avx"
	addSquaredGaps = func(dst []float64, x float64, column []float64) { addSquaredGapsAVX2(x, &dst[0], &column[0], len(dst)) }
	sumSquaredGaps = func(weights []float64, x float64, column []float64) float64 {
		return sumSquaredGapsAVX2(x, &weights[0], &column[0], len(weights))
	}
	rollBack = func(l *Lattice, value, spot [][4]float64) {
		rollBackAVX2(&value[0], &spot[0], &[4][4]float64{l.Up, l.Down, l.Strike, l.Rise}, len(value)-1)
	}
	widest().use()
}

func widest() *width {
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
		return &avx512
	}
	return &avx2
}

type (
	elementKernel func(dst, x *float64, vectors int)
	payoffKernel  func(totals, weights, terms *float64, strike float64, count int)
	radialKernel  func(sums, queries, centres, weights *float64, dims, count int)
	productKernel func(scale float64, c, a, b *float64, cRow, aRow, aCol, depth int)
)

// width is the kernels for vectors of one size.
type width struct {
	lanes                          int
	exp, log, sqrt, cos, normalCDF elementKernel
	addRows                        func(scale float64, dst, weights, rows *float64, n, weightStep, rowStep, count int)
	squaredDistances               func(dst *float64, a, b [][]float64, i, first, n int)
	spread                         func(years, root, least float64, spread, drift, vol, rate, dividend *float64, vectors int)
	black                          func(sign, strike, logStrike float64, dst, spot, logSpot, drift, spread, carry, discount *float64, vectors int)
	surviving                      func(side, logBarrier, level, logLevel, shares, cash float64, dst, spot, logSpot, drift, spread, carry, discount *float64, vectors int)
	payoffs                        []payoffKernels // from the narrowest
	radials                        [4]radialKernel // of 4 vectors, by Radial
	products                       []productKernel // of 1, 2… times TileStep
}

var avx2, avx512 = width{
	4, expAVX2, logAVX2, sqrtAVX2, cosAVX2, normalCDFAVX2, addRowsAVX2, squaredDistancesAVX2, spreadAVX2, blackAVX2, survivingAVX2,
	payoffs[:2],
	[...]radialKernel{matern12AVX2, matern32AVX2, matern52AVX2, gaussianAVX2},
	[]productKernel{product8AVX2},
}, width{
	8, expAVX512, logAVX512, sqrtAVX512, cosAVX512, normalCDFAVX512, addRowsAVX512, squaredDistancesAVX512, spreadAVX512, blackAVX512, survivingAVX512,
	payoffs,
	[...]radialKernel{matern12AVX512, matern32AVX512, matern52AVX512, gaussianAVX512},
	[]productKernel{product8AVX512, product16AVX512, product24AVX512},
}

func (w *width) use() {
	exp, log, sqrt, cos, normalCDF = w.padded(w.exp), w.padded(w.log), w.padded(w.sqrt), w.padded(w.cos), w.padded(w.normalCDF)
	black, surviving, payoffTotal, radialSum, addProduct = w.paddedBlack, w.paddedSurviving, w.payoffTotal, w.radialSum, w.addProduct
	addRows = func(dst []float64, scale float64, weights []float64, weightStep int, rows []float64, rowStep, count int) {
		w.addRows(scale, &dst[0], &weights[0], &rows[0], len(dst), weightStep, rowStep, count)
	}
	spread = func(spread, drift, vol, rate, dividend []float64, years, least float64) {
		n := len(vol) &^ (w.lanes - 1)
		if n > 0 {
			w.spread(years, math.Sqrt(years), least, &spread[0], &drift[0], &vol[0], &rate[0], &dividend[0], n/w.lanes)
		}
		spreadGo(spread[n:], drift[n:], vol[n:], rate[n:], dividend[n:], years, least)
	}
	squaredDistances = func(dst []float64, a [][]float64, i int, b [][]float64, first int) {
		w.squaredDistances(&dst[0], a, b, i, first, len(dst))
	}
}

// padding holds the odd elements at the end of some columns. They go through the kernel too, so that
// they round as the others do. It is pooled, as whatever is passed to a function value escapes.
type padding [7][8]float64

var paddings = sync.Pool{New: func() any { return new(padding) }}

// padded extends a kernel to any length.
func (w *width) padded(kernel elementKernel) func(dst, x []float64) {
	return func(dst, x []float64) {
		whole := len(x) &^ (w.lanes - 1)
		if whole > 0 {
			kernel(&dst[0], &x[0], whole/w.lanes)
		}
		if whole < len(x) {
			p := paddings.Get().(*padding)
			copy(p[0][:], x[whole:])
			kernel(&p[1][0], &p[0][0], 1)
			copy(dst[whole:], p[1][:])
			paddings.Put(p)
		}
	}
}

// overStates extends a kernel of a Lognormal's columns to any length.
func (w *width) overStates(dst []float64, c [6][]float64, kernel func(dst *float64, c [6]*float64, vectors int)) {
	whole := len(dst) &^ (w.lanes - 1)
	if whole > 0 {
		kernel(&dst[0], [...]*float64{&c[0][0], &c[1][0], &c[2][0], &c[3][0], &c[4][0], &c[5][0]}, whole/w.lanes)
	}
	if whole < len(dst) {
		p := paddings.Get().(*padding)
		for i, column := range c {
			copy(p[i][:], column[whole:])
		}
		copy(p[6][:], dst[whole:])
		kernel(&p[6][0], [...]*float64{&p[0][0], &p[1][0], &p[2][0], &p[3][0], &p[4][0], &p[5][0]}, 1)
		copy(dst[whole:], p[6][:])
		paddings.Put(p)
	}
}

func (w *width) paddedBlack(dst []float64, columns [6][]float64, sign, strike, logStrike float64) {
	w.overStates(dst, columns, func(dst *float64, c [6]*float64, vectors int) {
		w.black(sign, strike, logStrike, dst, c[0], c[1], c[2], c[3], c[4], c[5], vectors)
	})
}

func (w *width) paddedSurviving(dst []float64, columns [6][]float64, s Surviving) {
	w.overStates(dst, columns, func(dst *float64, c [6]*float64, vectors int) {
		w.surviving(s.Side, s.LogBarrier, s.Level, s.LogLevel, s.Shares, s.Cash, dst, c[0], c[1], c[2], c[3], c[4], c[5], vectors)
	})
}

type payoffKernels struct {
	states    int
	byCombine [3]payoffKernel
}

var payoffs = []payoffKernels{
	{4, [...]payoffKernel{sumPayoffs4AVX2, maxPayoffs4AVX2, minPayoffs4AVX2}},
	{24, [...]payoffKernel{sumPayoffs24AVX2, maxPayoffs24AVX2, minPayoffs24AVX2}},
	{96, [...]payoffKernel{sumPayoffs96AVX512, maxPayoffs96AVX512, minPayoffs96AVX512}},
}

func (w *width) payoffTotal(p Payoff, dst *[StateBlock]float64, from, to int, weights [][StateBlock]float64, paths []Term) {
	k := w.payoffs[0] // the narrowest that takes them in one call, or else the widest
	for i := 1; i < len(w.payoffs) && from/k.states != (to-1)/k.states; i++ {
		k = w.payoffs[i]
	}
	for first := from - from%k.states; first < to; first += k.states {
		k.byCombine[p.Combine](&dst[first], &weights[0][first], &paths[0].Growth, p.Strike, len(paths))
	}
}

func (w *width) radialSum(k Radial, dst *[QueryBlock]float64, n int, queries [][QueryBlock]float64, centres, weights []float64) {
	for first := 0; first < n; first += 4 * w.lanes {
		w.radials[k](&dst[first], &queries[0][first], &centres[0], &weights[0], len(queries), len(weights))
	}
}

func (w *width) addProduct(c []float64, cols, cRow int, scale float64, a []float64, aRow, aCol int, b [][TileCols]float64) {
	steps := min(cols/TileStep, len(w.products))
	for first := 0; first < cols; first += steps * TileStep {
		w.products[steps-1](scale, &c[first], &a[0], &b[0][first], cRow, aRow, aCol, len(b))
	}
}
