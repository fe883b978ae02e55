package main

import (
	"math"
	"testing"

	"github.com/krigo-risk/krigo/sdk/sdktest"
)

func TestItConforms(t *testing.T) { sdktest.Run(t, component()) }

func TestUniformValuesGiveTheMeanOfATruncatedExponential(t *testing.T) {
	values := make([]float64, 10_000)
	for i := range values {
		values[i] = (float64(i) + 0.5) / 10_000
	}
	if got, _ := weigh(values, 5); !(math.Abs(got-(0.2-1/math.Expm1(5))) <= 1e-8) {
		t.Errorf("got %g", got)
	}
}
