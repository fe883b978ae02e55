// Command gen writes the AVX2+FMA kernels of package simd.
//
// Operands follow Go's assembler: the destination comes last, and
//
//	VFMADD213PD(c, b, a)   a = a*b + c
//	VFMADD231PD(c, b, a)   a = a + b*c
//	VSUBPD(b, a, d)        d = a - b
//	VMAXPD(b, a, d)        d = max(a, b), or b if either is NaN
package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes      = 4
	vectorSize = 8 * lanes // bytes
)

func main() {
	ConstraintExpr("!noasm")
	elementwise("expAVX2", exp)
	elementwise("logAVX2", log)
	elementwise("normalCDFAVX2", normalCDF)
	for _, vectors := range []int{1, 6} {
		payoff(fmt.Sprintf("sumPayoffs%dAVX2", lanes*vectors), vectors, nil)
		payoff(fmt.Sprintf("maxPayoffs%dAVX2", lanes*vectors), vectors, VMAXPD)
		payoff(fmt.Sprintf("minPayoffs%dAVX2", lanes*vectors), vectors, VMINPD)
	}
	black()
	rollBack()
	product()
	addRows()
	addSquaredGaps()
	sumSquaredGaps()
	for _, k := range kernels {
		kernelSum(k)
	}
	Generate()
}

type vector = reg.VecVirtual

var constants = map[uint64]Mem{}

// bits returns a read-only vector with the given pattern in every lane.
func bits(pattern uint64) Mem {
	if _, ok := constants[pattern]; !ok {
		constants[pattern] = GLOBL(fmt.Sprintf("x%016x", pattern), RODATA|NOPTR)
		for lane := range lanes {
			DATA(8*lane, U64(pattern))
		}
	}
	return constants[pattern]
}

func constant(x float64) Mem { return bits(math.Float64bits(x)) }

func load(from Mem) vector {
	v := YMM()
	VMOVUPD(from, v)
	return v
}

func zero() vector {
	v := YMM()
	VXORPD(v, v, v)
	return v
}

func broadcast(from Mem) vector {
	v := YMM()
	VBROADCASTSD(from, v)
	return v
}

// apply emits a three-operand instruction into a new register.
func apply(instruction func(...Op), b, a Op) vector {
	v := YMM()
	instruction(b, a, v)
	return v
}

// polynomial evaluates coefficients, constant term first, at each of xs. The chains
// are interleaved so that they hide each other's latency.
func polynomial(coefficients []float64, xs ...vector) []vector {
	last := len(coefficients) - 1
	ps := make([]vector, len(xs))
	for i := range xs {
		ps[i] = load(constant(coefficients[last]))
	}
	for k := last - 1; k >= 0; k-- {
		for i, x := range xs {
			VFMADD213PD(constant(coefficients[k]), x, ps[i])
		}
	}
	return ps
}

// repeat emits body count times over. The count must be positive, and is used up.
func repeat(label string, count reg.Register, body func()) {
	Label(label)
	body()
	DECQ(count)
	JNZ(LabelRef(label))
}

func copyOf(r reg.Register) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

func argument(name string) reg.Register { return Load(Param(name), GP64()) }

func begin(name, signature string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
}

func end() {
	VZEROUPPER()
	RET()
}
