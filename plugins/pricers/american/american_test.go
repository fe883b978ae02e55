package american

import (
	"math"
	"testing"

	"github.com/krigo-risk/krigo/internal/plugintest"
)

func american(option string, strike, years float64, today map[string]float64) plugintest.Pricing {
	return plugintest.Pricing{Product: "american", Today: today, Terms: plugintest.Values{"underlying": "S", "option": option, "strike": strike, "maturity": years}}
}

func TestPricesMatchQuantLib(t *testing.T) {
	for _, r := range plugintest.ReadTable(t, "testdata/quantlib.csv") {
		p := american(r["option"], r.Number("strike"), r.Number("days")/365, plugintest.Market(100, r.Number("vol"), r.Number("rate"), r.Number("dividend")))
		tolerance := 1e-5
		if r.Number("rate") < 0 && r.Number("dividend") < 0 { // it may have two boundaries
			tolerance = 5e-4
		}
		if got := p.Price(t, New())[0]; !(math.Abs(got-r.Number("value")) <= tolerance) {
			t.Errorf("%v: got %.7f", r, got)
		}
	}
}

func TestALongPutIsThePerpetualOne(t *testing.T) {
	const vol, rate = 0.25, 0.08
	power := 2 * rate / (vol * vol)
	boundary := 100 * power / (1 + power)
	want := (100 - boundary) * math.Pow(95/boundary, -power)
	if got := american("put", 100, 150, plugintest.Market(95, vol, rate, 0)).Price(t, New())[0]; !(math.Abs(got-want) <= 2e-3) {
		t.Errorf("got %.6f, want %.6f", got, want)
	}
}

func TestAHighCarryAtLowVolatilitySoonMakesAPutPerpetual(t *testing.T) {
	const vol = 0.02
	for _, c := range [][2]float64{{0.08, -0.03}, {0.08, 0}, {0.15, 0}} {
		drift := c[0] - c[1] - vol*vol/2
		power := (drift + math.Sqrt(drift*drift+2*c[0]*vol*vol)) / (vol * vol)
		want := 100 / (1 + power) * math.Pow(1+1/power, -power)
		if got := american("put", 100, 50, plugintest.Market(100, vol, c[0], c[1])).Price(t, New())[0]; !(math.Abs(got-want) <= 1e-4) {
			t.Errorf("%v: got %.6f, want %.6f", c, got, want)
		}
	}
}

func TestWithoutVolatilityAPutWaitsForItsBestMoment(t *testing.T) {
	const spot, rate, dividend, years = 60, 0.05, 0.12, 10
	want := 0.0
	for u := 0.0; u <= years; u += 1e-4 {
		want = max(want, 100*math.Exp(-rate*u)-spot*math.Exp(-dividend*u))
	}
	for _, vol := range []float64{0, 1e-5, 1e-3} {
		if got := american("put", 100, years, plugintest.Market(spot, vol, rate, dividend)).Price(t, New())[0]; !(math.Abs(got-want) <= 5e-3) {
			t.Errorf("vol %g: got %.6f, want %.6f", vol, got, want)
		}
	}
}
