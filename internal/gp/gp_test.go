package gp

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/stats"
)

var defaults = Config{Kernel: Matern52, Mean: Auto, Scales: Auto, Restarts: 3}

func fit(t *testing.T, c Config, points [][]float64, values []float64) *Model {
	t.Helper()
	m, err := Fit(t.Context(), c, Sample{Points: points, Outputs: [][]float64{values}})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func predict(t *testing.T, m *Model, at [][]float64) (mean, stdDev []float64) {
	t.Helper()
	mean, stdDev = make([]float64, len(at[0])), make([]float64, len(at[0]))
	if err := m.Mean(mean, at); err != nil {
		t.Fatal(err)
	}
	if err := m.StdDev(stdDev, at); err != nil {
		t.Fatal(err)
	}
	if stats.FirstNonFinite(slices.Concat(mean, stdDev)) >= 0 {
		t.Fatalf("got %v ± %v", mean, stdDev)
	}
	return mean, stdDev
}

// sample returns n normal points in some dimensions, and a function's values at them.
func sample(seed, dims, n int, f func(x []float64) float64) (points [][]float64, values []float64) {
	points = make([][]float64, dims)
	for i := range n {
		x := make([]float64, dims)
		for d := range x {
			x[d] = random.New(seed).Split(d).Normal(i)
			points[d] = append(points[d], x[d])
		}
		values = append(values, f(x))
	}
	return points, values
}

var kernels = []Kernel{
	Matern12, Matern32, Matern52, SquaredExponential,
	"matern52 + linear", "linear * squared_exponential + matern32 * matern52",
}

// fixed returns a level of a zero-mean process whose length scales are all the same.
func fixed(kernel Kernel, scales []float64, variance, nugget float64, points [][]float64, values ...[]float64) level {
	terms, _ := kernel.terms()
	for _, t := range terms {
		for f := range t.Factors {
			t.Factors[f].LengthScales = scales
		}
	}
	p := prior{Terms: terms, Origin: make([]float64, len(points)), Variance: variance, Nugget: nugget}
	offsets := make([]float64, len(values))
	return level{prior: p, Points: points, Values: values, Offsets: offsets, Batches: []int{count(points)}}
}

func conditioned(t *testing.T, levels ...level) *Model {
	t.Helper()
	m, err := condition(levels, nil)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func likelihood(m *Model) float64 {
	return m.exact.system.logLikelihood(m.exact.solution, m.exact.unit)
}

func reloaded(t *testing.T, m *Model) *Model {
	t.Helper()
	data, _ := m.MarshalBinary()
	loaded, err := Load(data)
	if err != nil {
		t.Fatal(err)
	}
	return loaded
}

func wave(x []float64) float64 { return math.Sin(x[0]) + x[1]*x[1]/4 }

func TestItMatchesScikitLearn(t *testing.T) {
	var want struct {
		Points, Queries [][]float64
		Values          []float64
		Kernels         map[Kernel]struct {
			Mean, StdDev     []float64
			Likelihood, Best float64
		}
	}
	data, err := os.ReadFile("testdata/sklearn.json")
	if err != nil || json.Unmarshal(data, &want) != nil || len(want.Kernels) == 0 {
		t.Fatal("cannot read the reference", err)
	}
	for kernel, reference := range want.Kernels {
		m := conditioned(t, fixed(kernel, []float64{0.8, 2.5}, 1.7, 0.01, want.Points, want.Values))
		mean, stdDev := predict(t, m, want.Queries)
		got := slices.Concat(mean, stdDev, []float64{likelihood(m)})
		expected := slices.Concat(reference.Mean, reference.StdDev, []float64{reference.Likelihood})
		if !floats.EqualApprox(got, expected, 1e-7) {
			t.Errorf("%s: got %v, want %v", kernel, got, reference)
		}

		m = fit(t, Config{Kernel: kernel, Mean: Zero, Scales: PerInput, Restarts: 3}, want.Points, want.Values)
		if best := likelihood(m); !(best >= reference.Best-0.1) {
			t.Errorf("%s: the likelihood reached %g, and scikit-learn's %g", kernel, best, reference.Best)
		}
	}
}

func TestTheLikelihoodsGradientMatchesFiniteDifferences(t *testing.T) {
	points, values := sample(1, 3, 25, wave)
	one := Sample{Points: points, Outputs: [][]float64{values}}
	_, other := sample(1, 3, 25, func(x []float64) float64 { return x[0] * x[2] })
	two := Sample{Points: points, Outputs: [][]float64{values, other}}
	for _, kernel := range kernels {
		for name, e := range map[string]*evidence{
			"zero mean":     newEvidence(Config{Kernel: kernel, Mean: Zero, Scales: Auto}, one, nil),
			"fixed noise":   newEvidence(Config{Kernel: kernel, Mean: Linear, Noise: new(0.1)}, one, nil),
			"two outputs":   newEvidence(Config{Kernel: kernel, Mean: Constant}, two, nil),
			"a level below": newEvidence(Config{Kernel: kernel, Mean: Linear}, one, other),
		} {
			logPosterior := func(theta, gradient []float64) float64 {
				likelihood, _ := e.at(theta, gradient)
				return likelihood + e.hyperprior(theta, gradient)
			}
			for _, scales := range []int{1, 3} {
				theta := make([]float64, scales*e.factors+len(e.template.Terms))
				for i := range theta {
					theta[i] = random.New(5).Normal(i) / 3
				}
				theta[len(theta)-1] = -3
				got := make([]float64, len(theta))
				logPosterior(theta, got)
				f := func(x []float64) float64 { return logPosterior(x, slices.Clone(x)) }
				want := fd.Gradient(nil, f, theta, &fd.Settings{Formula: fd.Central})
				if !floats.EqualApprox(got, want, 1e-5) {
					t.Errorf("%s, %s: got %v, want %v", kernel, name, got, want)
				}
			}
		}
	}
}

func TestDefaultsIgnoreUnitsAndIrrelevantInputs(t *testing.T) {
	rescale := func(points [][]float64) [][]float64 {
		floats.Scale(1e6, points[0])
		floats.Scale(1e-4, points[1])
		floats.AddConst(0.03, points[1])
		return points
	}
	f := func(x []float64) float64 { return 1e7 + 1e3*wave(x) }
	points, values := sample(1, 5, 80, f)
	queries, want := sample(2, 5, 500, f)
	mean, stdDev := predict(t, fit(t, defaults, rescale(points), values), rescale(queries))
	floats.Sub(mean, want)
	covered := 0
	for i, residual := range mean {
		if math.Abs(residual) <= 2*stdDev[i] {
			covered++
		}
	}
	if share := stats.RMS(mean) / stats.StdDev(want); !(share <= 0.02) || covered < 450 {
		t.Errorf("the error is %.3g of the spread, and the band covers %d of 500", share, covered)
	}
}

func TestNoiseIsFittedOrKept(t *testing.T) {
	points, values := sample(1, 2, 200, wave)
	for i := range values {
		values[i] += 0.1 * random.New(9).Normal(i)
	}
	for want, noise := range map[float64]*float64{0.1: nil, 0.3: new(0.3)} {
		c := defaults
		c.Noise = noise
		m := fit(t, c, points, values)
		if !(math.Abs(math.Sqrt(m.top().Variance*(m.top().Nugget+jitter))/want-1) <= 0.15) {
			t.Errorf("the noise is %g, want %g", math.Sqrt(m.top().Variance*(m.top().Nugget+jitter)), want)
		}
	}
}

func TestWithoutNoiseItInterpolates(t *testing.T) {
	points, values := sample(1, 2, 60, wave)
	for i := range values {
		values[i] += 0.05 * random.New(9).Normal(i)
	}
	c := defaults
	c.Noise = new(0.0)
	if got, _ := predict(t, fit(t, c, points, values), points); !floats.EqualApprox(got, values, 1e-4) {
		t.Errorf("it misses by %g", floats.Distance(got, values, math.Inf(1)))
	}
}

func TestDegenerateDataAreReproduced(t *testing.T) {
	for name, data := range map[string][][]float64{ // the last column holds the values
		"one point":        {{3}, {7}},
		"two points":       {{1, 2}, {5, 6}},
		"constant values":  {{1, 2, 3, 4, 5}, {2, 2, 2, 2, 2}},
		"zero values":      {{1, 2, 3, 4, 5}, {0, 0, 0, 0, 0}},
		"duplicate points": {{1, 1, 1 + 1e-13, 2, 3, 4}, {1, 1, 1, 4, 9, 16}},
		"constant input":   {{1, 1, 1, 1, 1, 1}, {0, 1, 2, 3, 4, 5}, {0, 1, 4, 9, 16, 25}},
		"collinear inputs": {{0, 2, 4, 6, 8, 10}, {0, 1, 2, 3, 4, 5}, {0, 1, 4, 9, 16, 25}},
		"a straight line":  {{0, 1, 2, 3, 4, 5}, {1, 3, 5, 7, 9, 11}},
		"more inputs":      {{0, 1}, {3, 1}, {5, 9}, {1, 2}},
	} {
		for _, kernel := range kernels {
			for _, mean := range []Mean{Auto, Linear} {
				for _, noise := range []*float64{nil, new(0.0), new(1e-6)} {
					points, values := data[:len(data)-1], data[len(data)-1]
					c := Config{Kernel: kernel, Mean: mean, Scales: Auto, Noise: noise, Restarts: 2}
					got, _ := predict(t, fit(t, c, points, values), points)
					if !floats.EqualApprox(got, values, 0.01) {
						t.Errorf("%s, %s, %s mean: got %v, want %v", name, kernel, mean, got, values)
					}
				}
			}
		}
	}
}

func TestAStoredModelPredictsTheSameInAnyBatch(t *testing.T) {
	points, values := sample(1, 2, 30, wave)
	queries, _ := sample(2, 2, 300, wave)
	m := fit(t, defaults, points, values)
	data, _ := m.MarshalBinary()
	wantMean, wantStdDev := predict(t, m, queries)
	mean, stdDev := predict(t, reloaded(t, m), [][]float64{queries[0][7:290], queries[1][7:290]})
	if !slices.Equal(mean, wantMean[7:290]) || !slices.Equal(stdDev, wantStdDev[7:290]) {
		t.Error("the predictions differ")
	}
	incomplete := `{"version": 1, "levels": [{"points": [[1]], "offsets": [0]}]}`
	negativeBatch := strings.Replace(string(data), `"batches":[30]`, `"batches":[-1,29]`, 1)
	for _, damaged := range []string{string(data[:50]), `{"version": 2}`, incomplete, negativeBatch} {
		if _, err := Load([]byte(damaged)); err == nil {
			t.Errorf("%s was loaded", damaged)
		}
	}
}
