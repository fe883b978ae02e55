package rates

import (
	"math"
	"testing"
)

func TestParYieldsGiveTheTextbookZeroRates(t *testing.T) {
	// With a yield at every coupon date, each discount factor follows from the earlier ones.
	times, yields := []float64{0.5, 1, 1.5, 2}, []float64{0.05, 0.047, -0.002, 0.04}
	curve, err := FromPar(times, yields)
	annuity := 0.0
	for i, yield := range yields {
		want := (1 - yield*annuity) / (1 + yield/2)
		annuity += want / 2
		if err != nil || !(math.Abs(math.Exp(-curve.Rates[i]*times[i])-want) <= 1e-13) {
			t.Fatalf("at %g years: %v, %v", times[i], curve, err)
		}
	}
	flat, _ := FromPar([]float64{0.25, 1, 10, 30}, []float64{4 * math.Expm1(0.01), 2 * math.Expm1(0.02), 2 * math.Expm1(0.02), 2 * math.Expm1(0.02)})
	for _, rate := range flat.Rates {
		if !(math.Abs(rate-0.04) <= 1e-12) {
			t.Errorf("a flat curve gave %v", flat.Rates)
		}
	}
}
