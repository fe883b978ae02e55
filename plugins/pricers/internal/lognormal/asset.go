// Package lognormal is the Black-Scholes model of one asset, over a batch of states.
package lognormal

import (
	"iter"
	"math"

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
}

// Read returns an equity's parameters.
func Read(states sdk.States, e sdk.Equity) Asset {
	return Asset{states.Levels(e.Spot()), states.Levels(e.Vol()), states.Levels(sdk.Rate), states.Levels(e.Dividend())}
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

// Vanillas gives a pricer of options on one equity the means to decline other models.
type Vanillas struct{}

// Decline implements sdk.Selector.
func (Vanillas) Decline(t option.Vanilla, m *sdk.Market) string { return Decline(m, t.Underlying) }

// Slice returns the states from up to to.
func (a Asset) Slice(from, to int) Asset {
	return Asset{a.Spot[from:to], a.Vol[from:to], a.Rate[from:to], a.Dividend[from:to]}
}

// Put is an American put in one state.
type Put struct {
	Spot, Strike, Vol, Rate, Dividend float64
}

// AsPut returns the put that is worth the same as an American option in state i. A call
// becomes one by exchanging spot with strike and rate with dividend (McDonald and Schroder).
func (a Asset) AsPut(c option.Contract, i int) Put {
	spot, strike := max(a.Spot[i], Tiny), max(c.Strike, Tiny)
	if c.Sign() > 0 {
		return Put{strike, spot, a.Vol[i], a.Dividend[i], a.Rate[i]}
	}
	return Put{spot, strike, a.Vol[i], a.Rate[i], a.Dividend[i]}
}

// Law is the asset's distribution at a maturity, in few enough states to stay in cache.
type Law struct {
	Asset
	LogSpot  []float64
	Drift    []float64 // the mean of the log return
	Spread   []float64 // its standard deviation, at least Tiny
	Delivery []float64 // the value now of the asset delivered at maturity
	Discount []float64 // the value now of 1 paid at maturity
	Scratch  [4][]float64
}

// Laws yields consecutive parts of dst, each with the law of its states.
func (a Asset) Laws(dst []float64, years float64) iter.Seq2[[]float64, *Law] {
	const most = 256
	return func(yield func([]float64, *Law) bool) {
		var l Law
		columns := []*[]float64{&l.LogSpot, &l.Drift, &l.Spread, &l.Delivery, &l.Discount, &l.Scratch[0], &l.Scratch[1], &l.Scratch[2], &l.Scratch[3]}
		memory := make([]float64, len(columns)*min(most, len(dst)))
		for from := 0; from < len(dst); from += most {
			n := min(most, len(dst)-from)
			for i, column := range columns {
				*column = memory[i*n:][:n]
			}
			l.Asset = a.Slice(from, from+n)
			l.fill(years)
			if !yield(dst[from:from+n], &l) {
				return
			}
		}
	}
}

func (l *Law) fill(years float64) {
	root := math.Sqrt(years)
	for i, spot := range l.Spot {
		spread := l.Vol[i]*root + Tiny
		l.LogSpot[i], l.Spread[i] = spot+Tiny, spread
		l.Drift[i] = (l.Rate[i]-l.Dividend[i])*years - spread*spread/2
		l.Delivery[i], l.Discount[i] = -l.Dividend[i]*years, -l.Rate[i]*years
	}
	simd.Log(l.LogSpot, l.LogSpot)
	simd.Exp(l.Delivery, l.Delivery)
	simd.Exp(l.Discount, l.Discount)
	for i, spot := range l.Spot {
		l.Delivery[i] *= spot
	}
}

// European writes the price of a call (sign 1) or a put (sign −1). It uses Scratch[0] and [1].
func (l *Law) European(dst []float64, sign, strike float64) {
	d1, d2, logStrike := l.Scratch[0], l.Scratch[1], math.Log(strike+Tiny)
	for i, spread := range l.Spread {
		d := (l.LogSpot[i] - logStrike + l.Drift[i]) / spread
		d1[i], d2[i] = sign*(d+spread), sign*d
	}
	simd.NormalCDF(d1, d1)
	simd.NormalCDF(d2, d2)
	for i := range dst {
		dst[i] = max(sign*(l.Delivery[i]*d1[i]-strike*l.Discount[i]*d2[i]), 0)
	}
}

// European writes the price of a European option with the given years to run. One that
// has expired is left alone.
func (a Asset) European(dst []float64, c option.Contract, years float64) {
	if years < 0 {
		return
	}
	for part, law := range a.Laws(dst, years) {
		law.European(part, c.Sign(), c.Strike)
	}
}
