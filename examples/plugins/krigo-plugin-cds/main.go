// Command krigo-plugin-cds prices credit default swaps (CDS) on spreads that factor blocks declare.
package main

import (
	"math"

	"github.com/krigo-risk/krigo/sdk"
)

func main() { sdk.Serve(component()) }

func component() sdk.Component {
	info := sdk.Info{Name: "cds", Version: "1.0.0", Doc: "Credit default swaps, on one spread each."}
	return sdk.NewPricer(info, sdk.NewProduct("cds", pricer{}))
}

// terms are those of protection that is bought on a notional of 1.
type terms struct {
	Spread   sdk.Factor `krigo:"spread_factor" doc:"The factor that is the name's par spread at this maturity."`
	Premium  float64    `krigo:"premium" check:"min=0,max=1" unit:"credit_spread" example:"0.01" doc:"Paid continuously, by the year."`
	Recovery float64    `krigo:"recovery" default:"0.4" check:"min=0,below=1"`
	Maturity sdk.Time   `krigo:"maturity" check:"min=0,max=100"`
}

type pricer struct{}

func (pricer) Factors(t terms) []sdk.Factor { return []sdk.Factor{t.Spread, sdk.Rate} }

// Price takes the hazard rate λ = s/(1 − R) to be flat, for the par spread s and the recovery R. With a
// premium c and an interest rate r, protection for T years is then worth (s − c)·(1 − e^(−(r + λ)T))/(r + λ).
func (pricer) Price(dst []float64, t terms, states sdk.States) error {
	years := states.Until(t.Maturity)
	if years <= 0 {
		return nil
	}
	spreads, rates := states.Levels(t.Spread), states.Levels(sdk.Rate)
	for i, spread := range spreads {
		decay := rates[i] + spread/(1-t.Recovery)
		annuity := years
		if decay != 0 {
			annuity = -math.Expm1(-decay*years) / decay
		}
		dst[i] = (spread - t.Premium) * annuity
	}
	return nil
}
