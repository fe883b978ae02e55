package kernel

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/sdk"
)

func sample(n int) (x, y []float64) {
	for i := range n {
		x = append(x, 6*random.New(1).Uniform(i))
		y = append(y, math.Sin(x[i])+0.3*random.New(2).Normal(i))
	}
	return x, y
}

// unbinned is the textbook estimate, without the point to leave out.
func unbinned(x, y []float64, at, bandwidth float64, linear bool, leaveOut int) float64 {
	weights := make([]float64, len(x))
	for i := range x {
		if i != leaveOut {
			weights[i] = math.Exp(-math.Pow((x[i]-at)/bandwidth, 2) / 2)
		}
	}
	if !linear {
		return stat.Mean(y, weights)
	}
	intercept, slope := stat.LinearRegression(x, y, weights, false)
	return intercept + slope*at
}

func TestBinningAgreesWithTheTextbook(t *testing.T) {
	x, y := sample(3000)
	for _, estimator := range []string{"nadaraya_watson", "local_linear"} {
		for rule, multiple := range map[string]float64{"silverman": 0.9, "scott": 1.059} {
			m, err := surrogate{estimator, rule, 400}.Fit(t.Context(), sdk.Training{Inputs: sdk.Points{x}, Values: y})
			at, got := []float64{0, 1.5, 3.3, 6}, make([]float64, 4)
			if err != nil || m.Predict(got, sdk.Points{at}) != nil {
				t.Fatal(err)
			}
			for i := range at {
				bandwidth := multiple * stat.StdDev(x, nil) * math.Pow(3000, -0.2)
				want := unbinned(x, y, at[i], bandwidth, estimator == "local_linear", -1)
				if !(math.Abs(got[i]-want) <= 5e-4) {
					t.Errorf("%s, %s, at %g: got %g, want %g", estimator, rule, at[i], got[i], want)
				}
			}
		}
	}
}

func TestCrossValidationFindsTheLeastLeaveOneOutError(t *testing.T) {
	x, y := sample(600)
	m, err := surrogate{"local_linear", "cv", 100}.Fit(t.Context(), sdk.Training{Inputs: sdk.Points{x}, Values: y})
	if err != nil {
		t.Fatal(err)
	}
	score := func(multiple float64) (sum float64) {
		for i := range x {
			sum += math.Pow(y[i]-unbinned(x, y, x[i], multiple*m.Bandwidth*m.Unit[0], true, i), 2)
		}
		return sum
	}
	best, got := score(1), m.smoother(m.Cells, m.Bandwidth).CrossValidate()
	if !(math.Abs(got/best-1) <= 1e-3) || !(score(0.8) >= best) || !(score(1.25) >= best) {
		t.Errorf("binned %g; unbinned %g, and on either side %g and %g", got, best, score(0.8), score(1.25))
	}
}
