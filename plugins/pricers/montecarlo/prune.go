package montecarlo

import (
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/simd"
)

// bounds is the range of each asset's weighted forward over some states.
//
// Scenarios move prices far less than paths do. So on a given path the option often pays
// nothing in any of the states, and few assets can be the best or the worst in any. Leaving
// out what cannot count changes no bit of a result, which is therefore the same in any batch.
type bounds struct{ low, high []float64 }

func newBounds(forwards [][block]float64, rows int, states parallel.Range) *bounds {
	b := &bounds{slices.Repeat([]float64{math.Inf(1)}, rows), slices.Repeat([]float64{math.Inf(-1)}, rows)}
	for start := states.From / block * block; start < states.To; start += block {
		for row := range rows {
			low, high := b.low[row], b.high[row]
			for _, x := range forwards[start/block*rows+row][max(states.From-start, 0):min(states.To-start, block)] {
				if x < low {
					low = x
				}
				if x > high {
					high = x
				}
			}
			b.low[row], b.high[row] = low, high
		}
	}
	return b
}

// terms appends the terms that can count, path by path. Without bounds, that is all of them.
func (b *bounds) terms(dst []simd.Term, p simd.Payoff, growth [][]float64, paths int) []simd.Term {
	for path := range paths {
		before := len(dst)
		switch {
		case b != nil && p.Combine != simd.Sum:
			dst = b.contenders(dst, p, growth, path)
		case b == nil || b.canPay(p, growth, path):
			for asset, row := range growth {
				dst = append(dst, simd.Term{Growth: row[path], Asset: uint32(asset)})
			}
		}
		if len(dst) > before {
			dst[len(dst)-1].Last = true
		}
	}
	return dst
}

// canPay reports whether a basket may end in the money. The margin is for rounding.
func (b *bounds) canPay(p simd.Payoff, growth [][]float64, path int) bool {
	var level, size float64
	for asset, row := range growth {
		x := b.high[asset] * row[path]
		level, size = level+x, size+math.Abs(x)
	}
	return level-p.Strike > -1e-9*size
}

// contenders appends the assets that may be the best, or the worst, while the option pays.
// The worst is treated as the best of the negatives.
func (b *bounds) contenders(dst []simd.Term, p simd.Payoff, growth [][]float64, path int) []simd.Term {
	side, sure, possible := 1.0, b.low, b.high
	if p.Combine == simd.Min {
		side, sure, possible = -1, b.high, b.low
	}
	reached := math.Inf(-1) // by the best, in every state
	for asset, row := range growth {
		reached = max(reached, side*sure[asset]*row[path])
	}
	switch strike := side * p.Strike; {
	case p.Combine == simd.Max:
		reached = max(reached, strike)
	case reached >= strike:
		return dst
	}
	for asset, row := range growth {
		if side*possible[asset]*row[path] >= reached {
			dst = append(dst, simd.Term{Growth: row[path], Asset: uint32(asset)})
		}
	}
	return dst
}
