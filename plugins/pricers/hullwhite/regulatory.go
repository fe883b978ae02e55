package hullwhite

import (
	"errors"
	"fmt"
	"math"

	"github.com/krigo-risk/krigo/sdk"
	"github.com/krigo-risk/krigo/sdk/rates"
)

// Classify implements sdk.Classifier. A payer swap gains when rates rise, and so is long.
func (swap) Classify(t swapTerms, market *sdk.Market) ([]sdk.RegulatoryLeg, error) {
	leg, err := t.regulatoryLeg(market)
	if err != nil {
		return nil, err
	}
	leg.Short = t.Direction == "receiver"
	return []sdk.RegulatoryLeg{leg}, nil
}

// Classify implements sdk.Classifier. The right to enter a payer swap is a call on the swap rate.
func (swaption) Classify(t swaptionTerms, market *sdk.Market) ([]sdk.RegulatoryLeg, error) {
	leg, err := t.regulatoryLeg(market)
	if err != nil {
		return nil, err
	}
	if t.Direction == "" || t.Frequency < 1 {
		return nil, errors.New("it needs a direction and a frequency")
	}
	times, zeros := market.Curve(t.Currency)
	leg.Option = &sdk.RegulatoryOption{
		Put:     t.Direction == "receiver",
		Strike:  t.FixedRate - t.Spread,
		Expiry:  t.Start,
		Forward: t.forwardRate(rates.Curve{Times: times, Rates: zeros}),
	}
	if t.Settlement == "cash" {
		leg.Maturity = &t.Start
	}
	return []sdk.RegulatoryLeg{leg}, nil
}

// regulatoryLeg returns what a swap has in common with an option on it.
func (t swapTerms) regulatoryLeg(market *sdk.Market) (sdk.RegulatoryLeg, error) {
	// As a fallback, a pricer gets terms that were not checked against its own.
	times, _ := market.Curve(t.Currency)
	switch {
	case len(times) == 0:
		return sdk.RegulatoryLeg{}, fmt.Errorf("its currency, %q, has no curve", t.Currency)
	case t.Notional <= 0:
		return sdk.RegulatoryLeg{}, errors.New("it needs a positive notional")
	case t.Direction != "" && t.Direction != "payer" && t.Direction != "receiver":
		return sdk.RegulatoryLeg{}, fmt.Errorf("its direction is %q, and not payer or receiver", t.Direction)
	}
	fx, _ := market.Level(t.Currency.FX())
	return sdk.RegulatoryLeg{
		AssetClass: sdk.AssetRates,
		HedgingSet: string(t.Currency),
		Notional:   t.Notional * fx,
		Start:      t.Start,
		End:        t.Maturity,
	}, nil
}

// forwardRate returns the fixed rate at which the swap is worth nothing, for discount factors P and
// coupons at times tᵢ whose accruals τᵢ are taken to be equal shares of a year:
//
//	(P(start) − P(maturity)) / Σ τᵢ·P(tᵢ)
func (t swapTerms) forwardRate(curve rates.Curve) float64 {
	discount := func(years float64) float64 { return math.Exp(curve.LogDiscount(years)) }
	accrual := 1 / float64(t.Frequency)
	annuity := 0.0
	for end := t.Maturity.Years; end > t.Start.Years; end -= accrual {
		annuity += min(accrual, end-t.Start.Years) * discount(end)
	}
	return (discount(t.Start.Years) - discount(t.Maturity.Years)) / annuity
}
