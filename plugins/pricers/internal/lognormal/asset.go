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

	SameVol, SameRates bool // in every state; the second is of the rate and the dividend

	logSpot []float64
	law     *Law
}

// Read returns an equity's parameters. All the trades of a batch share them.
func Read(states sdk.States, e sdk.Equity) *Asset {
	type key sdk.Equity
	return sdk.Shared(states, key(e), func() *Asset {
		a := &Asset{Spot: states.Levels(e.Spot()), Vol: states.Levels(e.Vol()), Rate: states.Levels(sdk.Rate), Dividend: states.Levels(e.Dividend())}
		a.SameVol, a.SameRates = simd.Constant(a.Vol), simd.Constant(a.Rate) && simd.Constant(a.Dividend)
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
// becomes one by exchanging spot with strike and rate with dividend (McDonald and Schroder).
func (a *Asset) AsPut(c option.Contract, i int) Put {
	spot, strike := max(a.Spot[i], Tiny), max(c.Strike, Tiny)
	if c.Sign() > 0 {
		return Put{strike, spot, a.Vol[i], a.Dividend[i], a.Rate[i]}
	}
	return Put{spot, strike, a.Vol[i], a.Rate[i], a.Dividend[i]}
}

// Law is the asset's distribution at a maturity, in few enough states to stay in cache. Its
// Spread is at least Tiny.
type Law struct {
	simd.Lognormal
	Rate    []float64
	Scratch [3][]float64

	memory []float64
	years  float64 // that it was last filled for
}

// Laws yields consecutive parts of dst, each with the law of its states. The asset must not
// change between calls.
func (a *Asset) Laws(dst []float64, years float64) iter.Seq2[[]float64, *Law] {
	const most = 256
	size := min(most, len(dst))
	if a.law == nil {
		a.law = &Law{memory: make([]float64, 7*size), years: math.NaN()}
	}
	return func(yield func([]float64, *Law) bool) {
		l := a.law
		for from := 0; from < len(dst); from += most {
			n := min(most, len(dst)-from)
			column := func(i int) []float64 { return l.memory[i*size:][:n] }
			l.Spot, l.LogSpot, l.Rate = a.Spot[from:][:n], a.LogSpot()[from:][:n], a.Rate[from:][:n]
			l.Drift, l.Spread, l.Carry, l.Discount = column(0), column(1), column(2), column(3)
			l.Scratch = [3][]float64{column(4), column(5), column(6)}
			if !a.SameRates || l.years != years {
				l.discount(a.Dividend[from:][:n], years, a.SameRates)
			}
			if !a.SameRates || !a.SameVol || l.years != years {
				l.SetSpread(a.Vol[from:][:n], l.Rate, a.Dividend[from:], years, Tiny)
			}
			l.years = years
			if !yield(dst[from:from+n], l) {
				return
			}
		}
	}
}

func (l *Law) discount(dividend []float64, years float64, same bool) {
	n := len(dividend)
	if same {
		n = 1
	}
	simd.Exp(l.Carry, floats.ScaleTo(l.Carry[:n], -years, dividend[:n]))
	simd.Exp(l.Discount, floats.ScaleTo(l.Discount[:n], -years, l.Rate[:n]))
	for ; n < len(dividend); n *= 2 {
		copy(l.Carry[n:], l.Carry[:n])
		copy(l.Discount[n:], l.Discount[:n])
	}
}

// European writes the price of a call (sign 1) or a put (sign −1).
func (l *Law) European(dst []float64, sign, strike float64) {
	l.Black(dst, sign, strike, math.Log(strike+Tiny))
}

// European writes the price of a European option with the given years to run. One that
// has expired is left alone.
func (a *Asset) European(dst []float64, c option.Contract, years float64) {
	sign := c.Sign()
	if years == 0 {
		for i, spot := range a.Spot {
			if dst[i] = sign * (spot - c.Strike); dst[i] <= 0 { // which is quicker than max
				dst[i] = 0
			}
		}
	}
	if years <= 0 {
		return
	}
	for part, law := range a.Laws(dst, years) {
		law.European(part, sign, c.Strike)
	}
}
