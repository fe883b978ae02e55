package main

import (
	"math"
	"testing"

	"github.com/krigo-risk/krigo/sdk"
	"github.com/krigo-risk/krigo/sdk/sdktest"
)

func TestItConforms(t *testing.T) { sdktest.Run(t, component()) }

func TestChoosingAtMaturityIsAStraddle(t *testing.T) {
	const call, put = 10.4505835722, 5.5735260223 // by Black and Scholes
	terms := `{"underlying": "A", "strike": 100, "choice": {"years": 1}, "maturity": {"years": 1}}`
	got := sdktest.Price(t, component(), `{}`, "chooser", terms, map[sdk.Factor]float64{"A": 100, "vol:A": 0.2, sdk.Rate: 0.05})
	if !(math.Abs(got-call-put) <= 1e-9) {
		t.Errorf("got %g", got)
	}
}
