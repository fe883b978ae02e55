package main

import (
	"iter"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// overVectors emits body for each of the argument vectors. It gives body the means to address its
// own part of a column that an argument points to.
//
// A long chain of dependent instructions fills the processor's queues and leaves its pipes idle. So
// where there are registers enough, that is with AVX-512, several vectors are worked on together.
func overVectors(together int, columns []string, body func(column func(name string) Mem)) {
	at, left, bases := GP64(), argument("vectors"), map[string]Mem{}
	XORQ(at, at)
	for _, name := range columns {
		bases[name] = Mem{Base: argument(name), Index: at, Scale: 1}
	}
	loop := func(name string, n int) {
		Label(name)
		CMPQ(left, U8(n))
		JL(LabelRef(name + "Done"))
		interleave(n, func(i int) { body(func(name string) Mem { return bases[name].Offset(i * vectorSize) }) })
		ADDQ(U32(n*vectorSize), at)
		SUBQ(U8(n), left)
		JMP(LabelRef(name))
		Label(name + "Done")
	}
	if lanes == 8 {
		loop("several", together)
	}
	loop("single", 1)
}

// takeTurns lets the next of some interleaved streams emit an instruction. Each use of a constant calls it.
var takeTurns = func() {}

// interleave runs emit(0), …, emit(n−1) in step with each other.
func interleave(n int, emit func(i int)) {
	var streams []func() (struct{}, bool)
	for i := range n {
		next, _ := iter.Pull(func(yield func(struct{}) bool) {
			var turn func()
			turn = func() { yield(struct{}{}); takeTurns = turn }
			takeTurns = turn
			emit(i)
		})
		streams = append(streams, next)
	}
	for more := true; more; {
		for _, next := range streams {
			_, more = next()
		}
	}
	takeTurns = func() {}
}
