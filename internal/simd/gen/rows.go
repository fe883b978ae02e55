package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// stretch is some vectors of a slice. Those at its end are masked, so that no kernel reads or
// writes beyond it.
type stretch struct {
	name  string
	masks []reg.Register // nil for one that is whole
}

func (s stretch) load(base reg.Register, i int) vector {
	at := Mem{Base: base, Disp: i * vectorSize}
	if s.masks[i] == nil {
		return load(at)
	}
	v := zero()
	if lanes == 8 {
		VMOVUPD(at, s.masks[i], v)
	} else {
		VMASKMOVPD(at, s.masks[i], v)
	}
	return v
}

func (s stretch) store(v vector, base reg.Register, i int) {
	if at := (Mem{Base: base, Disp: i * vectorSize}); s.masks[i] == nil {
		VMOVUPD(v, at)
	} else if lanes == 8 {
		VMOVUPD(v, s.masks[i], at)
	} else {
		VMASKMOVPD(v, s.masks[i], at)
	}
}

// sweep emits body over n elements, so many vectors at a time, and advances the pointers.
func sweep(n reg.Register, vectors int, pointers []reg.Register, body func(stretch)) {
	Label("whole")
	CMPQ(n, U8(vectors*lanes))
	JL(LabelRef("rest"))
	body(stretch{"whole", make([]reg.Register, vectors)})
	for _, p := range pointers {
		ADDQ(U32(vectors*vectorSize), p)
	}
	SUBQ(U8(vectors*lanes), n)
	JMP(LabelRef("whole"))

	Label("rest")
	TESTQ(n, n)
	JZ(LabelRef("done"))
	rest, left := stretch{name: "rest"}, newVector()
	VMOVQ(n, left.AsX())
	VPBROADCASTQ(left.AsX(), left)
	for i := range vectors {
		var mask reg.Register = YMM()
		if lanes == 8 {
			mask = K()
		}
		VPCMPGTQ(positions().Offset(i*vectorSize), left, mask)
		rest.masks = append(rest.masks, mask)
	}
	body(rest)
	Label("done")
}

var counting *Mem

// positions returns the whole numbers from 0 to 31.
func positions() Mem {
	if counting == nil {
		table := GLOBL("positions", RODATA|NOPTR)
		for i := range 32 {
			DATA(8*i, U64(i))
		}
		counting = &table
	}
	return *counting
}

func addRows() {
	begin("addRows", "func(scale float64, dst, weights, rows *float64, n, weightStep, rowStep, count int)")
	dst, weights, rows := argument("dst"), argument("weights"), argument("rows")
	weightStep, rowStep, scale := argument("weightStep"), argument("rowStep"), broadcast(NewParamAddr("scale", 0))
	SHLQ(U8(3), weightStep)
	SHLQ(U8(3), rowStep)
	sweep(argument("n"), 4, []reg.Register{dst, rows}, func(s stretch) {
		sums, weight, row := []vector{zero(), zero(), zero(), zero()}, copyOf(weights), copyOf(rows)
		repeat(s.name+"Row", argument("count"), func() {
			w := broadcast(Mem{Base: weight})
			for i, sum := range sums {
				VFMADD231PD(s.load(row, i), w, sum)
			}
			ADDQ(weightStep, weight)
			ADDQ(rowStep, row)
		})
		for i, sum := range sums {
			VFMADD213PD(s.load(dst, i), scale, sum)
			s.store(sum, dst, i)
		}
	})
	end()
}

func addSquaredGaps() {
	begin("addSquaredGaps", "func(x float64, dst, column *float64, n int)")
	x, dst, column := broadcast(NewParamAddr("x", 0)), argument("dst"), argument("column")
	sweep(argument("n"), 1, []reg.Register{dst, column}, func(s stretch) {
		gap, sum := apply(VSUBPD, x, s.load(column, 0)), s.load(dst, 0)
		VFMADD231PD(gap, gap, sum)
		s.store(sum, dst, 0)
	})
	end()
}

func sumSquaredGaps() {
	begin("sumSquaredGaps", "func(x float64, weights, column *float64, n int) float64")
	x, weights, column := broadcast(NewParamAddr("x", 0)), argument("weights"), argument("column")
	sums := []vector{zero(), zero(), zero(), zero()}
	sweep(argument("n"), len(sums), []reg.Register{weights, column}, func(s stretch) {
		for i, sum := range sums {
			gap := apply(VSUBPD, x, s.load(column, i))
			VFMADD231PD(apply(VMULPD, s.load(weights, i), gap), gap, sum)
		}
	})
	sum, high := apply(VADDPD, apply(VADDPD, sums[0], sums[1]), apply(VADDPD, sums[2], sums[3])), XMM()
	VEXTRACTF128(U8(1), sum, high)
	VADDPD(sum.AsX(), high, high)
	VHADDPD(high, high, high)
	Store(high, ReturnIndex(0))
	end()
}

func squaredDistances() {
	const header = 24 // the size of a slice
	begin("squaredDistances", "func(dst *float64, a, b [][]float64, i, first, n int)")
	dst, i, at := argument("dst"), argument("i"), argument("first")
	SHLQ(U8(3), at)
	sweep(argument("n"), 4, []reg.Register{dst, at}, func(s stretch) {
		sums, a, b := []vector{zero(), zero(), zero(), zero()}, Load(Param("a").Base(), GP64()), Load(Param("b").Base(), GP64())
		repeat(s.name+"Dimension", Load(Param("b").Len(), GP64()), func() {
			point, column := GP64(), copyOf(at)
			MOVQ(Mem{Base: a}, point)
			ADDQ(Mem{Base: b}, column)
			x := broadcast(Mem{Base: point, Index: i, Scale: 8})
			for j, sum := range sums {
				gap := apply(VSUBPD, x, s.load(column, j))
				VFMADD231PD(gap, gap, sum)
			}
			ADDQ(U8(header), a)
			ADDQ(U8(header), b)
		})
		for j, sum := range sums {
			s.store(sum, dst, j)
		}
	})
	end()
}
