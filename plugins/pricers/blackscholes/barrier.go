package blackscholes

import (
	"math"
	"strings"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/krigo-risk/krigo/internal/simd"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/lognormal"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/option"
	"github.com/krigo-risk/krigo/sdk"
)

// barrier prices continuously monitored barrier options, as sums of claims that die at the barrier.
// The sums are the closed forms of Merton (1973) and of Reiner and Rubinstein (1991).
type barrier struct{}

type barrierTerms struct {
	option.Vanilla
	Type    string  `krigo:"barrier_type" oneof:"down_out|down_in|up_out|up_in"`
	Barrier float64 `krigo:"barrier" check:"positive" unit:"money"`
	Rebate  float64 `krigo:"rebate" default:"0" check:"min=0" example:"2" doc:"A knock-out pays it at the hit, and a knock-in at expiry if there was none."`
}

func (t barrierTerms) down() bool { return strings.HasPrefix(t.Type, "down") }

func (t barrierTerms) touched() sdk.Factor {
	if t.down() {
		return t.Underlying.TouchedBelow(t.Barrier)
	}
	return t.Underlying.TouchedAbove(t.Barrier)
}

func (barrier) Decline(t barrierTerms, m *sdk.Market) string {
	return lognormal.Decline(m, t.Underlying)
}

func (barrier) Factors(t barrierTerms) []sdk.Factor {
	return []sdk.Factor{t.Underlying.Spot(), t.Underlying.Vol(), t.Underlying.Dividend(), sdk.Rate, t.touched()}
}

func (barrier) Price(dst []float64, t barrierTerms, states sdk.States) error {
	years := states.Until(t.Maturity)
	if years < 0 {
		return nil
	}
	o := barrierOption{terms: t, logBarrier: math.Log(t.Barrier), side: -1, knocksOut: t.knocksOut()}
	if t.down() {
		o.side = 1
	}
	if states.Time() == 0 { // along a path, the rebate of an earlier hit has been paid
		o.rebateOwed = t.Rebate
	}
	touched := states.Levels(t.touched())
	for part, distribution := range lognormal.Read(states, t.Underlying).Distributions(dst, years) {
		o.asset = distribution
		o.price(part, years, touched)
		touched = touched[len(part):]
	}
	return nil
}

// minStdDev is the σ√T up to which a path is treated as deterministic.
const minStdDev = 1e-6

// barrierOption is a barrier option in some states.
//
// The formulas below write b for ln(barrier/spot), η for side, m and s for the mean and the
// standard deviation of the log return to maturity T, r for the rate and τ for the time of the hit.
type barrierOption struct {
	terms      barrierTerms
	asset      *lognormal.Distribution
	logBarrier float64
	side       float64 // 1 if the option lives above the barrier, −1 if below
	knocksOut  bool
	rebateOwed float64 // by a knock-out that was hit before the state
}

// alive reports whether a level is on the living side of the barrier.
func (o *barrierOption) alive(level float64) bool { return o.side*(level-o.terms.Barrier) > 0 }

// price writes the price in each state. A knock-in follows from in-out parity: without rebates,
// knock-in + knock-out = vanilla.
func (o *barrierOption) price(dst []float64, years float64, touched []float64) {
	asset := o.asset
	rebate := o.terms.Rebate
	o.addKnockOut(dst)
	switch {
	case rebate == 0:
	case o.knocksOut:
		o.addRebateAtHit(dst, years)
	default: // negative, because parity subtracts dst from the vanilla price
		o.addSurviving(dst, o.terms.Barrier, 0, -rebate)
	}

	finished := 0
	if o.knocksOut {
		finished = o.finishKnockOuts(dst, touched)
	}
	if finished == len(dst) {
		return
	}
	vanilla := asset.Scratch[2]
	asset.European(vanilla, o.terms.Sign(), o.terms.Strike)
	for i := finished; i < len(dst); i++ {
		distance := o.logBarrier - asset.LogSpot[i]
		switch {
		case !o.alive(asset.Spot[i]):
			dst[i] = o.outOrIn(rebate, vanilla[i])
		case asset.Spread[i] > minStdDev:
			dst[i] = max(o.outOrIn(dst[i], vanilla[i]-dst[i]), 0)
		case o.side*(asset.Drift[i]-distance) > 0: // the path is deterministic, and it misses
			dst[i] = o.outOrIn(vanilla[i], rebate*asset.Discount[i])
		default: // it hits, at τ/T = |b/m|
			hitFraction := math.Abs(distance) / (math.Abs(asset.Drift[i]) + lognormal.Tiny)
			dst[i] = o.outOrIn(rebate*math.Pow(asset.Discount[i], hitFraction), vanilla[i])
		}
		// A surrogate's own design may ask for a state between touched and not.
		dst[i] = (1-touched[i])*dst[i] + touched[i]*o.outOrIn(o.rebateOwed, vanilla[i])
	}
}

// addKnockOut adds the knock-out without its rebate. It pays on an interval of final spots.
func (o *barrierOption) addKnockOut(dst []float64) {
	sign := o.terms.Sign()
	strike := o.terms.Strike
	switch {
	case sign == o.side && o.alive(strike): // beyond the strike
		o.addSurviving(dst, strike, sign, -sign*strike)
	case sign == o.side: // beyond the barrier
		o.addSurviving(dst, o.terms.Barrier, sign, -sign*strike)
	case o.alive(strike): // between the barrier and the strike
		o.addSurviving(dst, o.terms.Barrier, sign, -sign*strike)
		o.addSurviving(dst, strike, -sign, sign*strike)
	}
}

// finishKnockOuts finishes a knock-out in the first states, for as long as they need no vanilla
// price, and counts them.
func (o *barrierOption) finishKnockOuts(dst, touched []float64) int {
	// Local slices of one length spare the loop its bounds checks.
	spot := o.asset.Spot[:len(dst)]
	stdDev := o.asset.Spread[:len(dst)]
	touched = touched[:len(dst)]
	side, barrier := o.side, o.terms.Barrier
	for i, price := range dst {
		switch {
		case stdDev[i] <= minStdDev || touched[i] != 0:
			return i
		case side*(spot[i]-barrier) <= 0:
			dst[i] = o.terms.Rebate
		case price < 0:
			dst[i] = 0
		}
	}
	return len(dst)
}

// outOrIn returns the first value for a knock-out, and the second for a knock-in.
func (o *barrierOption) outOrIn(ifOut, ifIn float64) float64 {
	if o.knocksOut {
		return ifOut
	}
	return ifIn
}

// addSurviving adds the value of receiving some shares and cash at maturity, provided that
// the barrier was never hit and the spot ends on the living side of level.
func (o *barrierOption) addSurviving(dst []float64, level, shares, cash float64) {
	o.asset.AddSurviving(dst, simd.Surviving{
		Side:       o.side,
		LogBarrier: o.logBarrier,
		Level:      level,
		LogLevel:   math.Log(level + lognormal.Tiny),
		Shares:     shares,
		Cash:       cash,
	})
}

// addRebateAtHit adds the rebate times (Reiner and Rubinstein, 1991)
//
//	E[e^(−rτ); τ ≤ T] = Σ± e^((m ± λ)·b/s²)·Φ(η·(b ± λ)/s),  λ = √(m² + 2rT·s²)
func (o *barrierOption) addRebateAtHit(dst []float64, years float64) {
	asset := o.asset
	term, logScale, lambda := asset.Scratch[0], asset.Scratch[1], asset.Scratch[2]
	for i, stdDev := range asset.Spread {
		lambda[i] = math.Sqrt(asset.Drift[i]*asset.Drift[i] + 2*asset.Rate[i]*years*stdDev*stdDev)
		if math.IsNaN(lambda[i]) { // the closed form turns complex for some negative rates
			dst[i] += o.terms.Rebate * o.integrateHit(i, years)
		}
	}
	for _, sign := range []float64{1, -1} {
		for i, stdDev := range asset.Spread {
			distance := o.logBarrier - asset.LogSpot[i]
			term[i] = o.side * (distance + sign*lambda[i]) / stdDev
			logScale[i] = (asset.Drift[i] + sign*lambda[i]) * distance / (stdDev * stdDev)
		}
		simd.ScaledCDF(term, logScale)
		for i := range dst {
			if !math.IsNaN(lambda[i]) {
				dst[i] += o.terms.Rebate * term[i]
			}
		}
	}
}

// integrateHit finds the same expectation by parts, from the probability of a hit by each
// fraction f of the option's life, which the reflection principle gives:
//
//	E[e^(−rτ); τ ≤ T] = G(1) + rT·∫₀¹ G(f) df,  G(f) = e^(−rTf)·P(τ ≤ fT)
//	P(τ ≤ fT) = Φ(η·(b − mf)/(s√f)) + e^(2mb/s²)·Φ(η·(b + mf)/(s√f))
func (o *barrierOption) integrateHit(i int, years float64) float64 {
	distance := o.logBarrier - o.asset.LogSpot[i]
	interest := o.asset.Rate[i] * years
	discountedHit := func(fraction float64) float64 {
		drift := o.asset.Drift[i] * fraction
		stdDev := o.asset.Spread[i] * math.Sqrt(fraction)
		terms := []float64{o.side * (distance - drift) / stdDev, o.side * (distance + drift) / stdDev}
		simd.ScaledCDF(terms, []float64{0, 2 * drift * distance / (stdDev * stdDev)})
		return math.Exp(-interest*fraction) * (terms[0] + terms[1])
	}
	integrand := func(u float64) float64 { return 2 * u * discountedHit(u*u) } // f = u²
	return discountedHit(1) + interest*quad.Fixed(integrand, 0, 1, 48, nil, 0)
}
