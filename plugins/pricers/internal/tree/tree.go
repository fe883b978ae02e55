// Package tree prices American puts on binomial trees, four at a time.
package tree

import (
	"errors"
	"math"

	"github.com/krigo-risk/krigo/internal/simd"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/lognormal"
)

// Tree is the working memory of trees with a given number of steps.
type Tree struct {
	steps       int
	smooth      bool
	value, spot [][4]float64
	rungs       []float64 // each last node's spot over today's
	rungsOf     step      // the step that they were made for
}

// New returns the plain tree of Cox, Ross and Rubinstein.
func New(steps int) *Tree {
	return &Tree{steps: steps, value: make([][4]float64, steps+1), spot: make([][4]float64, steps+1), rungs: make([]float64, steps+1)}
}

// NewSmooth returns a tree that takes its last step by the Black-Scholes formula, so that
// its error falls evenly enough to be extrapolated (Broadie and Detemple).
func NewSmooth(steps int) *Tree {
	t := New(steps - 1)
	t.smooth = true
	return t
}

// step is the log return over one step, centre ± spread.
type step struct{ centre, spread float64 }

var errTooWide = errors.New("the tree's spots overflow: the volatility is too high for so many steps")

// Price writes the prices of up to four puts.
func (t *Tree) Price(dst []float64, puts []lognormal.Put, years float64) error {
	dt := years / float64(t.steps)
	if t.smooth {
		dt = years / float64(t.steps+1)
	}
	var lattice simd.Lattice
	for lane := range 4 {
		p := puts[min(lane, len(puts)-1)]
		s, up := branch(p, dt)
		if (s.spread+math.Abs(s.centre))*float64(t.steps) > 450 {
			return errTooWide
		}
		discount := math.Exp(-p.Rate * dt)
		lattice.Up[lane], lattice.Down[lane] = discount*up, discount*(1-up)
		lattice.Strike[lane], lattice.Rise[lane] = p.Strike, math.Exp(s.spread-s.centre)
		for j, rung := range t.ladder(s) {
			spot := p.Spot * rung
			t.spot[j][lane], t.value[j][lane] = spot, max(p.Strike-spot, 0)
		}
		if t.smooth {
			t.smoothLastStep(lane, p, dt)
		}
	}
	prices := lattice.RollBack(t.value, t.spot)
	copy(dst, prices[:len(puts)])
	return nil
}

// branch returns a step and the chance that it goes up. Where the carry outruns the
// volatility, the usual tree has no such chance, and this one follows the forward.
func branch(p lognormal.Put, dt float64) (s step, up float64) {
	carry := (p.Rate - p.Dividend) * dt
	s.spread = p.Vol*math.Sqrt(dt) + lognormal.Tiny
	if math.Abs(carry) >= s.spread {
		s.centre = carry
	}
	return s, (math.Expm1(carry-s.centre) - math.Expm1(-s.spread)) / (2 * math.Sinh(s.spread))
}

func (t *Tree) ladder(s step) []float64 {
	if s != t.rungsOf {
		for j := range t.rungs {
			t.rungs[j] = s.centre*float64(t.steps) + s.spread*float64(2*j-t.steps)
		}
		simd.Exp(t.rungs, t.rungs)
		t.rungsOf = s
	}
	return t.rungs
}

func (t *Tree) smoothLastStep(lane int, p lognormal.Put, dt float64) {
	column := func() []float64 { return make([]float64, len(t.spot)) }
	nodes, held := lognormal.Asset{Spot: column(), Vol: column(), Rate: column(), Dividend: column()}, column()
	for j := range t.spot {
		nodes.Spot[j], nodes.Vol[j], nodes.Rate[j], nodes.Dividend[j] = t.spot[j][lane], p.Vol, p.Rate, p.Dividend
	}
	for part, law := range nodes.Laws(held, dt) {
		law.European(part, -1, p.Strike)
	}
	for j, v := range held {
		t.value[j][lane] = max(t.value[j][lane], v)
	}
}
