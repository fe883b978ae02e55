package rates

import (
	"math"
	"testing"
)

func TestTodaysBondsAreThoseOfTheCurve(t *testing.T) {
	curve := Curve{Times: []float64{1, 5}, Rates: []float64{0.02, 0.04}}
	model := HullWhite{Curve: curve, Reversion: 0.1, Vol: 0.01}
	// The forward rate after the first year is (5·0.04 − 0.02)/4 = 0.045.
	for maturity, want := range map[float64]float64{0.5: -0.01, 3: -0.11, 7: -0.29} {
		level, duration := model.Bond(0, maturity)
		if got := level - duration*curve.Forward(0); math.Abs(got-want) > 1e-14 {
			t.Errorf("at %v years the log price is %v, want %v", maturity, got, want)
		}
	}
}
