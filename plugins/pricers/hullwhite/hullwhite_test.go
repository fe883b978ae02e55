package hullwhite

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/krigo-risk/krigo/internal/plugintest"
	"github.com/krigo-risk/krigo/internal/wire"
	"github.com/krigo-risk/krigo/sdk/rates"
)

var curve = rates.Curve{Times: []float64{1, 3, 10}, Rates: []float64{0.01, 0.02, 0.03}}

func dated(text string) plugintest.Values {
	date, _ := time.Parse(time.DateOnly, text)
	return plugintest.Values{"date": text, "years": days(time.Date(2026, 1, 15, 0, 0, 0, 0, time.UTC), date) / 365}
}

func trade(product string, terms plugintest.Values) plugintest.Pricing {
	terms["currency"], terms["notional"] = "EUR", 1e6
	return plugintest.Pricing{
		Product: product, Terms: terms, Curves: map[string]*wire.Curve{"EUR": {Times: curve.Times, Rates: curve.Rates}},
		Today: map[string]float64{"rate:EUR": 0.01, "fx:EUR": 1, "mean_reversion:EUR": 0.05, "rate_vol:EUR": 0.01},
	}
}

func TestDatedTradesMatchQuantLib(t *testing.T) {
	for _, r := range plugintest.ReadTable(t, "testdata/quantlib.csv") {
		got := trade(r["type"], plugintest.Values{
			"direction": r["direction"], "fixed_rate": r.Number("fixed_rate"), "start": dated(r["start"]), "maturity": dated(r["maturity"]),
			"frequency": r.Number("frequency"), "float_frequency": r.Number("float_frequency"), "day_count": r["day_count"],
			"float_day_count": "act/360", "roll": r["roll"], "spread": r.Number("spread"), "last_fixing": 0.015,
		}).Price(t, New())[0]
		if !(math.Abs(got-r.Number("value")) <= 0.01) {
			t.Errorf("%v: got %.4f", r, got)
		}
	}
}

func TestPayerLessReceiverIsTheSwapAtAnyTime(t *testing.T) {
	price := func(product, direction string, now float64) []float64 {
		p := trade(product, plugintest.Values{"direction": direction, "fixed_rate": 0.03, "start": 2, "maturity": 5, "frequency": 2})
		p.Time, p.Moves = now, map[string][]float64{"rate:EUR": {-0.02, 0.03, 0.08}, "fixing:EUR@2,5": {0.07, 0, 0.01}, "fixing:EUR@3,3.5": {0.01, 0.02, 0.03}}
		return p.Price(t, New())
	}
	for _, now := range []float64{0, 1.3, 2, 3.2, 3.5, 6} {
		payer, receiver := price("swaption", "payer", now), price("swaption", "receiver", now)
		for i, want := range price("swap", "payer", now) {
			if !(math.Abs(payer[i]-receiver[i]-want) <= 1e-6) || want == 0 != (now > 5) {
				t.Errorf("at %g in state %d: %g − %g is not %g", now, i, payer[i], receiver[i], want)
			}
		}
	}
}

func TestASeasonedSwapNeedsItsFixing(t *testing.T) {
	p := trade("swap", plugintest.Values{"direction": "payer", "fixed_rate": 0.03, "start": dated("2025-03-10"), "maturity": dated("2030-03-10"), "frequency": 2})
	if _, _, err := p.Estimate(t, New()); err == nil || !strings.Contains(err.Error(), "fixed 127 days before as_of, so it needs last_fixing") {
		t.Errorf("got %v", err)
	}
}
