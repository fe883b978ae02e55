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

func newBounds(forwards [][blockSize]float64, rows int, states parallel.Range) *bounds {
	b := &bounds{
		low:  slices.Repeat([]float64{math.Inf(1)}, rows),
		high: slices.Repeat([]float64{math.Inf(-1)}, rows),
	}
	for start := states.From / blockSize * blockSize; start < states.To; start += blockSize {
		from := max(states.From-start, 0)
		to := min(states.To-start, blockSize)
		for row := range rows {
			low, high := b.low[row], b.high[row]
			for _, x := range forwards[start/blockSize*rows+row][from:to] {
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
			dst = b.candidates(dst, p, growth, path)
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
	var highest, magnitude float64
	for asset, row := range growth {
		x := b.high[asset] * row[path]
		highest += x
		magnitude += math.Abs(x)
	}
	return highest-p.Strike > -1e-9*magnitude
}

// candidates appends the assets that may be the best, or the worst, while the option pays.
// The worst is treated as the best of the negatives.
func (b *bounds) candidates(dst []simd.Term, p simd.Payoff, growth [][]float64, path int) []simd.Term {
	side, worstCase, bestCase := 1.0, b.low, b.high
	if p.Combine == simd.Min {
		side, worstCase, bestCase = -1, b.high, b.low
	}
	threshold := math.Inf(-1) // which the best asset reaches in every state
	for asset, row := range growth {
		threshold = max(threshold, side*worstCase[asset]*row[path])
	}
	strike := side * p.Strike
	switch {
	case p.Combine == simd.Max:
		threshold = max(threshold, strike)
	case threshold >= strike: // the worst asset is out of the money in every state
		return dst
	}
	for asset, row := range growth {
		if side*bestCase[asset]*row[path] >= threshold {
			dst = append(dst, simd.Term{Growth: row[path], Asset: uint32(asset)})
		}
	}
	return dst
}
