package compare

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/tail"
)

// spearman returns the correlation of ranks. Two constant samples agree perfectly.
func spearman(x, y []float64) float64 {
	a, b := ranks(x), ranks(y)
	if slices.Equal(a, b) {
		return 1
	}
	return stats.Correlation(a, b)
}

// ranks gives tied values their mean rank.
func ranks(x []float64) []float64 {
	sorted, order, ranks := slices.Clone(x), make([]int, len(x)), make([]float64, len(x))
	floats.Argsort(sorted, order)
	for from, to := 0, 1; to <= len(x); to++ {
		if to == len(x) || sorted[to] != sorted[from] {
			for _, i := range order[from:to] {
				ranks[i] = float64(from+to+1) / 2
			}
			from = to
		}
	}
	return ranks
}

// kolmogorovSmirnov returns the largest gap between two empirical distribution functions.
func kolmogorovSmirnov(x, y tail.Losses) float64 { return stat.KolmogorovSmirnov(x, nil, y, nil) }

// zone follows MAR32 of the Basel framework.
func zone(spearman, ks float64) string {
	switch {
	case spearman > 0.80 && ks < 0.09:
		return "green"
	case spearman < 0.70 || ks > 0.12:
		return "red"
	default:
		return "amber"
	}
}

// coverage returns the share of misses within their 95% band, or within rounding of values of the given size.
func coverage(misses, stdDevs []float64, size float64) float64 {
	covered := 0
	for i, miss := range misses {
		if math.Abs(miss) <= tail.Z95*stdDevs[i]+1e-13*size {
			covered++
		}
	}
	return float64(covered) / float64(len(misses))
}
