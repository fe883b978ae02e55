package american

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/simd"
)

// model is all that the exercise boundary of a put with strike 1 depends on.
type model struct{ vol, rate, dividend, years float64 }

const (
	maxIterations = 60
	tolerance     = 2e-7 // on the change in the log of the boundary
)

// logBoundaryAtExpiry returns ln B(0), where B(τ) is the exercise boundary with τ years left.
// For a rate r and a dividend yield q, B(0) is r/q if q > r, and otherwise 1.
func (m model) logBoundaryAtExpiry() float64 {
	if m.dividend > m.rate {
		return math.Log(m.rate / m.dividend)
	}
	return 0
}

// rule returns the quadrature for the boundary's integrals. They need more nodes where the
// carry so outruns the volatility that the integrands are steep.
func (m model) rule() *rule {
	if math.Abs(m.rate-m.dividend)*math.Sqrt(m.years) > 8*m.vol {
		return fineBoundaryRule()
	}
	return coarseBoundaryRule()
}

// solve finds the exercise boundary by fixed-point iteration on system B of Andersen, Lake and
// Offengenden (2016). At the boundary the put is worth its intrinsic value, so B(τ) = cash/shares:
//
//	cash   = e^(−rτ)·Φ(d₋(τ, B(τ))) + ∫₀^τ r·e^(−rt)·Φ(d₋(t, B(τ)/B(τ−t))) dt
//	shares = e^(−qτ)·Φ(d₊(τ, B(τ))) + ∫₀^τ q·e^(−qt)·Φ(d₊(t, B(τ)/B(τ−t))) dt
//	d±(t, z) = (ln z + (r − q ± σ²/2)·t) / (σ√t)
//
// It returns the squared depth at each knot.
func (m model) solve(in *integrals) (squares knotValues) {
	logAtExpiry := m.logBoundaryAtExpiry()
	nodes := len(in.rule.time) / knots // for each knot
	in.set(m)

	var depth knotValues
	for k := range knots {
		// A knot's last node is the term outside the integral. It compares B(τ) with the strike,
		// and not with B(0).
		last := (k+1)*nodes - 1
		in.drift[last] += logAtExpiry
		depth[k] = m.initialDepth(in.rule.time[last] * m.years)
	}

	var logBoundary, next knotValues
	for range maxIterations {
		floats.MulTo(squares[:], depth[:], depth[:])
		in.rule.interpolate(in.depth, &squares)
		for k := range knots {
			in.setArguments(k*nodes, nodes, 1, -depth[k])
		}
		in.applyCDF()
		for k := range knots {
			cash, shares := in.sum(k*nodes, nodes)
			next[k] = cash / shares
		}
		simd.Log(logBoundary[:], next[:])
		for k, logLevel := range logBoundary {
			if math.IsNaN(logLevel) || math.IsInf(logLevel, 0) {
				next[k] = depth[k]
			} else {
				next[k] = max(logAtExpiry-logLevel, 0)
			}
		}
		change := floats.Distance(next[:], depth[:], math.Inf(1))
		depth = next
		if change <= tolerance || math.IsNaN(change) {
			break
		}
	}
	floats.MulTo(squares[:], depth[:], depth[:])
	return squares
}

// initialDepth returns the iteration's first guess, D·(1 − e^(−2σ√τ/D)). It starts at 0 and tends
// to D, the depth of the perpetual put, whose boundary is γ/(1 + γ) (Merton, 1973):
//
//	γ = (μ + √(μ² + 2rσ²)) / σ²,  μ = r − q − σ²/2
func (m model) initialDepth(yearsLeft float64) float64 {
	drift := m.rate - m.dividend - m.vol*m.vol/2
	gamma := (drift + math.Sqrt(drift*drift+2*m.rate*m.vol*m.vol)) / (m.vol * m.vol)
	perpetual := max(m.logBoundaryAtExpiry()+math.Log1p(1/max(gamma, 1e-9)), 1e-12)
	return -perpetual * math.Expm1(-2*m.vol*math.Sqrt(yearsLeft)/perpetual)
}
