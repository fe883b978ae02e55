package main

import (
	"math"
	"testing"

	"github.com/krigo-risk/krigo/sdk"
	"github.com/krigo-risk/krigo/sdk/sdktest"
)

func TestItConforms(t *testing.T) { sdktest.Run(t, component()) }

func TestWithoutRatesEachPeriodIsACallAtTheMoney(t *testing.T) {
	const call = 0.07965567455 // by Black-Scholes, for a year at a volatility of 20%
	terms := `{"underlying": "A", "initial": 100, "resets": [{"years": 1}, {"years": 2}]}`
	got := sdktest.Price(t, component(), "{}", "cliquet", terms, map[sdk.Factor]float64{"A": 100, "vol:A": 0.2})
	if !(math.Abs(got-2*call) < 1e-9) {
		t.Errorf("got %.10f", got)
	}
}
