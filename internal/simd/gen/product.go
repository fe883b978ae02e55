package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// product emits C += scale·A·B for a tile of 6 rows by some vectors, whose sums stay in registers. B is
// packed, and A is read where it lies.
func product(vectors int) {
	const panelRow = 24 * 8 // bytes, as in simd.TileCols
	begin(fmt.Sprint("product", vectors*lanes), "func(scale float64, c, a, b *float64, cRow, aRow, aCol, depth int)")
	a, b, aRow, aCol := argument("a"), argument("b"), argument("aRow"), argument("aCol")
	SHLQ(U8(3), aRow)
	SHLQ(U8(3), aCol)
	lower := GP64() // rows 3 to 5
	LEAQ(Mem{Base: aRow, Index: aRow, Scale: 2}, lower)
	ADDQ(a, lower)

	var sums [6][]vector
	for i := range 6 * vectors {
		sums[i%6] = append(sums[i%6], zero())
	}
	repeat("step", argument("depth"), func() {
		var row []vector
		for j := range vectors {
			row = append(row, load(Mem{Base: b, Disp: j * vectorSize}))
		}
		for i, sum := range sums {
			at := Mem{Base: a}
			if i >= 3 {
				at.Base = lower
			}
			if i%3 > 0 {
				at.Index, at.Scale = aRow, uint8(i%3)
			}
			x := broadcast(at)
			for j, y := range row {
				VFMADD231PD(x, y, sum[j])
			}
		}
		ADDQ(aCol, a)
		ADDQ(aCol, lower)
		ADDQ(U32(panelRow), b)
	})

	c, cRow, scale := argument("c"), argument("cRow"), broadcast(NewParamAddr("scale", 0))
	SHLQ(U8(3), cRow)
	for _, sum := range sums {
		for j, v := range sum {
			at := Mem{Base: c, Disp: j * vectorSize}
			VFMADD213PD(at, scale, v)
			VMOVUPD(v, at)
		}
		ADDQ(cRow, c)
	}
	end()
}
