// Command krigo-plugin-chooser adds a product: an option whose holder says later whether it is a call or a put.
package main

import (
	"math"

	"github.com/krigo-risk/krigo/sdk"
)

func main() { sdk.Serve(component()) }

func component() sdk.Component {
	return sdk.NewPricer(sdk.Info{Name: "chooser", Version: "1.0.0", Doc: "Simple chooser options under Black-Scholes."}, sdk.NewProduct("chooser", chooser{}))
}

type terms struct {
	Underlying sdk.Equity `krigo:"underlying"`
	Strike     float64    `krigo:"strike" check:"positive"`
	Choice     sdk.Time   `krigo:"choice" check:"min=0" example:"0.25" doc:"When the holder chooses."`
	Maturity   sdk.Time   `krigo:"maturity" check:"min=0"`
}

func (t terms) Validate() error {
	if t.Choice.Years > t.Maturity.Years {
		return sdk.Invalid("choice", "the choice is after maturity")
	}
	return nil
}

type chooser struct{}

func (chooser) Payments(t terms) []float64 { return []float64{t.Maturity.Years} }

// Price uses parity: the holder has a call, and until the choice a put on the forward.
func (chooser) Price(dst []float64, t terms, states sdk.States) error {
	years, wait := states.Until(t.Maturity), states.Until(t.Choice)
	if years < 0 {
		return nil
	}
	if wait < 0 {
		return sdk.Invalid("choice", "a path does not remember what was chosen, so it has no price after its choice")
	}
	spot, vol := states.Levels(t.Underlying.Spot()), states.Levels(t.Underlying.Vol())
	rate, dividend := states.Levels(sdk.Rate), states.Levels(t.Underlying.Dividend())
	for i := range dst {
		share, cash := spot[i]*math.Exp(-dividend[i]*years), t.Strike*math.Exp(-rate[i]*years)
		dst[i] = exchange(share, cash, vol[i]*math.Sqrt(years)) + exchange(cash, share, vol[i]*math.Sqrt(wait))
	}
	return nil
}

// exchange is the value of the right to get one thing for another, given the deviation of the log of their ratio.
func exchange(get, give, spread float64) float64 {
	normal := func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }
	d := math.Log(get/give)/max(spread, 1e-100) + spread/2
	return get*normal(d) - give*normal(d-spread)
}
