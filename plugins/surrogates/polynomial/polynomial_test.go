package polynomial

import (
	"math"
	"testing"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/sdk"
)

func predict(t *testing.T, degree int, x, y, at []float64) []float64 {
	t.Helper()
	m, err := surrogate{degree}.Fit(t.Context(), sdk.Training{Inputs: sdk.Points{x}, Values: y})
	got := make([]float64, len(at))
	if err != nil || m.Predict(got, sdk.Points{at}) != nil {
		t.Fatal(err)
	}
	return got
}

func TestDegreeTwentyIsExactFarFromZero(t *testing.T) {
	chebyshev := func(x float64) float64 { return math.Cos(20 * math.Acos((x-1e4)/50)) }
	var x, y []float64
	for i := range 2000 {
		x = append(x, 1e4+100*(random.New(1).Uniform(i)-0.5))
		y = append(y, chebyshev(x[i]))
	}
	at := []float64{9951, 9987.3, 1e4, 10042}
	for i, got := range predict(t, 20, x, y, at) {
		if !(math.Abs(got-chebyshev(at[i])) <= 1e-9) {
			t.Errorf("at %g got %g, want %g", at[i], got, chebyshev(at[i]))
		}
	}
}

func TestNoisySparseTailsDoNotSwing(t *testing.T) {
	var x, y, at []float64
	for i := range 5000 {
		x = append(x, math.Exp(random.New(1).Normal(i)))
		y, at = append(y, x[i]+random.New(2).Normal(i)), append(at, float64(i)/50)
	}
	for i, got := range predict(t, 20, x, y, at) {
		if !(math.Abs(got-at[i]) <= 2+at[i]/2) {
			t.Fatalf("at %g got %g", at[i], got)
		}
	}
}

func TestInputsThatMoveTogetherDoNotExplode(t *testing.T) {
	draw := func(seed, n int) (at sdk.Points, noisy []float64) {
		at = make(sdk.Points, 2)
		for i := range n {
			x := math.Exp(random.New(seed).Normal(i) / 3)
			at[0] = append(at[0], x)
			at[1] = append(at[1], math.Log1p(math.Exp(10*(x-1))))
			noisy = append(noisy, x+random.New(seed+1).Normal(i))
		}
		return at, noisy
	}
	inputs, values := draw(1, 1000)
	m, err := surrogate{8}.Fit(t.Context(), sdk.Training{Inputs: inputs, Values: values})
	at, got := draw(3, 20_000)
	if err != nil || m.Predict(got, at) != nil {
		t.Fatal(err)
	}
	for i, x := range at[0] {
		if !(math.Abs(got[i]-x) <= 10) {
			t.Fatalf("at %g got %g", x, got[i])
		}
	}
}
