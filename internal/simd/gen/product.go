package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// product emits C += scale·A·B for a tile of 6 × 8, whose twelve sums stay in registers. B is
// packed, and A is read where it lies.
func product() {
	begin("productAVX2", "func(scale float64, c, a *float64, b *[8]float64, cRow, aRow, aCol, depth int)")
	a, b, aRow, aCol := argument("a"), argument("b"), argument("aRow"), argument("aCol")
	SHLQ(U8(3), aRow)
	SHLQ(U8(3), aCol)
	lower := GP64() // rows 3 to 5
	LEAQ(Mem{Base: aRow, Index: aRow, Scale: 2}, lower)
	ADDQ(a, lower)

	var sums [6][2]vector
	for i := range sums {
		sums[i] = [2]vector{zero(), zero()}
	}
	repeat("step", argument("depth"), func() {
		left, right := load(Mem{Base: b}), load(Mem{Base: b, Disp: vectorSize})
		for i, sum := range sums {
			at := Mem{Base: a}
			if i >= 3 {
				at.Base = lower
			}
			if i%3 > 0 {
				at.Index, at.Scale = aRow, uint8(i%3)
			}
			x := broadcast(at)
			VFMADD231PD(x, left, sum[0])
			VFMADD231PD(x, right, sum[1])
		}
		ADDQ(aCol, a)
		ADDQ(aCol, lower)
		ADDQ(U8(2*vectorSize), b)
	})

	c, cRow, scale := argument("c"), argument("cRow"), broadcast(NewParamAddr("scale", 0))
	SHLQ(U8(3), cRow)
	for _, sum := range sums {
		for half, v := range sum {
			at := Mem{Base: c, Disp: half * vectorSize}
			VFMADD213PD(at, scale, v)
			VMOVUPD(v, at)
		}
		ADDQ(cRow, c)
	}
	end()
}
