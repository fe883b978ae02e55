// Package tree prices American puts on binomial trees, four at a time.
package tree

import (
	"errors"
	"math"

	"github.com/krigo-risk/krigo/internal/simd"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/lognormal"
)

// Lanes is how many puts are priced side by side.
const Lanes = 4

// Tree is the working memory of trees with a given number of steps.
type Tree struct {
	steps       int
	smooth      bool
	value, spot [][Lanes]float64 // at each node of the last step, lowest first
	growth      []float64        // each of those nodes' spot over today's
	growthStep  step             // the step that growth was made for
}

// New returns the plain tree of Cox, Ross and Rubinstein (1979).
func New(steps int) *Tree {
	return &Tree{
		steps:  steps,
		value:  make([][Lanes]float64, steps+1),
		spot:   make([][Lanes]float64, steps+1),
		growth: make([]float64, steps+1),
	}
}

// NewSmooth returns a tree that takes its last step by the Black-Scholes formula, so that
// its error falls evenly enough to be extrapolated (Broadie and Detemple, 1996).
func NewSmooth(steps int) *Tree {
	t := New(steps - 1)
	t.smooth = true
	return t
}

// step is the log return over one step, centre ± spread.
type step struct{ centre, spread float64 }

var errTooWide = errors.New("the tree's spots overflow: the volatility is too high for so many steps")

// Price writes the prices of up to [Lanes] puts, by backward induction. With p the probability of
// a move up, a node at the spot S is worth
//
//	max(K − S, e^(−r·dt)·(p·V(up) + (1 − p)·V(down)))
func (t *Tree) Price(dst []float64, puts []lognormal.Put, years float64) error {
	dt := years / float64(t.steps)
	if t.smooth {
		dt = years / float64(t.steps+1)
	}
	var lattice simd.Lattice
	for lane := range Lanes {
		p := puts[min(lane, len(puts)-1)] // spare lanes repeat the last put
		s, up := branch(p, dt)
		if (s.spread+math.Abs(s.centre))*float64(t.steps) > 450 {
			return errTooWide
		}
		discount := math.Exp(-p.Rate * dt)
		lattice.Up[lane] = discount * up
		lattice.Down[lane] = discount * (1 - up)
		lattice.Strike[lane] = p.Strike
		lattice.Rise[lane] = math.Exp(s.spread - s.centre)
		for j, growth := range t.finalGrowth(s) {
			spot := p.Spot * growth
			t.spot[j][lane] = spot
			t.value[j][lane] = max(p.Strike-spot, 0)
		}
		if t.smooth {
			t.smoothLastStep(lane, p, dt)
		}
	}
	prices := lattice.RollBack(t.value, t.spot)
	copy(dst, prices[:len(puts)])
	return nil
}

// branch returns a step and the probability that it goes up, which matches the forward:
//
//	p = (e^((r − q)·dt) − d) / (u − d),  u, d = e^(centre ± σ√dt)
//
// The centre is usually 0. Where the carry outruns the volatility, p would then be outside (0, 1),
// so the centre follows the forward.
func branch(p lognormal.Put, dt float64) (s step, up float64) {
	carry := (p.Rate - p.Dividend) * dt
	s.spread = p.Vol*math.Sqrt(dt) + lognormal.Tiny
	if math.Abs(carry) >= s.spread {
		s.centre = carry
	}
	up = (math.Expm1(carry-s.centre) - math.Expm1(-s.spread)) / (2 * math.Sinh(s.spread))
	return s, up
}

// finalGrowth returns each last node's spot over today's: u^j·d^(steps − j) after j moves up.
func (t *Tree) finalGrowth(s step) []float64 {
	if s != t.growthStep {
		for j := range t.growth {
			t.growth[j] = s.centre*float64(t.steps) + s.spread*float64(2*j-t.steps)
		}
		simd.Exp(t.growth, t.growth)
		t.growthStep = s
	}
	return t.growth
}

// smoothLastStep raises each last node's value to that of a European put with dt to run.
func (t *Tree) smoothLastStep(lane int, p lognormal.Put, dt float64) {
	column := func() []float64 { return make([]float64, len(t.spot)) }
	nodes := lognormal.Asset{Spot: column(), Vol: column(), Rate: column(), Dividend: column()}
	for j := range t.spot {
		nodes.Spot[j] = t.spot[j][lane]
		nodes.Vol[j] = p.Vol
		nodes.Rate[j] = p.Rate
		nodes.Dividend[j] = p.Dividend
	}
	continuation := column()
	for part, distribution := range nodes.Distributions(continuation, dt) {
		distribution.European(part, -1, p.Strike)
	}
	for j, v := range continuation {
		t.value[j][lane] = max(t.value[j][lane], v)
	}
}
