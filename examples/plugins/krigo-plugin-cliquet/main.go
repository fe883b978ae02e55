// Command krigo-plugin-cliquet prices cliquets, whose value depends on their path. A cliquet locks in
// an equity's gain over each period, loses nothing in a period in which it falls, and pays the sum at the end.
package main

import (
	"math"
	"slices"

	"github.com/krigo-risk/krigo/sdk"
)

func main() { sdk.Serve(component()) }

func component() sdk.Component {
	info := sdk.Info{Name: "cliquet", Version: "1.0.0", Doc: "Cliquets under Black-Scholes."}
	return sdk.NewPricer(info, sdk.NewProduct("cliquet", pricer{}))
}

type terms struct {
	Underlying sdk.Equity `krigo:"underlying"`
	Initial    float64    `krigo:"initial" check:"positive" example:"100" doc:"The spot at the start of the period that is running."`
	Resets     []sdk.Time `krigo:"resets" check:"positive" doc:"The end of each period to come. It pays at the last."`
}

func (t terms) Validate() error {
	if len(t.Resets) == 0 || !slices.IsSorted(t.times()) {
		return sdk.Invalid("resets", "it needs some resets, in order")
	}
	return nil
}

func (t terms) times() (years []float64) {
	for _, reset := range t.Resets {
		years = append(years, reset.Years)
	}
	return years
}

type pricer struct{}

func (pricer) Payments(t terms) []float64 { return t.times()[len(t.Resets)-1:] }

// State is the spot at the last reset, and the gains that are locked in.
func (pricer) State(t terms) sdk.PathState {
	return sdk.PathState{Initial: map[string]float64{"strike": t.Initial, "locked": 0}, Events: t.times()}
}

// Update ends one period, and starts the next at the money.
func (pricer) Update(state sdk.Variables, t terms, states sdk.States) error {
	for i, spot := range states.Levels(t.Underlying.Spot()) {
		state["locked"][i] += max(spot/state["strike"][i]-1, 0)
		state["strike"][i] = spot
	}
	return nil
}

// Price discounts the gains that are locked in, and the expected gain of each period that has not ended.
func (pricer) Price(dst []float64, t terms, states sdk.States) error {
	years := states.Until(t.Resets[len(t.Resets)-1])
	if years < 0 {
		return nil // it has paid
	}
	spots, vols := states.Levels(t.Underlying.Spot()), states.Levels(t.Underlying.Vol())
	rates, dividends := states.Levels(sdk.Rate), states.Levels(t.Underlying.Dividend())
	strikes, locked := states.State("strike"), states.State("locked")
	for i := range dst {
		gains, start, moneyness := locked[i], 0.0, spots[i]/strikes[i]
		for _, reset := range t.Resets {
			end := states.Until(reset)
			if end <= 0 {
				continue
			}
			length := end - start
			gains += expectedGain(moneyness*math.Exp((rates[i]-dividends[i])*length), vols[i]*math.Sqrt(length))
			start, moneyness = end, 1
		}
		dst[i] = gains * math.Exp(-rates[i]*years)
	}
	return nil
}

// expectedGain is Black's formula for a lognormal ratio R with mean F, whose log has the standard deviation s:
// E[max(R − 1, 0)] = F·Φ(d) − Φ(d − s), with d = ln(F)/s + s/2.
func expectedGain(forward, stdDev float64) float64 {
	if stdDev == 0 {
		return max(forward-1, 0)
	}
	normal := func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }
	d := math.Log(forward)/stdDev + stdDev/2
	return forward*normal(d) - normal(d-stdDev)
}
