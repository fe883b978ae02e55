package blackscholes

import (
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/sdk"
)

func (t barrierTerms) knocksOut() bool { return strings.HasSuffix(t.Type, "out") }

// Classify implements sdk.Classifier. SA-CCR has no delta for a barrier option, so it takes the plain one's.
func (barrier) Classify(t barrierTerms, market *sdk.Market) ([]sdk.RegulatoryLeg, error) {
	legs, err := t.Legs(market)
	if err != nil {
		return nil, err
	}
	legs[0].Warning = "a barrier option has the supervisory delta of the same option without its barrier, " +
		"unless it is knocked out"
	touched, _ := market.Level(t.touched())
	if t.knocksOut() && touched == 1 {
		legs[0].Notional = 0
	}
	return legs, nil
}

// CashFactors implements sdk.CashReader. Only a knock-out's rebate is paid at no set time.
func (barrier) CashFactors(t barrierTerms) (factors []sdk.Factor, pays bool) {
	return []sdk.Factor{t.touched()}, t.knocksOut() && t.Rebate > 0
}

// Cash implements sdk.CashPayer. Today the price still includes the rebate of a hit. After maturity
// the path goes on watching the barrier, and so no longer tells whether the rebate was paid.
func (barrier) Cash(dst []float64, t barrierTerms, states sdk.States) error {
	if states.Time() == 0 || states.Until(t.Maturity) < 0 || !t.knocksOut() {
		return nil
	}
	floats.ScaleTo(dst, t.Rebate, states.Levels(t.touched()))
	return nil
}
