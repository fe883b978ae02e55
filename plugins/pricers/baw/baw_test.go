package baw

import (
	"math"
	"testing"

	"github.com/krigo-risk/krigo/internal/plugintest"
)

func TestPricesMatchHaugsTable(t *testing.T) {
	for _, r := range plugintest.ReadTable(t, "testdata/barone_adesi_whaley.csv") {
		got := plugintest.Pricing{
			Product: "american", Today: plugintest.Market(r.Number("spot"), r.Number("volatility"), r.Number("rate"), r.Number("dividend_yield")),
			Terms: plugintest.Values{"underlying": "S", "option": r["option_type"], "strike": r.Number("strike"), "maturity": r.Number("maturity_years")},
		}.Price(t, New())[0]
		if !(math.Abs(got-r.Number("value")) <= r.Number("tolerance")) {
			t.Errorf("%v: got %.4f", r, got)
		}
	}
}
