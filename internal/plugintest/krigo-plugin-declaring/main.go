// Command krigo-plugin-declaring is a third party's plugin for the tests of cash and regulatory legs.
// Its pricer declaring has both, and can get them wrong. Its pricer silent has neither.
package main

import (
	"errors"
	"math"

	"github.com/krigo-risk/krigo/sdk"
)

func main() {
	sdk.Serve(
		sdk.NewPricer(sdk.Info{Name: "declaring", Version: "1"}, sdk.NewProduct("note", note{})),
		sdk.NewPricer(sdk.Info{Name: "silent", Version: "1"},
			sdk.NewProduct("barrier", rebateOnly{}), sdk.NewProduct("swap", worthlessSwap{})),
	)
}

// note is a share that also pays a coupon of 50.
type note struct {
	Declare bool   `krigo:"declare" default:"true" doc:"Whether the coupon is in its cash."`
	Fault   string `krigo:"fault,optional" oneof:"nan|factor|class|refuse"`
}

type noteTerms struct {
	Underlying sdk.Equity `krigo:"underlying"`
	Coupon     sdk.Time   `krigo:"coupon" example:"0.5"`
	Maturity   sdk.Time   `krigo:"maturity"`
}

const coupon = 50

func (note) Price(dst []float64, t noteTerms, states sdk.States) error {
	for i, spot := range states.Levels(t.Underlying.Spot()) {
		if states.Until(t.Maturity) >= 0 {
			dst[i] += spot
		}
		if states.Until(t.Coupon) >= 0 {
			dst[i] += coupon
		}
	}
	return nil
}

func (p note) CashFactors(t noteTerms) ([]sdk.Factor, bool) {
	if p.Fault == "factor" {
		return []sdk.Factor{t.Underlying.TouchedBelow(1)}, true
	}
	return nil, p.Declare
}

func (p note) Cash(dst []float64, t noteTerms, states sdk.States) error {
	for i := range dst {
		if p.Fault == "nan" {
			dst[i] = math.NaN()
		} else if states.Until(t.Coupon) < 0 {
			dst[i] = coupon
		}
	}
	return nil
}

// Classify gives legs that have nothing to do with the note, but use every attribute.
func (p note) Classify(t noteTerms, _ *sdk.Market) ([]sdk.RegulatoryLeg, error) {
	switch p.Fault {
	case "class":
		return []sdk.RegulatoryLeg{{AssetClass: "weather"}}, nil
	case "refuse":
		return nil, errors.New("it is too exotic")
	}
	return []sdk.RegulatoryLeg{
		{AssetClass: sdk.AssetFX, HedgingSet: "EUR/USD", Short: true, Notional: 1000, End: t.Maturity},
		{
			AssetClass: sdk.AssetCredit, Entity: "CDX", Subclass: "IG", Notional: 2000, End: t.Maturity,
			Tranche: &sdk.RegulatoryTranche{Attachment: 0.03, Detachment: 0.07},
		},
		{
			AssetClass: sdk.AssetRates, HedgingSet: "USD", Notional: 3000,
			Start: t.Coupon, End: t.Maturity, Maturity: &t.Coupon,
			Option: &sdk.RegulatoryOption{Put: true, Strike: 0.03, Forward: 0.04, Expiry: t.Coupon},
		},
		{
			AssetClass: sdk.AssetEquity, Kind: sdk.VolatilityLeg, Entity: "A", Notional: 40, End: t.Maturity,
			Warning: "the legs are made up",
		},
	}, nil
}

// rebateOnly prices a knock-out that is sure to pay its rebate and nothing else.
type rebateOnly struct {
	Shift float64 `krigo:"shift" default:"1" doc:"Multiplies the level that it watches. With 0 it watches none."`
}

type barrierTerms struct {
	Underlying sdk.Equity `krigo:"underlying"`
	Option     string     `krigo:"option"`
	Strike     float64    `krigo:"strike"`
	Maturity   sdk.Time   `krigo:"maturity"`
	Type       string     `krigo:"barrier_type"`
	Barrier    float64    `krigo:"barrier"`
	Rebate     float64    `krigo:"rebate"`
}

func (p rebateOnly) Factors(t barrierTerms) []sdk.Factor {
	if p.Shift == 0 {
		return []sdk.Factor{t.Underlying.Spot()}
	}
	return []sdk.Factor{t.Underlying.Spot(), t.Underlying.TouchedBelow(p.Shift * t.Barrier)}
}

func (p rebateOnly) Price(dst []float64, t barrierTerms, states sdk.States) error {
	if p.Shift == 0 {
		return nil
	}
	for i, touched := range states.Levels(t.Underlying.TouchedBelow(p.Shift * t.Barrier)) {
		dst[i] = (1 - touched) * t.Rebate
	}
	return nil
}

// worthlessSwap has fewer terms than the bundled swap.
type worthlessSwap struct{}

type swapTerms struct {
	Currency  sdk.Currency `krigo:"currency"`
	Notional  float64      `krigo:"notional"`
	Direction string       `krigo:"direction" default:"receiver"`
	Maturity  sdk.Time     `krigo:"maturity"`
}

func (worthlessSwap) Factors(t swapTerms) []sdk.Factor { return []sdk.Factor{t.Currency.Rate()} }

func (worthlessSwap) Price([]float64, swapTerms, sdk.States) error { return nil }
