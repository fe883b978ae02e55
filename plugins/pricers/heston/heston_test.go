package heston

import (
	"math"
	"slices"
	"testing"

	"github.com/krigo-risk/krigo/internal/plugintest"
	"github.com/krigo-risk/krigo/plugins/pricers/blackscholes"
)

func option100(r plugintest.Row) plugintest.Pricing {
	return plugintest.Pricing{
		Product: "european", Terms: plugintest.Values{"underlying": "S", "option": r["option_type"], "strike": r.Number("strike"), "maturity": r.Number("maturity_years")},
		Today: map[string]float64{
			"S": 100, "rate": r.Number("rate"), "dividend:S": r.Number("dividend_yield"), "variance:S": r.Number("v0"),
			"kappa:S": r.Number("kappa"), "theta:S": r.Number("theta"), "xi:S": r.Number("vol_of_vol"), "rho:S": r.Number("rho"),
		},
	}
}

func TestPricesMatchPublishedOnesAndQuantLibs(t *testing.T) {
	for _, r := range slices.Concat(plugintest.ReadTable(t, "testdata/published.csv"), plugintest.ReadTable(t, "testdata/quantlib.csv")) {
		if got := option100(r).Price(t, New())[0]; !(math.Abs(got-r.Number("value")) <= 1e-6) {
			t.Errorf("%v: got %.9f", r, got)
		}
	}
}

func TestWithoutVolOfVolItIsBlackScholes(t *testing.T) {
	for _, kappa := range []string{"0", "2"} {
		for _, years := range []string{"0", "1e-7", "0.004", "30"} {
			p := option100(plugintest.Row{"option_type": "call", "strike": "100.1", "maturity_years": years, "rate": "0.03", "v0": "0.09", "theta": "0.09", "kappa": kappa, "rho": "-1"})
			p.Moves = map[string][]float64{"S": {0, 1, 100, 100.2, 1e5}}
			got := p.Price(t, New())
			p.Today = plugintest.Market(100, 0.3, 0.03, 0)
			for i, want := range p.Price(t, blackscholes.New()) {
				if !(math.Abs(got[i]-want) <= 1e-6) {
					t.Errorf("kappa %s, %s years, state %d: got %g, want %g", kappa, years, i, got[i], want)
				}
			}
		}
	}
}

func TestAPriceIsTheSameInAnyBatchAndRisesWithVariance(t *testing.T) {
	p := option100(plugintest.Row{"option_type": "put", "strike": "100", "maturity_years": "0.02", "theta": "0.04", "kappa": "0.5", "vol_of_vol": "1", "rho": "-0.9"})
	p.Moves = map[string][]float64{"variance:S": {0, 1e-9, 1e-4, 0.0624, 0.0625, 0.3, 4}}
	if got := p.Price(t, New()); !slices.Equal(got, p.OneByOne(t, New())) || !slices.IsSorted(got) || !(got[0] > 0) {
		t.Errorf("got %v", got)
	}
}

func TestEachModelDeclinesTheOthersEquities(t *testing.T) {
	p := option100(plugintest.Row{"option_type": "put", "strike": "100", "maturity_years": "1", "v0": "0.04"})
	_, _, heston := p.Estimate(t, blackscholes.New())
	p.Today = plugintest.Market(100, 0.2, 0, 0)
	if _, _, lognormal := p.Estimate(t, New()); heston == nil || lognormal == nil {
		t.Errorf("got %v and %v", heston, lognormal)
	}
}
