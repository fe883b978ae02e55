package bermudan

import (
	"math"
	"slices"
	"testing"

	"github.com/krigo-risk/krigo/internal/plugintest"
)

func pricing(option string, spot, strike, vol, rate, dividend, years float64, frequency int) plugintest.Pricing {
	return plugintest.Pricing{
		Product: "bermudan", Today: plugintest.Market(spot, vol, rate, dividend),
		Terms: plugintest.Values{"underlying": "S", "option": option, "strike": strike, "maturity": years, "frequency": frequency},
	}
}

// tree is a fine binomial tree with exercise on the same dates.
func tree(sign, spot, strike, vol, rate, dividend, years float64, frequency int) float64 {
	dates := int(math.Round(years * float64(frequency)))
	each := 4000 / dates
	dt := years / float64(dates*each)
	up := math.Exp(vol * math.Sqrt(dt))
	p, discount, values := (math.Exp((rate-dividend)*dt)-1/up)/(up-1/up), math.Exp(-rate*dt), make([]float64, dates*each+2)
	for step := dates * each; step >= 0; step-- {
		for i := range step + 1 {
			if values[i] = discount * (p*values[i+1] + (1-p)*values[i]); step > 0 && step%each == 0 {
				values[i] = max(values[i], sign*(spot*math.Pow(up, float64(2*i-step))-strike))
			}
		}
	}
	return values[0]
}

func TestLongstaffAndSchwartzTable1(t *testing.T) {
	for _, row := range plugintest.ReadTable(t, "testdata/longstaff_schwartz.csv") {
		got := pricing("put", row.Number("spot"), 40, row.Number("vol"), 0.06, 0, row.Number("years"), 50).Price(t, New())[0]
		if math.Abs(got-row.Number("value")) > 0.01 {
			t.Errorf("%v: got %g", row, got)
		}
	}
}

func TestAgreesWithATree(t *testing.T) {
	for _, c := range []struct {
		sign, spot, vol, rate, dividend, years float64
		frequency                              int
	}{
		{-1, 90, 0.2, 0.06, 0, 1, 50}, {-1, 110, 0.4, 0.06, 0, 2, 50}, {1, 100, 0.3, 0.02, 0.08, 3, 4}, {1, 130, 0.25, 0.05, 0, 2, 12},
		{-1, 100, 0.8, 0.05, 0, 10, 1}, {-1, 100, 0.1, -0.01, -0.03, 5, 12}, {-1, 50, 0.2, 0.05, 0, 1, 2}, {-1, 100, 0.03, 0.08, 0, 5, 4},
	} {
		got := pricing(map[float64]string{1: "call", -1: "put"}[c.sign], c.spot, 100, c.vol, c.rate, c.dividend, c.years, c.frequency).Price(t, New())[0]
		if want := tree(c.sign, c.spot, 100, c.vol, c.rate, c.dividend, c.years, c.frequency); math.Abs(got-want) > 0.01 {
			t.Errorf("%v: got %g, want %g", c, got, want)
		}
	}
}

func TestACallWithoutDividendsIsEuropeanFarOutOfTheMoney(t *testing.T) {
	got, want := pricing("call", 100, 250, 0.3, 0.05, 0, 1, 12).Price(t, New())[0], tree(1, 100, 250, 0.3, 0.05, 0, 1, 1)
	if math.Abs(got/want-1) > 0.005 {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestABatchChangesNoPrice(t *testing.T) {
	p := pricing("call", 100, 100, 0.3, 0.02, 0.05, 1, 4)
	p.Moves = map[string][]float64{"S": {0, 80, 100, 100, 1e4}, "vol:S": {0.3, 0.3, 0, 0.2, 0.2}}
	if together, alone := p.Price(t, New()), p.OneByOne(t, New()); !slices.Equal(together, alone) || together[0] > 1e-9 || together[2] > 0.01 {
		t.Errorf("together %v, and alone %v", together, alone)
	}
}
