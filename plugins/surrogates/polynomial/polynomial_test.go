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
		if math.Abs(got-chebyshev(at[i])) > 1e-9 {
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
		if math.Abs(got-at[i]) > 2+at[i]/2 {
			t.Fatalf("at %g got %g", at[i], got)
		}
	}
}
