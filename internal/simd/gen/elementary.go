package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

const (
	// ln2High is the double nearest to ln 2, and ln2Low what it lacks.
	ln2High = 0x1.62e42fefa39efp-1
	ln2Low  = math.Ln2 - ln2High

	// Adding rounder to a small number rounds it to an integer k and leaves k+1023 in
	// the low bits, from where a shift makes 2^k.
	rounder = 0x1.8p52 + 1023

	signBit = 1 << 63

	// Predicates of VCMPPD.
	less           = 0x11
	equal          = 0x00
	notLessOrIsNaN = 0x15
)

func elementwise(name string, f func(vector) vector) {
	begin(name, "func(dst, x *float64, vectors int)")
	overVectors(4, []string{"dst", "x"}, func(column func(string) Mem) { VMOVUPD(f(load(column("x"))), column("dst")) })
	end()
}

// reduce overwrites x = k·ln 2 + r with r, and returns k + rounder.
func reduce(x vector) vector {
	rounded := load(constant(rounder))
	VFMADD231PD(constant(math.Log2E), x, rounded)
	k := apply(VSUBPD, constant(rounder), rounded)
	VFNMADD231PD(constant(ln2High), k, x)
	VFNMADD231PD(constant(ln2Low), k, x)
	return rounded
}

// expSeries is Taylor's series, cut where its next term is below 5e-18 for |r| ≤ ln 2 / 2.
func expSeries() []float64 {
	series := make([]float64, 14)
	factorial := 1.0
	for k := range series {
		series[k] = 1 / factorial
		factorial *= float64(k + 1)
	}
	return series
}

func powerOfTwo(rounded vector) vector { return apply(VPSLLQ, U8(52), rounded) }

func exp(x vector) vector {
	VMAXPD(x, load(constant(-746)), x)
	VMINPD(x, load(constant(710)), x)
	k := apply(VSUBPD, constant(rounder), reduce(x))
	y := polynomial(expSeries(), x)[0]

	// 2^k is applied in two halves, so that the result may overflow or be subnormal.
	half := load(constant(rounder))
	VFMADD231PD(constant(0.5), k, half)
	VSUBPD(apply(VSUBPD, constant(rounder), half), k, k)
	VMULPD(powerOfTwo(half), y, y)
	VMULPD(powerOfTwo(apply(VADDPD, constant(rounder), k)), y, y)
	return y
}

func sqrt(x vector) vector {
	VSQRTPD(x, x)
	return x
}

// cos writes x as (k − ½)·π + r, and then cos x = ±sin r.
func cos(x vector) vector {
	const high = 0x1.921fb54442d18p+1 // the double nearest to π
	rounded := load(constant(0.5))
	VFMADD231PD(constant(1/math.Pi), x, rounded)
	VADDPD(constant(0x1.8p52), rounded, rounded) // whose last bit is then k's
	turns := apply(VSUBPD, constant(0.5), apply(VSUBPD, constant(0x1.8p52), rounded))
	VFNMADD231PD(constant(high), turns, x)
	VFNMADD231PD(constant(math.Pi-high), turns, x)

	series := []float64{-1.0 / 6}
	for n := 5.0; n <= 21; n += 2 {
		series = append(series, -series[len(series)-1]/(n*(n-1)))
	}
	square := apply(VMULPD, x, x)
	VFMADD231PD(polynomial(series, square)[0], apply(VMULPD, square, x), x)
	return apply(VXORPD, apply(VPSLLQ, U8(63), rounded), x)
}

// log writes x as 2^e·(1+f) with 1+f within a factor √2 of 1. With s = f/(2+f),
// ln(1+f) = 2·atanh s = f − s·(f − s²·(2/3 + 2s²/5 + …)).
func log(x vector) vector {
	rootHalf := math.Float64bits(math.Sqrt2 / 2)

	m := where(x, less, 0x1p-1022, apply(VMULPD, constant(0x1p54), x), x) // a subnormal is scaled up
	VPADDQ(bits(math.Float64bits(1)-rootHalf), m, m)
	e := apply(VPSRLQ, U8(52), m)
	VORPD(constant(0x1p52), e, e)
	VSUBPD(constant(0x1p52+1023), e, e)
	VSUBPD(where(x, less, 0x1p-1022, constant(54), zero()), e, e)
	VANDPD(bits(1<<52-1), m, m)
	VPADDQ(bits(rootHalf), m, m)

	series := make([]float64, 10)
	for k := range series {
		series[k] = 2 / float64(2*k+3)
	}
	f := apply(VSUBPD, constant(1), m)
	s := apply(VDIVPD, apply(VADDPD, constant(2), f), f)
	square := apply(VMULPD, s, s)
	y := polynomial(series, square)[0]
	VFMSUB213PD(f, square, y)
	VFMADD213PD(f, s, y)
	VFMADD231PD(constant(ln2Low), e, y)
	VFMADD231PD(constant(ln2High), e, y)

	y = where(x, equal, 0, constant(math.Inf(-1)), y)
	y = where(x, less, 0, constant(math.NaN()), y)
	return where(x, notLessOrIsNaN, math.Inf(1), x, y)
}

// The ratio of these polynomials is exp(a²/2)·Φ(−a) to 6e-17 on [0, 39]. See mills.py.
var (
	millsNumerator = []float64{
		0.5, 0.7738768047457438, 0.5925830416720149, 0.28827544427060814, 0.0972192979336627,
		0.02347393446229117, 0.004057340358355659, 0.0004857209563860818, 3.6819633598068496e-05,
		1.3658808429998598e-06,
	}
	millsDenominator = []float64{
		1, 2.345638170294347, 2.5567145646519998, 1.7096564011742261, 0.7790392541065349,
		0.25367828663180225, 0.060051102656884084, 0.0102625371849362, 0.0012209456386093843,
		9.229313463620916e-05, 3.423755540851246e-06,
	}
)

// distance is |x|, as far as the polynomials reach. The normal tail beyond that is 0.
func distance(x vector) vector {
	return apply(VMINPD, apply(VANDPD, bits(signBit-1), x), load(constant(39)))
}

func mills(a vector) vector {
	return apply(VDIVPD, polynomial(millsDenominator, a)[0], polynomial(millsNumerator, a)[0])
}

// normalCDF computes the tail beyond |x|, which keeps its relative accuracy, and
// reflects it for positive x.
func normalCDF(x vector) vector {
	a := distance(x)
	tail := mills(a)

	// exp magnifies the rounding of −a²/2, so the part that was lost is put back.
	half := apply(VMULPD, constant(-0.5), a)
	exponent := apply(VMULPD, half, a)
	VFMSUB213PD(exponent, a, half)
	VFMADD231PD(half, tail, tail)
	VMULPD(exp(exponent), tail, tail)

	return bySign(x, tail, apply(VSUBPD, tail, load(constant(1))))
}
