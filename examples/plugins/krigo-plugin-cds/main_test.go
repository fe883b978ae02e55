package main

import (
	"math"
	"testing"

	"github.com/krigo-risk/krigo/sdk"
	"github.com/krigo-risk/krigo/sdk/sdktest"
)

func TestItConforms(t *testing.T) { sdktest.Run(t, component()) }

func TestItsLegsSummedByTheDayAgree(t *testing.T) {
	const hazard, day = 0.03 / 0.6, 1.0 / 365
	want := 0.0
	for time := day / 2; time < 5; time += day {
		want += (0.6*hazard - 0.01) * day * math.Exp(-(0.04+hazard)*time)
	}
	terms := `{"spread_factor": "ACME 5Y", "premium": 0.01, "maturity": {"years": 5}}`
	got := sdktest.Price(t, component(), "{}", "cds", terms, map[sdk.Factor]float64{"ACME 5Y": 0.03, sdk.Rate: 0.04})
	if !(math.Abs(got-want) < 1e-8) {
		t.Errorf("got %.9f, want %.9f", got, want)
	}
}
