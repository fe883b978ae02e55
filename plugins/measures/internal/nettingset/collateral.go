package nettingset

import (
	"math"

	"github.com/krigo-risk/krigo/sdk/netting"
)

// Collateral is a two-way margin agreement, or credit support annex (CSA), in the base currency.
type Collateral struct {
	Threshold        float64  `krigo:"threshold" default:"0" check:"min=0" doc:"The value that either side leaves unsecured."`
	MinimumTransfer  float64  `krigo:"minimum_transfer" default:"0" check:"min=0"`
	MarginPeriodDays float64  `krigo:"margin_period_days" default:"10" check:"min=0,max=252" doc:"Trading days from the last margin call to the close-out."`
	NettingSets      []string `krigo:"netting_sets,optional" doc:"Those that it covers. By default, all."`
}

func (c *Collateral) covers(set string) bool {
	return c != nil && (c.NettingSets == nil || netting.Index(c.NettingSets, set) >= 0)
}

// call brings the balances in line with some values, where that is worth a transfer.
func (c *Collateral) call(balances, values []float64) {
	for i, value := range values {
		due := max(value-c.Threshold, 0) + min(value+c.Threshold, 0)
		if math.Abs(due-balances[i]) >= c.MinimumTransfer {
			balances[i] = due
		}
	}
}
