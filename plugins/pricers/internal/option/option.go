// Package option defines the terms of the products that several bundled pricers share.
package option

import (
	"slices"

	"github.com/krigo-risk/krigo/sdk"
)

// Contract is the right to buy or sell something.
type Contract struct {
	Option   string   `krigo:"option" oneof:"call|put"`
	Strike   float64  `krigo:"strike" check:"min=0" unit:"money"`
	Maturity sdk.Time `krigo:"maturity" check:"min=0,max=200" unit:"expiry" doc:"A date, or years from as_of."`
}

// Sign is 1 for a call and −1 for a put.
func (c Contract) Sign() float64 {
	if c.Option == "call" {
		return 1
	}
	return -1
}

// Vanilla is a European or an American option on one equity.
type Vanilla struct {
	Underlying sdk.Equity `krigo:"underlying"`
	Contract
}

// Rainbow is a European option on several equities.
type Rainbow struct {
	Underlyings []sdk.Equity `krigo:"underlying" doc:"Equities, joined by |."`
	Contract
}

// Validate implements sdk.Validator.
func (r Rainbow) Validate() error {
	if len(r.Underlyings) == 0 {
		return sdk.Invalid("underlying", "it has no underlying")
	}
	for i, e := range r.Underlyings {
		if slices.Contains(r.Underlyings[:i], e) {
			return sdk.Invalid("underlying", "it lists the underlying %q twice", e)
		}
	}
	return nil
}
