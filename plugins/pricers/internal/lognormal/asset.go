// Package lognormal is the Black-Scholes model of one asset, over a batch of states.
package lognormal

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/simd"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/option"
	"github.com/krigo-risk/krigo/sdk"
)

// Tiny stands in for a spot, a strike or a volatility of zero. The formulas then give their
// limits, and not 0/0.
const Tiny = 1e-100

// Asset holds an asset's parameters in each state.
type Asset struct {
	Spot, Vol, Rate, Dividend []float64

	SameVol   bool // every state has the same volatility
	SameRates bool // every state has the same rate and the same dividend yield

	logSpot      []float64
	distribution *Distribution
}

// Read returns an equity's parameters. All the trades of a batch share them.
func Read(states sdk.States, e sdk.Equity) *Asset {
	type key sdk.Equity
	return sdk.Shared(states, key(e), func() *Asset {
		a := &Asset{
			Spot:     states.Levels(e.Spot()),
			Vol:      states.Levels(e.Vol()),
			Rate:     states.Levels(sdk.Rate),
			Dividend: states.Levels(e.Dividend()),
		}
		a.SameVol = simd.Constant(a.Vol)
		a.SameRates = simd.Constant(a.Rate) && simd.Constant(a.Dividend)
		return a
	})
}

// LogSpot returns the log of each spot.
func (a *Asset) LogSpot() []float64 {
	if a.logSpot == nil {
		a.logSpot = slices.Clone(a.Spot)
		floats.AddConst(Tiny, a.logSpot)
		simd.Log(a.logSpot, a.logSpot)
	}
	return a.logSpot
}

// Decline says why some equities are not lognormal, or returns "".
func Decline(m *sdk.Market, equities ...sdk.Equity) string {
	for _, e := range equities {
		if _, heston := m.Level(e.Variance()); heston {
			return "it would ignore the Heston model of " + string(e)
		}
	}
	return ""
}

// Vanillas gives a pricer of options on one equity the means to decline other models, and their
// regulatory legs.
type Vanillas struct{ option.Classifier }

// Decline implements sdk.Selector.
func (Vanillas) Decline(t option.Vanilla, m *sdk.Market) string { return Decline(m, t.Underlying) }

// Put is an American put in one state.
type Put struct {
	Spot, Strike, Vol, Rate, Dividend float64
}

// AsPut returns the put that is worth the same as an American option in state i. A call
// becomes one by exchanging spot with strike and rate with dividend (McDonald and Schroder, 1998):
//
//	Call(S, K, r, q) = Put(K, S, q, r)
func (a *Asset) AsPut(c option.Contract, i int) Put {
	spot, strike := max(a.Spot[i], Tiny), max(c.Strike, Tiny)
	if c.Sign() > 0 {
		return Put{Spot: strike, Strike: spot, Vol: a.Vol[i], Rate: a.Dividend[i], Dividend: a.Rate[i]}
	}
	return Put{Spot: spot, Strike: strike, Vol: a.Vol[i], Rate: a.Rate[i], Dividend: a.Dividend[i]}
}

// Distribution describes the asset at a maturity, in few enough states to stay in cache. Its
// Spread, σ√T, is at least Tiny.
type Distribution struct {
	simd.Lognormal
	Rate    []float64
	Scratch [3][]float64

	memory []float64
	years  float64 // that it was last filled for
}

// Distributions yields consecutive parts of dst, each with the distribution in its states. The
// asset must not change between calls.
func (a *Asset) Distributions(dst []float64, years float64) iter.Seq2[[]float64, *Distribution] {
	const (
		maxStates = 256
		columns   = 7 // that are cut from a distribution's memory
	)
	size := min(maxStates, len(dst))
	if a.distribution == nil {
		a.distribution = &Distribution{memory: make([]float64, columns*size), years: math.NaN()}
	}
	return func(yield func([]float64, *Distribution) bool) {
		d := a.distribution
		for from := 0; from < len(dst); from += maxStates {
			n := min(maxStates, len(dst)-from)
			d.Spot = a.Spot[from:][:n]
			d.LogSpot = a.LogSpot()[from:][:n]
			d.Rate = a.Rate[from:][:n]

			column := func(i int) []float64 { return d.memory[i*size:][:n] }
			d.Drift = column(0)
			d.Spread = column(1)
			d.Carry = column(2)
			d.Discount = column(3)
			d.Scratch = [3][]float64{column(4), column(5), column(6)}

			// Columns that are the same in every state stay valid until the maturity changes.
			if !a.SameRates || d.years != years {
				d.setDiscounts(a.Dividend[from:][:n], years, a.SameRates)
			}
			if !a.SameRates || !a.SameVol || d.years != years {
				d.SetSpread(a.Vol[from:][:n], d.Rate, a.Dividend[from:], years, Tiny)
			}
			d.years = years
			if !yield(dst[from:from+n], d) {
				return
			}
		}
	}
}

// setDiscounts sets Carry to e^(−qT) and Discount to e^(−rT). If all states have the same rates,
// it computes the first and copies it to the rest.
func (d *Distribution) setDiscounts(dividend []float64, years float64, sameRates bool) {
	n := len(dividend)
	if sameRates {
		n = 1
	}
	floats.ScaleTo(d.Carry[:n], -years, dividend[:n])
	simd.Exp(d.Carry, d.Carry[:n])
	floats.ScaleTo(d.Discount[:n], -years, d.Rate[:n])
	simd.Exp(d.Discount, d.Discount[:n])
	for ; n < len(dividend); n *= 2 {
		copy(d.Carry[n:], d.Carry[:n])
		copy(d.Discount[n:], d.Discount[:n])
	}
}

// European writes the price of a call (sign φ = 1) or a put (φ = −1), by the formula of Black and
// Scholes (1973) with Merton's (1973) dividend yield q:
//
//	φ·(S·e^(−qT)·Φ(φ·d₊) − K·e^(−rT)·Φ(φ·d₋)),  d± = (ln(S/K) + (r − q ± σ²/2)·T) / (σ√T)
func (d *Distribution) European(dst []float64, sign, strike float64) {
	d.Black(dst, sign, strike, math.Log(strike+Tiny))
}

// European writes the price of a European option with the given years to run. One that
// has expired is left alone.
func (a *Asset) European(dst []float64, c option.Contract, years float64) {
	sign := c.Sign()
	if years == 0 {
		for i, spot := range a.Spot {
			dst[i] = sign * (spot - c.Strike)
			if dst[i] <= 0 { // which is quicker than max
				dst[i] = 0
			}
		}
	}
	if years <= 0 {
		return
	}
	for part, distribution := range a.Distributions(dst, years) {
		distribution.European(part, sign, c.Strike)
	}
}
