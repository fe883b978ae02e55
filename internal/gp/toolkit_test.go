package gp

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/stats"
)

func rmse(got, want []float64) float64 {
	return floats.Distance(got, want, 2) / math.Sqrt(float64(len(got)))
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	points, values := sample(1, 3, 20, wave)
	lowFidelity, lowValues := sample(2, 3, 30, wave)
	at := []float64{0.3, -0.4, 0.9}
	for _, kernel := range kernels {
		low := fixed(kernel, []float64{1, 2, 3}, 2, 0.01, lowFidelity, lowValues)
		high := fixed(kernel, []float64{2, 1, 0.7}, 0.1, 0.01, points, values)
		low.Intercept, low.Slopes, high.Rho = true, []int{0, 2}, 0.8
		m := conditioned(t, low, high)
		gradient, hessian := make([]float64, 3), make([]float64, 9)
		if err := m.Differentiate(gradient, hessian, at); err != nil || kernel == Matern12 {
			if kernel != Matern12 || !errors.Is(err, ErrRough) {
				t.Errorf("%s: got %v", kernel, err)
			}
			continue
		}
		f := func(x []float64) float64 {
			mean, _ := predict(t, m, slices.Collect(slices.Chunk(x, 1)))
			return mean[0]
		}
		var want mat.SymDense
		fd.Hessian(&want, f, at, &fd.Settings{Formula: fd.Central, Step: 1e-4})
		wantGradient := fd.Gradient(nil, f, at, &fd.Settings{Formula: fd.Central})
		gotHessian := mat.NewDense(3, 3, hessian)
		if !floats.EqualApprox(gradient, wantGradient, 1e-6) || !mat.EqualApprox(gotHessian, &want, 1e-4) {
			t.Errorf("%s: got %v and %v, want the Hessian %v", kernel, gradient, hessian, want.RawSymmetric().Data)
		}
	}
}

func TestALinearKernelLetsACallExtrapolate(t *testing.T) {
	call := func(spots []float64) (prices []float64) {
		for _, spot := range spots {
			d := math.Log(spot/110)/0.3 + 0.15
			prices = append(prices, spot*distuv.UnitNormal.CDF(d)-110*distuv.UnitNormal.CDF(d-0.3))
		}
		return prices
	}
	spots, beyond := floats.Span(make([]float64, 50), 6, 300), []float64{330, 360, 400}
	tolerances := map[Kernel]float64{"matern52 + linear": 0.02, "linear * matern52": 0.02, "matern32 + linear": 0.01}
	for kernel, within := range tolerances {
		c := Config{Kernel: kernel, Mean: Constant, Restarts: 3}
		got, stdDev := predict(t, fit(t, c, [][]float64{spots}, call(spots)), [][]float64{beyond})
		if !floats.EqualApprox(got, call(beyond), within) || !slices.IsSorted(stdDev) {
			t.Errorf("%s: got %v ± %v, want %v", kernel, got, stdDev, call(beyond))
		}
	}
}

func TestAMisspeltKernelIsNamed(t *testing.T) {
	err := Kernel("matern52 + liner").Check()
	if err == nil || !strings.Contains(err.Error(), `Did you mean "linear"`) {
		t.Errorf("got %v", err)
	}
}

func TestOutputsCombineWithTheirCrossTerms(t *testing.T) {
	points, long := sample(1, 2, 25, wave)
	_, other := sample(1, 2, 25, func(x []float64) float64 { return math.Cos(x[0] + x[1]) })
	queries, _ := sample(2, 2, 10, wave)
	short := floats.ScaleTo(make([]float64, 25), -2, long)
	m, err := Fit(t.Context(), defaults, Sample{Points: points, Outputs: [][]float64{long, short, other}})
	if err != nil {
		t.Fatal(err)
	}
	combined := func(weights ...float64) (mean, stdDev []float64) {
		c, err := reloaded(t, m).Combine(weights)
		if err != nil {
			t.Fatal(err)
		}
		return predict(t, c, queries)
	}
	_, alone := combined(1, 0, 0)
	mean, stdDev := combined(2, 1, 0)
	if !(stats.RMS(mean) <= 1e-6) || !(stats.RMS(stdDev) <= 1e-6*stats.RMS(alone)) {
		t.Errorf("a perfect hedge is worth %v ± %v", mean, stdDev)
	}

	// New weights give what conditioning on the reweighted book would, at the same hyperparameters.
	book := m.stored.Levels[0]
	book.Values = [][]float64{floats.AddScaledTo(make([]float64, 25), book.Values[0], 3, book.Values[2])}
	book.Offsets = []float64{book.Offsets[0] + 3*book.Offsets[2]}
	direct := conditioned(t, book)
	book.Variance = direct.exact.solution.sumOfSquares() / direct.exact.system.degreesOfFreedom()
	wantMean, wantStdDev := predict(t, conditioned(t, book), queries)
	mean, stdDev = combined(1, 0, 3)
	if !floats.EqualApprox(slices.Concat(mean, stdDev), slices.Concat(wantMean, wantStdDev), 1e-5) {
		t.Errorf("got %v ± %v, want %v ± %v", mean, stdDev, wantMean, wantStdDev)
	}
}

func TestUpdatingEqualsConditioningOnAll(t *testing.T) {
	points, values := sample(1, 2, 30, wave)
	more, moreValues := sample(2, 2, 45, wave)
	queries, _ := sample(3, 2, 10, wave)
	first := fixed(Matern52, []float64{1, 2}, 2, 1e-4, points, values)
	first.Intercept = true
	updated, err := conditioned(t, first).Update(more, [][]float64{moreValues})
	if err != nil {
		t.Fatal(err)
	}
	all := first
	all.Points = join(points, more)
	all.Values = [][]float64{slices.Concat(values, moreValues)}
	all.Batches = []int{75}
	got := slices.Concat(pair(predict(t, updated, queries))...)
	want := slices.Concat(pair(predict(t, conditioned(t, all), queries))...)
	if !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("got %v, want %v", got, want)
	}
	if again := slices.Concat(pair(predict(t, reloaded(t, updated), queries))...); !slices.Equal(got, again) {
		t.Error("the stored model predicts other bits")
	}
}

func pair(a, b []float64) [][]float64 { return [][]float64{a, b} }

// The reference writes out the covariance of all three levels' data and solves it directly.
func TestCoKrigingMatchesTheJointPosterior(t *testing.T) {
	rho := []float64{0, 1.3, -0.7}
	variance := []float64{2, 0.3, 0.05}
	scale := []float64{1, 2, 0.5}
	nugget := []float64{0.02, 0, 0.001}
	xs := [][]float64{{0, 0.5, 1, 1.5, 2, 2.5}, {0.5, 1.2, 2.5}, {0.5, 1.9}} // partly nested
	covariance := func(a int, x float64, b int, y float64) (sum float64) {
		for j := range min(a, b) + 1 {
			loadings := floats.Prod(rho[j+1:a+1]) * floats.Prod(rho[j+1:b+1])
			sum += loadings * variance[j] * math.Exp(-math.Pow((x-y)/scale[j], 2)/2)
		}
		return sum
	}
	var levels []level
	var at, ys []float64
	var of []int
	for l, x := range xs {
		var y []float64
		for _, v := range x {
			y = append(y, math.Sin(v+float64(l)))
			of = append(of, l)
		}
		levels = append(levels, fixed(SquaredExponential, scale[l:l+1], variance[l], nugget[l], [][]float64{x}, y))
		at = append(at, x...)
		ys = append(ys, y...)
		levels[l].Rho = rho[l]
	}
	const query = 1.4
	k, cross := mat.NewDense(len(at), len(at), nil), mat.NewVecDense(len(at), nil)
	for i, x := range at {
		for j, y := range at {
			k.Set(i, j, covariance(of[i], x, of[j], y))
		}
		k.Set(i, i, k.At(i, i)+nugget[of[i]]*variance[of[i]])
		cross.SetVec(i, covariance(of[i], x, 2, query))
	}
	var solved mat.VecDense
	if err := solved.SolveVec(k, cross); err != nil {
		t.Fatal(err)
	}
	wantMean := floats.Dot(solved.RawVector().Data, ys)
	wantVariance := covariance(2, query, 2, query) - mat.Dot(&solved, cross) + nugget[2]*variance[2]
	mean, stdDev := predict(t, reloaded(t, conditioned(t, levels...)), [][]float64{{query}})
	if !(math.Abs(mean[0]-wantMean) <= 1e-7) || !(math.Abs(stdDev[0]*stdDev[0]-wantVariance) <= 1e-7) {
		t.Errorf("got %g with variance %g, want %g and %g", mean[0], stdDev[0]*stdDev[0], wantMean, wantVariance)
	}
}

// Forrester's pair, in which the exact function is twice the low-fidelity one plus a line.
func TestCoKrigingFindsRhoOnNestedAndSeparateDesigns(t *testing.T) {
	of := func(x []float64, lowFidelity bool) Sample {
		var y []float64
		for _, v := range x {
			value := math.Pow(6*v-2, 2) * math.Sin(12*v-4)
			if lowFidelity {
				value = value/2 + 10*(v-0.5) - 5
			}
			y = append(y, value)
		}
		return Sample{Points: [][]float64{x}, Outputs: [][]float64{y}}
	}
	grid := func(n int) []float64 { return floats.Span(make([]float64, n), 0, 1) }
	designs := map[string][]float64{"nested": grid(6), "separate": {0.03, 0.22, 0.41, 0.63, 0.77, 0.98}}
	for name, exact := range designs {
		m, err := Fit(t.Context(), defaults, of(grid(21), true), of(exact, false))
		if err != nil {
			t.Fatal(err)
		}
		want := of(grid(101), false)
		got, _ := predict(t, m, want.Points)
		if !(math.Abs(m.top().Rho-2) <= 0.05) || !(rmse(got, want.Outputs[0]) <= 0.1) {
			t.Errorf("%s: ρ is %g, and the error %g", name, m.top().Rho, rmse(got, want.Outputs[0]))
		}
	}
}

func TestDegenerateFidelitiesAreReproduced(t *testing.T) {
	x := [][]float64{{0, 1, 2, 3, 4, 5}}
	squares := Sample{Points: x, Outputs: [][]float64{{0, 1, 4, 9, 16, 25}}}
	for name, samples := range map[string][]Sample{
		"identical":         {squares, squares},
		"thrice identical":  {squares, squares, squares},
		"constant below":    {{Points: x, Outputs: [][]float64{{0, 0, 0, 0, 0, 0}}}, squares},
		"a line below":      {{Points: x, Outputs: x}, squares},
		"constant above":    {squares, {Points: x, Outputs: [][]float64{{1, 1, 1, 1, 1, 1}}}},
		"one point on top":  {squares, {Points: [][]float64{{2}}, Outputs: [][]float64{{5}}}},
		"two points on top": {squares, {Points: [][]float64{{2, 3}}, Outputs: [][]float64{{5, 11}}}},
	} {
		m, err := Fit(t.Context(), defaults, samples...)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		top := samples[len(samples)-1]
		if got, _ := predict(t, m, top.Points); !floats.EqualApprox(got, top.Outputs[0], 0.01) {
			t.Errorf("%s: got %v, want %v", name, got, top.Outputs[0])
		}
	}
}

func TestInducingPointsAtTheDataGiveTheExactPosterior(t *testing.T) {
	nodes, _ := lattice([][]float64{{-2, 2}, {-1, 3}}, 25)
	values := make([]float64, count(nodes))
	for i := range values {
		values[i] = wave([]float64{nodes[0][i], nodes[1][i]})
	}
	queries, _ := sample(2, 2, 10, wave)
	l := fixed(Matern32, []float64{1, 2}, 2, 0.01, nodes, values)
	l.Intercept, l.Slopes = true, []int{1}
	exact := conditioned(t, l)
	for name, summariser := range map[string]summariser{"variational": summarise, "ski": interpolate} {
		s, err := summariser(t.Context(), l, nodes, values)
		if err != nil {
			t.Fatal(err)
		}
		m, _ := induce(l, s)
		bound, _ := s.bound(l, l.Nugget, l.Nugget*l.Variance)
		got := slices.Concat(pair(predict(t, reloaded(t, m), queries))...)
		want := slices.Concat(pair(predict(t, exact, queries))...)
		if !floats.EqualApprox(append(got, bound), append(want, likelihood(exact)), 1e-6) {
			t.Errorf("%s: got %v and a bound of %g, want %v and %g", name, got, bound, want, likelihood(exact))
		}
	}
}

func TestInducingPointsAverageAwayTheNoiseOfManyPoints(t *testing.T) {
	points, values := sample(1, 2, 10_000, wave)
	for i := range values {
		values[i] += 0.2 * random.New(9).Normal(i)
	}
	queries, want := sample(2, 2, 500, wave)
	for _, method := range []Method{Auto, Interpolate} {
		c := defaults
		c.Method, c.Inducing, c.Restarts = method, 225, 0
		m := fit(t, c, points, values)
		got, stdDev := predict(t, m, queries)
		if m.stored.Summary == nil || !(rmse(got, want) <= 0.02) || !(math.Abs(stats.Mean(stdDev)-0.2) <= 0.01) {
			t.Errorf("%s: the error is %g, and the noise %g", method, rmse(got, want), stats.Mean(stdDev))
		}
	}
}
