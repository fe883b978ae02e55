// Package tail estimates value at risk (VaR) and expected shortfall (ES) from a sample of losses.
// The definitions are those of McNeil, Frey and Embrechts, Quantitative Risk Management.
package tail

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"
)

// Z95 is the half-width of a 95% interval, in standard deviations.
const Z95 = 1.959963984540054

// Losses is a sample in ascending order. It must not be empty.
type Losses []float64

// Size returns how many of n losses lie beyond a confidence level: (1−level)·n, which is
// made whole if only rounding keeps it from being so.
func Size(level float64, n int) float64 {
	size := (1 - level) * float64(n)
	if whole := math.Round(size); whole > 0 && math.Abs(size-whole) < 1e-12*float64(n) {
		return whole
	}
	return size
}

// VaR returns the ⌈level·n⌉-th smallest loss.
func (l Losses) VaR(level float64) float64 {
	return l[max(len(l)-1-int(Size(level, len(l))), 0)]
}

// ES returns the mean of the worst (1−level)·n losses, the last weighted by its fraction:
//
//	ES = VaR + Σ max(loss − VaR, 0)/((1−level)·n)
func (l Losses) ES(level float64) float64 {
	excess, _ := l.excess(level)
	return l.VaR(level) + excess/Size(level, len(l))
}

// excess returns the sum and the sum of squares of the amounts by which losses exceed VaR.
func (l Losses) excess(level float64) (sum, squares float64) {
	threshold := l.VaR(level)
	for _, loss := range l[len(l)-int(Size(level, len(l))):] {
		sum += loss - threshold
		squares += (loss - threshold) * (loss - threshold)
	}
	return sum, squares
}

// VaRInterval returns a 95% interval for the true VaR, which assumes no distribution: the
// number of losses below that is binomial. The sample counts as len/overlap independent
// ones. If bounded is false the interval should reach beyond the worst loss, and stops there.
func (l Losses) VaRInterval(level float64, overlap int) (low, high float64, bounded bool) {
	n := max(len(l)/overlap, 1)
	below := distuv.Binomial{N: float64(n), P: level}
	quantile := func(p float64) int {
		return sort.Search(n, func(k int) bool { return below.CDF(float64(k)) >= p })
	}
	// at returns the loss that has a rank, from 1, among the n independent ones.
	at := func(rank int) float64 { return l[max(1, min(rank*len(l)/n, len(l)))-1] }
	lowRank := quantile(0.025)
	highRank := quantile(0.975) + 1
	return min(at(lowRank), l.VaR(level)), max(at(highRank), l.VaR(level)), highRank <= n
}

// ESInterval returns a 95% interval for the true ES, from its variance in large samples:
//
//	Var[max(loss − VaR, 0)]/((1−level)²·n/overlap)
func (l Losses) ESInterval(level float64, overlap int) (low, high float64) {
	n := float64(len(l))
	sum, squares := l.excess(level)
	stdErr := math.Sqrt(max(squares-sum*sum/n, 0)*float64(overlap)) / Size(level, len(l))
	es := l.ES(level)
	return es - Z95*stdErr, es + Z95*stdErr
}
