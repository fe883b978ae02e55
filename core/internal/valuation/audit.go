package valuation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/stats"
)

// audit is exact values in a weighted sample of the states, none of which was trained on.
type audit struct {
	rows    []int
	weights []float64 // they sum to 1
	gaps    []float64
	outputs [][]float64

	inputs [][]float64
	misses []float64 // of the surrogate, when it was last scored
}

// quickAudit is the size of an audit for which every pricing counts: that of a fixed budget,
// or the first look at a fit that may well be too coarse.
func quickAudit(points int) int { return min(16+points/8, 64) }

// thoroughAudit is the size of the audit on which adaptive training stops. Most of an error can
// sit in a hundredth of the scenarios, near a barrier or an expiring strike, and a small
// sample would pass it by.
func thoroughAudit(states int) int { return min(states/8, 300) }

// join pools two audits, in proportion to their sizes.
func (a audit) join(b audit) audit {
	share := float64(len(a.rows)) / float64(len(a.rows)+len(b.rows))
	weights := slices.Concat(a.weights, b.weights)
	floats.Scale(share, weights[:len(a.rows)])
	floats.Scale(1-share, weights[len(a.rows):])
	return audit{rows: slices.Concat(a.rows, b.rows), weights: weights, gaps: slices.Concat(a.gaps, b.gaps), outputs: concat(a.outputs, b.outputs)}
}

// score compares the audit with the predicted gap in every state.
func (a *audit) score(predicted []float64) {
	a.misses = floats.SubTo(make([]float64, len(a.rows)), a.gaps, stats.Pick(predicted, a.rows))
}

func (a *audit) bias() float64 { return floats.Dot(a.weights, a.misses) }

// rmse returns the root mean square error, and what it would be were the sample two standard
// errors too kind.
func (a *audit) rmse() (estimate, cautious float64) {
	var meanSquare, doubt float64
	for i, miss := range a.misses {
		part := a.weights[i] * miss * miss
		meanSquare, doubt = meanSquare+part, doubt+part*part
	}
	return math.Sqrt(meanSquare), math.Sqrt(meanSquare + 2*math.Sqrt(doubt))
}

// worst returns the positions in the audit of its n largest misses.
func (a *audit) worst(n int) []int {
	sizes, order := make([]float64, len(a.misses)), make([]int, len(a.misses))
	for i, miss := range a.misses {
		sizes[i] = -math.Abs(miss)
	}
	floats.ArgsortStable(sizes, order)
	return order[:min(n, len(order))]
}
