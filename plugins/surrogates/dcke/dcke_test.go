package dcke

import (
	"math"
	"testing"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/sdk"
)

// The values are (x·z)², whose mean is x², and the noise is x²·(z² − 1).
func TestControlsCutTheErrorAndTheBandCoversIt(t *testing.T) {
	const n = 8000
	x, values, control := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n {
		z := random.New(2).Normal(i)
		x[i] = math.Exp(random.New(1).Normal(i) / 2)
		values[i], control[i] = x[i]*x[i]*z*z, z*z-1
	}
	at := []float64{0.3, 0.5, 0.8, 1, 1.5, 2, 3}
	rmse := func(controls ...[]float64) float64 {
		m, err := surrogate{}.Fit(t.Context(), sdk.Training{Inputs: sdk.Points{x}, Values: values, Controls: controls})
		residuals, bands := make([]float64, len(at)), make([]float64, len(at))
		if err != nil || m.Predict(residuals, sdk.Points{at}) != nil || m.StdDev(bands, sdk.Points{at}) != nil {
			t.Fatal(err)
		}
		for i, x := range at {
			residuals[i] -= x * x
			if !(math.Abs(residuals[i]) <= 4*bands[i]) {
				t.Errorf("%d controls, at %g: missed by %g, with a standard deviation of %g",
					len(controls), x, residuals[i], bands[i])
			}
		}
		return stats.RMS(residuals)
	}
	plain, controlled, idle := rmse(), rmse(control), rmse(control, make([]float64, n), control)
	if !(plain <= 1) || !(controlled <= plain/5) || !(idle <= plain/5) {
		t.Errorf("errors: %g without a control, %g with, and %g with a constant and a repeated one too",
			plain, controlled, idle)
	}
}
