//go:build !noasm

package simd

import "golang.org/x/sys/cpu"

func init() {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return
	}
	Kernels = "avx2"
	exp = elementwise(expAVX2)
	log = elementwise(logAVX2)
	normalCDF = elementwise(normalCDFAVX2)
	black = paddedBlack
	payoffTotal = payoffTotalAVX2
	addProduct = func(c []float64, cRow int, scale float64, a []float64, aRow, aCol int, b [][TileCols]float64) {
		productAVX2(scale, &c[0], &a[0], &b[0], cRow, aRow, aCol, len(b))
	}
	addRows = func(dst []float64, scale float64, weights []float64, weightStep int, rows []float64, rowStep, count int) {
		addRowsAVX2(scale, &dst[0], &weights[0], &rows[0], len(dst), weightStep, rowStep, count)
	}
	addSquaredGaps = func(dst []float64, x float64, column []float64) { addSquaredGapsAVX2(x, &dst[0], &column[0], len(dst)) }
	sumSquaredGaps = func(weights []float64, x float64, column []float64) float64 {
		return sumSquaredGapsAVX2(x, &weights[0], &column[0], len(weights))
	}
	rollBack = func(l *Lattice, value, spot [][4]float64) {
		rollBackAVX2(&value[0], &spot[0], &[4][4]float64{l.Up, l.Down, l.Strike, l.Rise}, len(value)-1)
	}
	radialSum = func(k Radial, dst *[QueryBlock]float64, queries [][QueryBlock]float64, centres, weights []float64) {
		radialKernels[k](dst, &queries[0], &centres[0], &weights[0], len(queries), len(weights))
	}
}

var radialKernels = [...]func(sums, queries *[QueryBlock]float64, centres, weights *float64, dims, count int){
	Matern12: matern12AVX2,
	Matern32: matern32AVX2,
	Matern52: matern52AVX2,
	Gaussian: gaussianAVX2,
}

// elementwise extends a kernel to any length. The odd elements at the end go through the
// kernel too, padded, so that they round as the others do.
func elementwise(kernel func(dst, x *float64, vectors int)) func(dst, x []float64) {
	return func(dst, x []float64) {
		whole := len(x) &^ 3
		if whole > 0 {
			kernel(&dst[0], &x[0], whole/4)
		}
		if whole < len(x) {
			var padded [4]float64
			copy(padded[:], x[whole:])
			kernel(&padded[0], &padded[0], 1)
			copy(dst[whole:], padded[:])
		}
	}
}

func paddedBlack(dst []float64, c [6][]float64, sign, strike, logStrike float64) {
	whole := len(dst) &^ 3
	if whole > 0 {
		blackAVX2(sign, strike, logStrike, &dst[0], &c[0][0], &c[1][0], &c[2][0], &c[3][0], &c[4][0], &c[5][0], whole/4)
	}
	if whole < len(dst) {
		var p [6][4]float64
		for i, column := range c {
			copy(p[i][:], column[whole:])
		}
		blackAVX2(sign, strike, logStrike, &p[0][0], &p[0][0], &p[1][0], &p[2][0], &p[3][0], &p[4][0], &p[5][0], 1)
		copy(dst[whole:], p[0][:])
	}
}

var payoffKernels = [...]struct {
	narrow, wide func(totals, weights, terms *float64, slope, intercept float64, count int)
}{
	Sum: {sumPayoffs4AVX2, sumPayoffs24AVX2},
	Max: {maxPayoffs4AVX2, maxPayoffs24AVX2},
	Min: {minPayoffs4AVX2, minPayoffs24AVX2},
}

func payoffTotalAVX2(p Payoff, dst *[StateBlock]float64, from, to int, weights [][StateBlock]float64, paths []Term) {
	kernel, first := payoffKernels[p.Combine].narrow, from&^3
	if to > first+4 {
		kernel, first = payoffKernels[p.Combine].wide, 0
	}
	kernel(&dst[first], &weights[0][first], &paths[0].Growth, p.Sign, -p.Sign*p.Strike, len(paths))
}
