package bermudan

import "github.com/krigo-risk/krigo/sdk"

// Classify implements sdk.Classifier.
func (pricer) Classify(t terms, market *sdk.Market) ([]sdk.RegulatoryLeg, error) {
	return t.Legs(market)
}
