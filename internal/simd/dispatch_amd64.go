//go:build !noasm

package simd

import "golang.org/x/sys/cpu"

func init() {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return
	}
	exp = elementwise(expAVX2)
	log = elementwise(logAVX2)
	normalCDF = elementwise(normalCDFAVX2)
	payoffTotal = payoffTotalAVX2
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

func payoffTotalAVX2(p Payoff, weights [][4]float64, growth Panel) [4]float64 {
	assets, octets := len(weights), growth.Paths/8
	data := growth.Data[:(assets-1)*growth.Stride+growth.Paths]
	totals := payoffTotalGo(p, weights, Panel{data[8*octets:], growth.Paths % 8, growth.Stride})
	if octets == 0 {
		return totals
	}
	var parts [4][4]float64
	line := [2]float64{p.Sign, -p.Sign * p.Strike}
	switch p.Combine {
	case Sum:
		sumPayoffsAVX2(&parts, &weights[0], &data[0], &line, assets, growth.Stride, octets)
	case Max:
		maxPayoffsAVX2(&parts, &weights[0], &data[0], &line, assets, growth.Stride, octets)
	case Min:
		minPayoffsAVX2(&parts, &weights[0], &data[0], &line, assets, growth.Stride, octets)
	}
	for state := range parts {
		part := &parts[state]
		totals[state] += (part[0] + part[1]) + (part[2] + part[3])
	}
	return totals
}
