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
	k := knock{barrierTerms: t, logBarrier: math.Log(t.Barrier), side: -1, out: t.knocksOut()}
	if t.down() {
		k.side = 1
	}
	if states.Time() == 0 { // along a path, the rebate of an earlier hit has been paid
		k.owed = t.Rebate
	}
	touched := states.Levels(t.touched())
	for part, law := range lognormal.Read(states, t.Underlying).Laws(dst, years) {
		k.Law = law
		k.price(part, years, touched)
		touched = touched[len(part):]
	}
	return nil
}

// knock is a barrier option in some states.
type knock struct {
	barrierTerms
	*lognormal.Law
	logBarrier float64
	side       float64 // 1 if the option lives above the barrier, −1 if below
	out        bool
	owed       float64 // by a knock-out that was hit before the state
}

func (k *knock) alive(level float64) bool { return k.side*(level-k.Barrier) > 0 }

func (k *knock) price(dst []float64, years float64, touched []float64) {
	// First comes the knock-out without its rebate. It pays on an interval of final spots.
	sign := k.Sign()
	switch strikeAlive := k.alive(k.Strike); {
	case sign == k.side && strikeAlive:
		k.addSurviving(dst, k.Strike, sign, -sign*k.Strike)
	case sign == k.side:
		k.addSurviving(dst, k.Barrier, sign, -sign*k.Strike)
	case strikeAlive:
		k.addSurviving(dst, k.Barrier, sign, -sign*k.Strike)
		k.addSurviving(dst, k.Strike, -sign, sign*k.Strike)
	}
	switch {
	case k.Rebate == 0:
	case k.out:
		k.addRebateAtHit(dst, years)
	default:
		k.addSurviving(dst, k.Barrier, 0, -k.Rebate)
	}

	vanilla, plain := k.Scratch[2], 0
	if k.out {
		plain = k.finishPlain(dst, touched)
	}
	if plain < len(dst) {
		k.European(vanilla, sign, k.Strike)
	}
	for i := plain; i < len(dst); i++ {
		switch distance := k.logBarrier - k.LogSpot[i]; {
		case !k.alive(k.Spot[i]):
			dst[i] = k.pick(k.Rebate, vanilla[i])
		case k.Spread[i] > 1e-6:
			dst[i] = max(k.pick(dst[i], vanilla[i]-dst[i]), 0)
		case k.side*(k.Drift[i]-distance) > 0: // the path is as good as certain, and it misses
			dst[i] = k.pick(vanilla[i], k.Rebate*k.Discount[i])
		default:
			dst[i] = k.pick(k.Rebate*math.Pow(k.Discount[i], math.Abs(distance)/(math.Abs(k.Drift[i])+lognormal.Tiny)), vanilla[i])
		}
		// A surrogate's own design may ask for a state between touched and not.
		dst[i] = (1-touched[i])*dst[i] + touched[i]*k.pick(k.owed, vanilla[i])
	}
}

// finishPlain finishes a knock-out in the first states, for as long as they need no vanilla price, and counts them.
func (k *knock) finishPlain(dst, touched []float64) int {
	spot, spread, touched, side, barrier := k.Spot[:len(dst)], k.Spread[:len(dst)], touched[:len(dst)], k.side, k.Barrier
	for i, price := range dst {
		switch {
		case spread[i] <= 1e-6 || touched[i] != 0:
			return i
		case side*(spot[i]-barrier) <= 0:
			dst[i] = k.Rebate
		case price < 0:
			dst[i] = 0
		}
	}
	return len(dst)
}

func (k *knock) pick(ifOut, ifIn float64) float64 {
	if k.out {
		return ifOut
	}
	return ifIn
}

// addSurviving adds the value of receiving some shares and cash at maturity, provided that
// the barrier was never hit and the spot ends on the living side of level.
func (k *knock) addSurviving(dst []float64, level, shares, cash float64) {
	k.AddSurviving(dst, simd.Surviving{Side: k.side, LogBarrier: k.logBarrier, Level: level, LogLevel: math.Log(level + lognormal.Tiny), Shares: shares, Cash: cash})
}

// addRebateAtHit adds the rebate times E[e^(−rτ); τ ≤ T], where τ is the time of the hit.
func (k *knock) addRebateAtHit(dst []float64, years float64) {
	x, logScale, root := k.Scratch[0], k.Scratch[1], k.Scratch[2]
	for i, spread := range k.Spread {
		root[i] = math.Sqrt(k.Drift[i]*k.Drift[i] + 2*k.Rate[i]*years*spread*spread)
		if math.IsNaN(root[i]) { // the closed form turns complex for some negative rates
			dst[i] += k.Rebate * k.integrateHit(i, years)
		}
	}
	for _, sign := range []float64{1, -1} {
		for i, spread := range k.Spread {
			distance := k.logBarrier - k.LogSpot[i]
			x[i] = k.side * (distance + sign*root[i]) / spread
			logScale[i] = (k.Drift[i] + sign*root[i]) * distance / (spread * spread)
		}
		simd.ScaledCDF(x, logScale)
		for i := range dst {
			if !math.IsNaN(root[i]) {
				dst[i] += k.Rebate * x[i]
			}
		}
	}
}

// integrateHit finds the same expectation by parts, from the chance of a hit by each time.
func (k *knock) integrateHit(i int, years float64) float64 {
	distance, interest := k.logBarrier-k.LogSpot[i], k.Rate[i]*years
	hitBy := func(share float64) float64 { // discounted; share is of the option's life
		drift, spread := k.Drift[i]*share, k.Spread[i]*math.Sqrt(share)
		x := []float64{k.side * (distance - drift) / spread, k.side * (distance + drift) / spread}
		simd.ScaledCDF(x, []float64{0, 2 * drift * distance / (spread * spread)})
		return math.Exp(-interest*share) * (x[0] + x[1])
	}
	integrand := func(u float64) float64 { return 2 * u * hitBy(u*u) }
	return hitBy(1) + interest*quad.Fixed(integrand, 0, 1, 48, nil, 0)
}
