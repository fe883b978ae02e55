package sdk_test

import (
	"math"
	"strings"
	"testing"

	"github.com/krigo-risk/krigo/internal/loopback"
	"github.com/krigo-risk/krigo/internal/plugintest"
	"github.com/krigo-risk/krigo/sdk"
)

// Digital prices cash-or-nothing options under Black-Scholes.
type Digital struct{}

type Terms struct {
	Underlying sdk.Equity `krigo:"underlying"`
	Strike     float64    `krigo:"strike" check:"positive"`
	Maturity   sdk.Time   `krigo:"maturity" check:"positive"`
}

// Price writes the value of one unit, paying 1 above the strike, in each state.
func (Digital) Price(dst []float64, t Terms, states sdk.States) error {
	e, years := t.Underlying, states.Until(t.Maturity)
	spot, vol, dividend, rate := states.Levels(e.Spot()), states.Levels(e.Vol()), states.Levels(e.Dividend()), states.Levels(sdk.Rate)
	for i := range dst {
		spread := vol[i] * math.Sqrt(years)
		d := (math.Log(spot[i]/t.Strike)+(rate[i]-dividend[i])*years)/spread - spread/2
		dst[i] = math.Exp(-rate[i]*years) * math.Erfc(-d/math.Sqrt2) / 2
	}
	return nil
}

var digital = sdk.NewPricer(sdk.Info{Name: "desk", Version: "1.0"}, sdk.NewProduct("digital", Digital{}))

// Built as krigo-plugin-desk, this lets a portfolio hold trades of type digital.
func Example() {
	sdk.Serve(digital)
}

func TestTheExamplePrices(t *testing.T) {
	got := plugintest.Pricing{
		Product: "digital", Terms: plugintest.Values{"underlying": "S", "strike": 100, "maturity": 1},
		Today: plugintest.Market(100, 0.2, 0.02, 0), Moves: map[string][]float64{"S": {100, 1e6}},
	}.Price(t, digital)
	if want := math.Exp(-0.02); !(math.Abs(got[0]-want/2) <= 1e-12) || got[1] != want {
		t.Errorf("got %v", got)
	}
}

type misdefined[T any] struct{}

func (misdefined[T]) Price([]float64, T, sdk.States) error { return nil }

func TestAWrongDefinitionIsNamed(t *testing.T) {
	type badCheck struct {
		Strike float64 `krigo:"strike" check:"postive"`
	}
	type badType struct {
		Strike float32 `krigo:"strike"`
	}
	for want, product := range map[string]sdk.Product{
		`badCheck.Strike: unknown check "postive"`: sdk.NewProduct("p", misdefined[badCheck]{}),
		"the type float32 has no place":            sdk.NewProduct("p", misdefined[badType]{}),
		"string is not a struct":                   sdk.NewProduct("p", misdefined[string]{}),
	} {
		if _, err := loopback.Serve(sdk.NewPricer(sdk.Info{Name: "desk"}, product)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
