package compare

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/tail"
)

// spearman returns the correlation of ranks. Two constant samples agree perfectly, and one constant
// sample has no correlation with another. For the ranks' distances a and b from the mean rank:
//
//	ρ = Σ a·b / √(Σ a² · Σ b²)
//
// It is rounded only once, so a correlation of exactly 7/10 is the same float64 as the threshold 0.70.
func spearman(x, y []float64) float64 {
	a, b := ranks(x), ranks(y)
	if slices.Equal(a, b) {
		return 1
	}
	product := sumOfRankProducts(a, b)
	scale := sumOfRankProducts(a, a)
	scale.Mul(scale, sumOfRankProducts(b, b))
	if scale.Sign() == 0 {
		return 0
	}
	scale.Sqrt(scale)
	rho, _ := product.Quo(product, scale).Float64()
	return rho
}

// sumOfRankProducts returns the sum of products of ranks about their mean, exactly. A rank is a whole
// number or a half, so each product is exact in a float64 for up to 2^26 ranks, but their sum is not.
func sumOfRankProducts(a, b []float64) *big.Float {
	const bits = 256
	mean := float64(len(a)+1) / 2
	sum, term := new(big.Float).SetPrec(bits), new(big.Float)
	for i := range a {
		sum.Add(sum, term.SetFloat64((a[i]-mean)*(b[i]-mean)))
	}
	return sum
}

// ranks gives tied values their mean rank.
func ranks(x []float64) []float64 {
	sorted := slices.Clone(x)
	order := make([]int, len(x))
	floats.Argsort(sorted, order)
	ranks := make([]float64, len(x))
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

// kolmogorovSmirnov returns the largest gap between the empirical distribution functions of two
// sorted samples of one size. It counts and then divides once, so a gap of 30 in 250 is the same
// float64 as the threshold 0.12.
func kolmogorovSmirnov(x, y tail.Losses) float64 {
	largest := 0
	for i, j := 0, 0; i < len(x) && j < len(y); {
		level := min(x[i], y[j])
		i += countUpTo(x[i:], level)
		j += countUpTo(y[j:], level)
		largest = max(largest, i-j, j-i)
	}
	return float64(largest) / float64(len(x))
}

// countUpTo returns how many of some sorted values come before the first that is above a level.
func countUpTo(sorted []float64, level float64) int {
	for i, value := range sorted {
		if value > level {
			return i
		}
	}
	return len(sorted)
}

// zone is that of the P&L attribution test, in MAR32.42 of the Basel framework. A statistic that is at a
// threshold gives amber.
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

// coverage returns the fraction of residuals within their 95% band, or within rounding of values of the
// given size.
func coverage(residuals, stdDevs []float64, size float64) float64 {
	covered := 0
	for i, residual := range residuals {
		if math.Abs(residual) <= tail.Z95*stdDevs[i]+1e-13*size {
			covered++
		}
	}
	return float64(covered) / float64(len(residuals))
}
