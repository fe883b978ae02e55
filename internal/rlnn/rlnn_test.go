package rlnn

import (
	"math"
	"testing"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/sdk"
)

func sampleOf(f func(float64) float64) *Sample {
	var x, y []float64
	for i := range 4000 {
		x = append(x, 100*math.Exp(0.2*random.New(1).Normal(i)))
		y = append(y, f(x[i]))
	}
	return NewSample(x, y)
}

func TestItFindsTheStrikesOfAKnownBook(t *testing.T) {
	want := []sdk.Leg{
		{Call: true, Strike: 104, Quantity: 3},
		{Call: true, Strike: 131, Quantity: -2},
		{Strike: 83, Quantity: 5},
	}
	s := sampleOf(func(x float64) float64 { return Payoff(want, x) })
	legs := s.Start(2, 1)
	errors := s.Train(t.Context(), legs, 100, 1e-3, 1)
	if !(errors[len(errors)-1] <= errors[0]/2) {
		t.Errorf("Adam took the error from %g only to %g", errors[0], errors[len(errors)-1])
	}
	s.Polish(t.Context(), legs)
	for _, spot := range []float64{10, 83, 100, 104, 120, 131, 400} {
		if got := Payoff(legs, spot); !(math.Abs(got-Payoff(want, spot)) <= 0.05) {
			t.Errorf("at %g the legs %v pay %g", spot, legs, got)
		}
	}
}

func TestSpareLegsStaySmallAndPositive(t *testing.T) {
	s := sampleOf(func(x float64) float64 { return max(x-100, 0) })
	legs := s.Start(20, 20)
	s.Train(t.Context(), legs, 20, 0.05, 1)
	s.Polish(t.Context(), legs)
	for _, leg := range legs {
		if !(leg.Strike > 0) || !(math.Abs(leg.Quantity) <= 2) {
			t.Errorf("%+v", leg)
		}
	}
}
