package option

import (
	"fmt"

	"github.com/krigo-risk/krigo/sdk"
)

// Legs returns the option as SA-CCR sees it. The notional is the price of one share (CRE52.36). The
// expiry is the last exercise date (CRE52.40), so early exercise changes nothing.
func (v Vanilla) Legs(market *sdk.Market) ([]sdk.RegulatoryLeg, error) {
	// As a fallback, a pricer gets terms that were not checked against its own.
	spot, known := market.Level(v.Underlying.Spot())
	if !known {
		return nil, fmt.Errorf("its underlying, %q, is no equity of the market", v.Underlying)
	}
	if v.Option != "call" && v.Option != "put" {
		return nil, fmt.Errorf("its option is %q, and not call or put", v.Option)
	}
	leg := sdk.RegulatoryLeg{
		AssetClass: sdk.AssetEquity,
		Entity:     string(v.Underlying),
		Notional:   spot,
		End:        v.Maturity,
		Option:     &sdk.RegulatoryOption{Put: v.Option == "put", Strike: v.Strike, Expiry: v.Maturity, Spot: spot},
	}
	return []sdk.RegulatoryLeg{leg}, nil
}

// Classifier makes a pricer of Vanilla options an sdk.Classifier.
type Classifier struct{}

// Classify implements sdk.Classifier.
func (Classifier) Classify(v Vanilla, market *sdk.Market) ([]sdk.RegulatoryLeg, error) {
	return v.Legs(market)
}
