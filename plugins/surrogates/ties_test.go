package surrogates_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/plugintest"
	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/plugins/surrogates/dcke"
	"github.com/krigo-risk/krigo/plugins/surrogates/kernel"
	"github.com/krigo-risk/krigo/sdk"
)

// knockedOut returns values and spots like a knock-out's. A share of the values are tied at 0.
func knockedOut(seed, n int, share float64) (values, spots []float64) {
	draws := random.New(seed)
	for i := range n {
		value, spot := 0.0, 90+15*draws.Split(0).Normal(i)
		if draws.Split(1).Uniform(i) >= share {
			value = 20 * math.Hypot(draws.Split(2).Normal(i), draws.Split(3).Normal(i))
			spot = 98 + value
		}
		values, spots = append(values, value), append(spots, spot)
	}
	return values, spots
}

// stdDev is that of the change in such a value. It rises steeply from 0, and then gently.
func stdDev(value float64) float64 { return 5*math.Tanh(value/3) + value/20 }

// Squared changes are regressed, and the mean root of the fit is held to the mean standard deviation,
// as initial margin is. Any bias at the tie counts on nearly every path, and its root is large.
func TestHeavyTiesDoNotInflateAStandardDeviation(t *testing.T) {
	const n = 8000
	for name, s := range map[string]struct {
		component sdk.Component
		settings  plugintest.Values
		inputs    int
	}{
		"local linear":        {kernel.New(), plugintest.Values{"bins": 100}, 1},
		"Nadaraya-Watson":     {kernel.New(), plugintest.Values{"bins": 100, "estimator": "nadaraya_watson"}, 1},
		"tied in one of them": {kernel.New(), plugintest.Values{"bins": 100}, 2},
		"dcke":                {dcke.New(), nil, 1},
	} {
		for seed, share := range []float64{0.5, 0.8, 0.93, 0.93, 0.98, 0.98} {
			values, spots := knockedOut(seed, n, share)
			points := [][]float64{values, spots}[:s.inputs]
			row := 0
			squaredChange := func(x []float64) float64 {
				row++
				return math.Pow(stdDev(x[0])*random.New(seed).Split(4).Normal(row), 2)
			}
			var got, want float64
			for i, variance := range fit(t, s.component, s.settings, points, squaredChange).Predict(t, points) {
				got += math.Sqrt(max(variance, 0))
				want += stdDev(values[i])
			}
			stdError := 1 / math.Sqrt(2*n*(1-share)) // of a standard deviation, from the points that are not tied
			if miss := got/want - 1; !(math.Abs(miss) <= 0.02+3*stdError) {
				t.Errorf("%s, with %g tied and the seed %d, is %.0f%% off", name, share, seed, 100*miss)
			}
		}
	}
}

func TestAPlateauIsPredictedExactly(t *testing.T) {
	values, _ := knockedOut(1, 400, 0.8)
	for _, component := range []sdk.Component{kernel.New(), dcke.New()} {
		fitted := fit(t, component, nil, [][]float64{values}, func(x []float64) float64 { return math.Sqrt(x[0]) })
		got := fitted.Predict(t, [][]float64{{0, 25}})
		if got[0] != 0 || !(math.Abs(got[1]-5) <= 0.05) {
			t.Errorf("got %v", got)
		}
	}
}

func TestKernelInterpolatesBetweenTiedLevels(t *testing.T) {
	var levels []float64
	for i := range 1000 {
		levels = append(levels, float64(i%5))
	}
	line := func(x []float64) float64 { return 3 * x[0] }
	got := fit(t, kernel.New(), nil, [][]float64{levels}, line).Predict(t, [][]float64{{1, 1.4, 2.75}})
	if !floats.EqualApprox(got, []float64{3, 4.2, 8.25}, 1e-9) {
		t.Errorf("got %v", got)
	}
}
