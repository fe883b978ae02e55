package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// payoff emits the Monte Carlo loop for four states and eight paths at a time, which
// keeps eight independent chains in registers. Assets are combined by extreme, or summed
// if it is nil. Each state's total is left as four partial sums.
func payoff(name string, extreme func(...Op)) {
	begin(name, "func(totals *[4][4]float64, weights *[4]float64, growth *float64, line *[2]float64, assets, stride, octets int)")
	weights, growth, line := argument("weights"), argument("growth"), argument("line")
	assets, stride := argument("assets"), argument("stride")
	SHLQ(U8(3), stride)

	var totals [4]vector
	for state := range totals {
		totals[state] = zero()
	}
	repeat("octet", argument("octets"), func() {
		weight, row, left := copyOf(weights), copyOf(growth), copyOf(assets)
		var level [4][2]vector
		eachTerm := func(use func(state, half int, w, g vector)) {
			g := [2]vector{load(Mem{Base: row}), load(Mem{Base: row, Disp: vectorSize})}
			for state := range level {
				w := broadcast(Mem{Base: weight, Disp: 8 * state})
				use(state, 0, w, g[0])
				use(state, 1, w, g[1])
			}
			ADDQ(U8(vectorSize), weight)
			ADDQ(stride, row)
		}

		eachTerm(func(state, half int, w, g vector) { level[state][half] = apply(VMULPD, g, w) })
		DECQ(left)
		JZ(LabelRef("pay"))
		repeat("asset", left, func() {
			eachTerm(func(state, half int, w, g vector) {
				if l := level[state][half]; extreme == nil {
					VFMADD231PD(g, w, l)
				} else {
					extreme(apply(VMULPD, g, w), l, l)
				}
			})
		})

		Label("pay")
		slope, intercept, floor := broadcast(Mem{Base: line}), broadcast(Mem{Base: line, Disp: 8}), zero()
		for state, l := range level {
			for _, v := range l {
				VFMADD213PD(intercept, slope, v)
				VMAXPD(v, floor, v)
			}
			VADDPD(l[1], l[0], l[0])
			VADDPD(l[0], totals[state], totals[state])
		}
		ADDQ(U8(2*vectorSize), growth)
	})

	dst := argument("totals")
	for state, total := range totals {
		VMOVUPD(total, Mem{Base: dst, Disp: state * vectorSize})
	}
	end()
}

// rollBack emits the backward pass of four binomial trees, one in each lane. It takes two
// steps for each pass over the nodes, which halves the loads and stores.
func rollBack() {
	begin("rollBackAVX2", "func(value, spot *[4]float64, lattice *[4][4]float64, steps int)")
	value, spot, lattice, steps := argument("value"), argument("spot"), argument("lattice"), argument("steps")
	field := func(i int) vector { return load(Mem{Base: lattice, Disp: i * vectorSize}) }
	up, down, strike, rise := field(0), field(1), field(2), field(3)
	scale := load(constant(1))

	// node is the put's value where holding on leads to low or high. A NaN in them survives.
	node := func(low, high, scale vector, terminalSpot Op) vector {
		hold := apply(VMULPD, low, down)
		VFMADD231PD(high, up, hold)
		exercise := YMM()
		VMOVAPD(strike, exercise)
		VFNMADD231PD(terminalSpot, scale, exercise)
		VMAXPD(hold, exercise, hold)
		return hold
	}
	at := func(base Mem, j int) Mem { return base.Offset(j * vectorSize) }

	Label("pair")
	CMPQ(steps, U8(2))
	JL(LabelRef("last"))
	later := apply(VMULPD, rise, scale)
	VMULPD(rise, later, scale)
	v, s := Mem{Base: copyOf(value)}, Mem{Base: copyOf(spot)}
	low := load(at(v, 1))
	between := node(load(v), low, later, s)
	DECQ(steps)
	repeat("node", copyOf(steps), func() {
		high := load(at(v, 2))
		next := node(low, high, later, at(s, 1))
		VMOVUPD(node(between, next, scale, s), v)
		VMOVAPD(high, low)
		VMOVAPD(next, between)
		ADDQ(U8(vectorSize), v.Base)
		ADDQ(U8(vectorSize), s.Base)
	})
	DECQ(steps)
	JMP(LabelRef("pair"))

	Label("last")
	TESTQ(steps, steps)
	JZ(LabelRef("done"))
	root := Mem{Base: value}
	VMOVUPD(node(load(root), load(at(root, 1)), apply(VMULPD, rise, scale), Mem{Base: spot}), root)
	Label("done")
	end()
}
