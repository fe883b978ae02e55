package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// A kernel is polynomial(r)·exp(−r), where r is the distance or, if squared, its square.
type kernel struct {
	name       string
	polynomial []float64
	squared    bool
}

var kernels = []kernel{
	{"matern12", []float64{1}, false},
	{"matern32", []float64{1, 1}, false},
	{"matern52", []float64{1, 1, 1.0 / 3}, false},
	{"gaussian", []float64{1}, true},
}

// kernelSum emits the sum over centres of weight × kernel for four vectors of queries. Distances
// are summed from differences: expanding the square would cancel near a centre.
func kernelSum(k kernel) {
	const vectors, queryRow = 4, 32 * 8 // bytes, as in simd.QueryBlock
	begin(k.name, "func(sums, queries, centres, weights *float64, dims, count int)")
	sums, queries, dims := argument("sums"), argument("queries"), argument("dims")
	centre, weight := argument("centres"), argument("weights")
	factors := AllocLocal(vectors * vectorSize)

	repeat("centre", argument("count"), func() {
		r := make([]vector, vectors)
		for i := range r {
			r[i] = zero()
		}
		query := copyOf(queries)
		repeat("dimension", copyOf(dims), func() {
			c := broadcast(Mem{Base: centre})
			for i := range r {
				gap := apply(VSUBPD, Mem{Base: query, Disp: i * vectorSize}, c)
				VFMADD231PD(gap, gap, r[i])
			}
			ADDQ(U8(8), centre)
			ADDQ(U32(queryRow), query)
		})

		// Beyond the cap the kernel is as good as zero, and 2^k is still a normal number.
		for i := range r {
			if !k.squared {
				VSQRTPD(r[i], r[i])
			}
			VMINPD(r[i], load(constant(600)), r[i])
			factor := polynomial(k.polynomial, r[i])[0]
			VMULPD(broadcast(Mem{Base: weight}), factor, factor)
			VXORPD(bits(signBit), r[i], r[i])
			VMULPD(powerOfTwo(reduce(r[i])), factor, factor)
			VMOVUPD(factor, factors.Offset(i*vectorSize))
		}
		for i, e := range polynomial(expSeries(), r...) {
			at := Mem{Base: sums, Disp: i * vectorSize}
			sum := load(at)
			VFMADD231PD(factors.Offset(i*vectorSize), e, sum)
			VMOVUPD(sum, at)
		}
		ADDQ(U8(8), weight)
	})
	end()
}
