// Command gen writes the AVX2 and AVX-512 kernels of package simd.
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

// The kernels are written once for each width, from the same instructions, so that they give the same bits.
var (
	lanes, vectorSize int // the second in bytes
	suffix            string
)

func main() {
	ConstraintExpr("!noasm")
	lanes, vectorSize, suffix = 4, 32, "AVX2"
	inEachWidth()
	payoffs(1)
	payoffs(6)
	product(2)
	rollBack()
	addSquaredGaps()
	sumSquaredGaps()

	lanes, vectorSize, suffix = 8, 64, "AVX512"
	inEachWidth()
	payoffs(12)
	for vectors := range 3 {
		product(vectors + 1)
	}
	Generate()
}

func inEachWidth() {
	elementwise("exp", exp)
	elementwise("log", log)
	elementwise("sqrt", sqrt)
	elementwise("cos", cos)
	elementwise("normalCDF", normalCDF)
	addRows()
	squaredDistances()
	spread()
	black()
	surviving()
	for _, k := range kernels {
		kernelSum(k)
	}
}

type vector = reg.VecVirtual

func newVector() vector {
	if lanes == 8 {
		return ZMM()
	}
	return YMM()
}

var constants = map[uint64]Mem{}

// bits returns a read-only vector with the given pattern in every lane.
func bits(pattern uint64) Op {
	takeTurns()
	if _, ok := constants[pattern]; !ok {
		constants[pattern] = GLOBL(fmt.Sprintf("x%016x", pattern), RODATA|NOPTR)
		for lane := range 4 {
			DATA(8*lane, U64(pattern))
		}
	}
	if lanes == 8 { // the linker would not align it to a cache line
		return broadcast(constants[pattern])
	}
	return constants[pattern]
}

func constant(x float64) Op { return bits(math.Float64bits(x)) }

func load(from Op) vector {
	v := newVector()
	VMOVUPD(from, v)
	return v
}

func zero() vector {
	v := newVector()
	VXORPD(v, v, v)
	return v
}

func broadcast(from Mem) vector {
	v := newVector()
	VBROADCASTSD(from, v)
	return v
}

// apply emits a three-operand instruction into a new register.
func apply(instruction func(...Op), b, a Op) vector {
	v := newVector()
	instruction(b, a, v)
	return v
}

// where returns then in the lanes in which x compares so with a constant, and otherwise elsewhere.
func where(x vector, predicate uint8, to float64, then Op, otherwise vector) vector {
	v := newVector()
	if lanes == 8 {
		mask := K()
		VCMPPD(U8(predicate), constant(to), x, mask)
		VMOVAPD(otherwise, v)
		VMOVUPD(then, mask, v)
	} else {
		VCMPPD(U8(predicate), constant(to), x, v)
		VBLENDVPD(v, then, otherwise, v)
	}
	return v
}

// bySign returns negative in the lanes in which x has its sign bit, and positive elsewhere.
func bySign(x, negative, positive vector) vector {
	v := newVector()
	if lanes == 8 {
		mask := K()
		VPMOVQ2M(x, mask)
		VMOVAPD(positive, v)
		VMOVAPD(negative, mask, v)
	} else {
		VBLENDVPD(x, negative, positive, v)
	}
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
	TEXT(name+suffix, NOSPLIT, signature)
	Pragma("noescape")
}

func end() {
	VZEROUPPER()
	RET()
}
