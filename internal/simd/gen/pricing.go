package main

import (
	"fmt"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// overStates is overVectors for the columns of a simd.Lognormal.
func overStates(together int, body func(dst, spot, logSpot, drift, spread, carry, discount Mem)) {
	overVectors(together, []string{"dst", "spot", "logSpot", "drift", "spread", "carry", "discount"}, func(column func(string) Mem) {
		body(column("dst"), column("spot"), column("logSpot"), column("drift"), column("spread"), column("carry"), column("discount"))
	})
}

// spread fuses nothing, so that it gives its twin's bits.
func spread() {
	begin("spread", "func(years, root, least float64, spread, drift, vol, rate, dividend *float64, vectors int)")
	years, root, least := broadcast(NewParamAddr("years", 0)), broadcast(NewParamAddr("root", 8)), broadcast(NewParamAddr("least", 16))
	overVectors(2, []string{"spread", "drift", "vol", "rate", "dividend"}, func(column func(string) Mem) {
		s := apply(VADDPD, least, apply(VMULPD, column("vol"), root))
		carry := apply(VMULPD, years, apply(VSUBPD, column("dividend"), load(column("rate"))))
		VMOVUPD(s, column("spread"))
		VMOVUPD(apply(VSUBPD, apply(VMULPD, constant(0.5), apply(VMULPD, s, s)), carry), column("drift"))
	})
	end()
}

// black emits Black's formula. The share's leg and the strike's have the same density at their
// own d, so one exponential serves both tails.
func black() {
	begin("black", "func(sign, strike, logStrike float64, dst, spot, logSpot, drift, spread, carry, discount *float64, vectors int)")
	sign, strike, logStrike := broadcast(NewParamAddr("sign", 0)), broadcast(NewParamAddr("strike", 8)), broadcast(NewParamAddr("logStrike", 16))
	overStates(3, func(dst, spot, logSpot, drift, spread, carry, discount Mem) {
		d := apply(VDIVPD, spread, apply(VADDPD, drift, apply(VSUBPD, logStrike, load(logSpot))))
		ds := []vector{apply(VMULPD, sign, apply(VADDPD, spread, d)), apply(VMULPD, sign, d)}
		legs := []vector{apply(VMULPD, carry, load(spot)), apply(VMULPD, discount, strike)}
		density := apply(VMULPD, legs[1], exp(apply(VMULPD, d, apply(VMULPD, constant(-0.5), d))))
		for i, d := range ds {
			tail := apply(VMULPD, density, mills(distance(d)))
			legs[i] = bySign(d, tail, apply(VSUBPD, tail, legs[i]))
		}
		price := apply(VMULPD, sign, apply(VSUBPD, legs[1], legs[0]))
		VMAXPD(price, zero(), price)
		VMOVUPD(apply(VADDPD, zero(), price), dst) // −0 becomes 0
	})
	end()
}

// surviving emits the value of a claim less that of its image in a barrier. As in black, a share's
// tail and cash's have the same density.
func surviving() {
	begin("surviving", "func(side, logBarrier, level, logLevel, shares, cash float64, dst, spot, logSpot, drift, spread, carry, discount *float64, vectors int)")
	field := func(name string) vector {
		return broadcast(NewParamAddr(name, 8*slices.Index([]string{"side", "logBarrier", "level", "logLevel", "shares", "cash"}, name)))
	}

	overStates(2, func(dst, spot, logSpot, drift, spread, carry, discount Mem) {
		// both returns what the cash and the shares are worth beyond x, given what they are worth in all. It overwrites its vectors.
		both := func(x, logDensity vector, wholeCash, wholeShares func() vector) vector {
			density := apply(VMULPD, discount, exp(logDensity))
			leg := func(x, density, whole vector) vector {
				tail := apply(VMULPD, density, mills(apply(VMINPD, apply(VANDPD, bits(signBit-1), x), load(constant(1e25)))))
				return bySign(x, tail, apply(VSUBPD, tail, whole))
			}
			value := apply(VMULPD, leg(x, density, wholeCash()), field("cash"))
			VFMADD231PD(spread, field("side"), x)
			VFMADD231PD(leg(x, apply(VMULPD, field("level"), density), wholeShares()), field("shares"), value)
			return value
		}
		inverse, twice := apply(VDIVPD, spread, field("side")), apply(VMULPD, constant(2), apply(VSUBPD, logSpot, field("logBarrier")))
		x := apply(VMULPD, inverse, apply(VADDPD, drift, apply(VSUBPD, field("logLevel"), load(logSpot))))
		tilt := apply(VMULPD, twice, inverse)
		y, logDensity := apply(VADDPD, tilt, x), apply(VMULPD, x, apply(VMULPD, constant(-0.5), x))
		VMULPD(inverse, tilt, tilt)
		imageDensity := apply(VSUBPD, apply(VMULPD, tilt, apply(VSUBPD, field("logLevel"), field("logBarrier"))), logDensity)
		forward := func() vector { return apply(VMULPD, carry, load(spot)) }

		plain := both(x, logDensity, func() vector { return load(discount) }, forward)
		image := both(y, imageDensity,
			func() vector { return apply(VMULPD, discount, exp(apply(VMULPD, drift, tilt))) },
			func() vector { return apply(VMULPD, exp(apply(VADDPD, twice, apply(VMULPD, drift, tilt))), forward()) })
		VMOVUPD(apply(VADDPD, dst, apply(VSUBPD, image, plain)), dst)
	})
	end()
}

func payoffs(vectors int) {
	payoff(fmt.Sprint("sumPayoffs", lanes*vectors), vectors, nil)
	payoff(fmt.Sprint("maxPayoffs", lanes*vectors), vectors, VMAXPD)
	payoff(fmt.Sprint("minPayoffs", lanes*vectors), vectors, VMINPD)
}

// payoff emits the Monte Carlo loop for some vectors of states, one state in each lane. A
// path's terms are combined by extreme, or summed if it is nil.
func payoff(name string, vectors int, extreme func(...Op)) {
	const termSize, assetField, lastField, rowSize = 16, 8, 12, 96 * 8 // as in simd.Term and StateBlock
	begin(name, "func(totals, weights, terms *float64, strike float64, count int)")
	weights, term, stop := argument("weights"), argument("terms"), argument("count")
	IMUL3Q(U8(termSize), stop, stop)
	ADDQ(term, stop)
	strike := broadcast(NewParamAddr("strike", 24))

	totals, levels := make([]vector, vectors), make([]vector, vectors)
	for i := range totals {
		totals[i] = zero()
	}
	// take uses the next term, and leaves the flags saying whether it was the path's last.
	take := func(use func(i int, weight Mem, growth vector)) {
		row, growth := GP64(), broadcast(Mem{Base: term})
		MOVLQZX(Mem{Base: term, Disp: assetField}, row)
		IMUL3Q(U32(rowSize), row, row)
		ADDQ(weights, row)
		for i := range levels {
			use(i, Mem{Base: row, Disp: i * vectorSize}, growth)
		}
		ADDQ(U8(termSize), term)
		CMPB(Mem{Base: term, Disp: lastField - termSize}, U8(0))
	}

	Label("path")
	take(func(i int, weight Mem, growth vector) { levels[i] = apply(VMULPD, weight, growth) })
	JNE(LabelRef("pay"))
	Label("term")
	take(func(i int, weight Mem, growth vector) {
		if extreme == nil {
			VFMADD231PD(weight, growth, levels[i])
		} else {
			extreme(apply(VMULPD, weight, growth), levels[i], levels[i])
		}
	})
	JE(LabelRef("term"))

	Label("pay")
	floor := zero()
	for i, level := range levels {
		VSUBPD(strike, level, level)
		VMAXPD(level, floor, level)
		VADDPD(level, totals[i], totals[i])
	}
	CMPQ(term, stop)
	JB(LabelRef("path"))

	dst := argument("totals")
	for i, total := range totals {
		VMOVUPD(total, Mem{Base: dst, Disp: i * vectorSize})
	}
	end()
}

// rollBack emits the backward pass of four binomial trees, one in each lane. It takes two
// steps for each pass over the nodes, which halves the loads and stores.
func rollBack() {
	begin("rollBack", "func(value, spot *[4]float64, lattice *[4][4]float64, steps int)")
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
