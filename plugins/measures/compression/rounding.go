package compression

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/krigo-risk/krigo/internal/rlnn"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/sdk"
)

// rounding says what can be traded.
type rounding struct {
	StrikeStep float64        `krigo:"strike_step,optional" check:"positive" doc:"Strikes are multiples of it."`
	Listed     []listedStrike `krigo:"listed_strikes,table,optional" doc:"Or those in a file, with the columns underlying and strike."`
	Lot        float64        `krigo:"lot,optional" check:"positive" doc:"Quantities are multiples of it."`
}

type listedStrike struct {
	Underlying sdk.Equity `krigo:"underlying"`
	Strike     float64    `krigo:"strike" check:"positive"`
}

func (r rounding) Validate() error {
	if r.StrikeStep > 0 && len(r.Listed) > 0 {
		return sdk.Invalid("strike_step", "give either strike_step or listed_strikes")
	}
	return nil
}

// round returns the legs as they can be traded, calls first and by strike, without any that are empty.
func (r rounding) round(legs []sdk.Leg, underlying sdk.Equity, spots, values []float64) ([]sdk.Leg, error) {
	ofAnother := func(l listedStrike) bool { return l.Underlying != underlying }
	listed := slices.DeleteFunc(slices.Clone(r.Listed), ofAnother)
	if len(r.Listed) > 0 && len(listed) == 0 {
		return nil, sdk.Invalid("listed_strikes", "no strike is listed for %s", underlying)
	}
	for i, leg := range legs {
		if r.StrikeStep > 0 {
			legs[i].Strike = multiple(r.StrikeStep, max(leg.Strike, r.StrikeStep))
		} else if len(listed) > 0 {
			legs[i].Strike = slices.MinFunc(listed, func(a, b listedStrike) int {
				return cmp.Compare(math.Abs(a.Strike-leg.Strike), math.Abs(b.Strike-leg.Strike))
			}).Strike
		}
	}
	order := func(a, b sdk.Leg) int {
		return cmp.Or(cmp.Compare(rlnn.Sign(b), rlnn.Sign(a)), cmp.Compare(a.Strike, b.Strike))
	}
	slices.SortFunc(legs, order)
	before := len(legs)
	legs = slices.CompactFunc(legs, func(a, b sdk.Leg) bool {
		return a.Call == b.Call && math.Abs(a.Strike-b.Strike) < 1e-4*a.Strike
	})
	if r.StrikeStep > 0 || len(listed) > 0 || len(legs) < before { // the quantities were fitted to other strikes
		rlnn.NewSample(spots, values).Weigh(legs)
	}
	if r.Lot > 0 {
		r.roundToLots(legs, spots, slices.Clone(values))
		slices.SortFunc(legs, order)
	}
	return slices.DeleteFunc(legs, func(leg sdk.Leg) bool { return leg.Quantity == 0 }), nil
}

// roundToLots rounds one leg at a time, and lets the rest make up for it. Those that pay most go first.
func (r rounding) roundToLots(legs []sdk.Leg, spots, unexplained []float64) {
	middle := stats.Mean(spots)
	slices.SortStableFunc(legs, func(a, b sdk.Leg) int {
		return cmp.Compare(rlnn.Sign(b)*(middle-b.Strike), rlnn.Sign(a)*(middle-a.Strike))
	})
	for i := range legs {
		rlnn.NewSample(spots, unexplained).Weigh(legs[i:])
		legs[i].Quantity = multiple(r.Lot, legs[i].Quantity)
		for j, spot := range spots {
			unexplained[j] -= rlnn.Payoff(legs[i:i+1], spot)
		}
	}
}

// multiple returns the nearest multiple of a step, as it would be written: 1.15 and not 1.1500000000000001.
func multiple(step, x float64) float64 { return scalar.Round(step*math.Round(x/step), 10) }
