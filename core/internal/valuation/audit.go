package valuation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/stats"
)

// audit is an out-of-sample test: exact values in a weighted sample of the states, none of which was
// trained on.
type audit struct {
	rows    []int
	weights []float64 // they sum to 1, less the share of states that a loaded proxy reprices
	gaps    []float64
	outputs [][]float64

	inputs    [][]float64
	residuals []float64 // exact less predicted, when the surrogate was last scored
}

// quickAudit is the size of an audit for which every pricing counts: that of a fixed budget,
// or the first look at a fit that may well be too coarse.
func quickAudit(points int) int { return min(16+points/8, 64) }

// thoroughAudit is the size of the audit on which adaptive training stops. Most of an error can
// sit in a hundredth of the scenarios, near a barrier or an expiring strike, and a small
// sample would pass it by.
func thoroughAudit(states int) int { return min(states/8, 300) }

// auditSize returns the proxy's audit setting or, if it has none, the usual size.
func (p *Proxy) auditSize(usual int) int {
	if p.Audit > 0 {
		return p.Audit
	}
	return usual
}

// auditSizes returns the sizes of the audits that a fit on so many points must pass in turn.
func (p *Proxy) auditSizes(points, states int, fixed bool) []int {
	if fixed {
		return []int{p.auditSize(quickAudit(points))}
	}
	return []int{quickAudit(points), p.auditSize(thoroughAudit(states))}
}

// join pools two audits, in proportion to their sizes.
func (a audit) join(b audit) audit {
	share := float64(len(a.rows)) / float64(len(a.rows)+len(b.rows))
	return audit{
		rows:    slices.Concat(a.rows, b.rows),
		weights: slices.Concat(scaled(share, a.weights), scaled(1-share, b.weights)),
		gaps:    slices.Concat(a.gaps, b.gaps),
		outputs: concat(a.outputs, b.outputs),
	}
}

// score compares the audit with the predicted gap in every state.
func (a *audit) score(predicted []float64) {
	a.residuals = difference(a.gaps, stats.Pick(predicted, a.rows))
}

// bias returns the mean residual, Σ wᵢ·rᵢ.
func (a *audit) bias() float64 { return floats.Dot(a.weights, a.residuals) }

// rmse returns the root mean square error, and what it would be were the sample's mean square two standard
// errors too low. With weights w and residuals r:
//
//	estimate²   = Σ wᵢ·rᵢ²
//	upperBound² = estimate² + 2·√Σ (wᵢ·rᵢ²)²
//
// The first is the Horvitz-Thompson estimator, with its weights normalised. The sum under the root is that
// estimator's variance under Poisson sampling, without the finite-population factors, which errs high.
func (a *audit) rmse() (estimate, upperBound float64) {
	var meanSquare, variance float64
	for i, residual := range a.residuals {
		term := a.weights[i] * residual * residual
		meanSquare += term
		variance += term * term
	}
	return math.Sqrt(meanSquare), math.Sqrt(meanSquare + 2*math.Sqrt(variance))
}

// worst returns the positions in the audit of its n largest residuals.
func (a *audit) worst(n int) []int {
	keys := make([]float64, len(a.residuals))
	for i, residual := range a.residuals {
		keys[i] = -math.Abs(residual)
	}
	order := make([]int, len(keys))
	floats.ArgsortStable(keys, order)
	return order[:min(n, len(order))]
}
