// Package surrogates_test holds every bundled surrogate to the same tests, through the protocol.
package surrogates_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/krigo-risk/krigo/internal/plugintest"
	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/plugins/surrogates/chebyshev"
	"github.com/krigo-risk/krigo/plugins/surrogates/dcke"
	"github.com/krigo-risk/krigo/plugins/surrogates/gp"
	"github.com/krigo-risk/krigo/plugins/surrogates/kernel"
	"github.com/krigo-risk/krigo/plugins/surrogates/localgp"
	"github.com/krigo-risk/krigo/plugins/surrogates/mgpr"
	"github.com/krigo-risk/krigo/plugins/surrogates/neural"
	"github.com/krigo-risk/krigo/plugins/surrogates/polynomial"
	"github.com/krigo-risk/krigo/plugins/surrogates/rlnn"
	"github.com/krigo-risk/krigo/plugins/surrogates/taylor"
	"github.com/krigo-risk/krigo/sdk"
)

var surrogates = map[string]struct {
	new      func() sdk.Component
	settings plugintest.Values
	within   float64 // of the spread of book
	smooth   bool
}{
	"gp":          {gp.New, nil, 1e-3, true},
	"rough gp":    {gp.New, plugintest.Values{"kernel": "matern12"}, 0.05, false},
	"variational": {gp.New, plugintest.Values{"method": "variational", "inducing": 60}, 0.01, true},
	"ski":         {gp.New, plugintest.Values{"method": "ski", "inducing": 216}, 0.01, true},
	"mgpr":        {mgpr.New, nil, 1e-3, true},
	"local_gp":    {localgp.New, nil, 2e-3, false},
	"neural":      {neural.New, plugintest.Values{"epochs": 300}, 0.05, false},
	"taylor":      {taylor.New, nil, 0.05, true},
	"polynomial":  {polynomial.New, nil, 1e-3, false},
	"kernel":      {kernel.New, nil, 0.05, false},
	"dcke":        {dcke.New, nil, 2e-3, true},
	"chebyshev":   {chebyshev.New, nil, 1e-4, true},
	"rlnn":        {rlnn.New, nil, 0.05, false},
}

func TestNoBundledSurrogateIsLeftOut(t *testing.T) {
	var tested []func() sdk.Component
	for _, s := range surrogates {
		tested = append(tested, s.new)
	}
	for _, name := range plugintest.LeftOut(t, "../../cmd/krigo-plugin-surrogates/main.go", tested) {
		t.Errorf("the plugin serves %s, which surrogates lacks", name)
	}
}

// inputs returns how many of the market's factors a surrogate is given. A book of options has only a spot.
func inputs(surrogate string) int {
	if surrogate == "rlnn" {
		return 1
	}
	return 3
}

// market draws spots, volatilities and rates, after a first state in the middle of them.
func market(seed, n int) [][]float64 {
	points := [][]float64{{100}, {0.3}, {0}}
	for d, width := range []float64{30, 0.2, 0.04} {
		for i := range n - 1 {
			points[d] = append(points[d], points[d][0]+width*(random.New(seed).Split(d).Uniform(i)-0.5))
		}
	}
	return points
}

// book takes a spot, and perhaps a volatility and a rate.
func book(x []float64) float64 {
	spot, vol, rate := x[0], 0.3, 0.0
	if len(x) > 1 {
		vol, rate = x[1], x[2]
	}
	return 1e4 + 50*math.Exp((spot-100)/40)*(1+vol) - 300*rate*vol
}

func fit(
	t *testing.T, c sdk.Component, settings plugintest.Values, points [][]float64, f func([]float64) float64,
) plugintest.Fitted {
	t.Helper()
	fitted, err := plugintest.Fit(t, c, settings, points, f)
	if err != nil {
		t.Fatal(err)
	}
	return fitted
}

func TestEachLearnsASmoothBookTheSameWayEveryTime(t *testing.T) {
	for name, s := range surrogates {
		training, at := market(1, 130)[:inputs(name)], market(2, 300)[:inputs(name)]
		want := plugintest.Evaluate(book, at)
		got := fit(t, s.new(), s.settings, training, book).Predict(t, at)
		if share := floats.Distance(got, want, 2) / math.Sqrt(300) / stats.StdDev(want); !(share <= s.within) {
			t.Errorf("%s misses by %.2g of the spread", name, share)
		}
		var batch [][]float64
		for _, column := range at {
			batch = append(batch, column[5:212])
		}
		again := fit(t, s.new(), s.settings, training, book).Predict(t, batch)
		if !slices.Equal(again, got[5:212]) {
			t.Errorf("%s differs between fits, or between batches", name)
		}
	}
}

func TestEachReproducesAConstant(t *testing.T) {
	for name, s := range surrogates {
		fitted := fit(t, s.new(), s.settings, market(1, 30)[:inputs(name)], func([]float64) float64 { return 7 })
		got := fitted.Predict(t, market(2, 3)[:inputs(name)])
		if !floats.EqualApprox(got, []float64{7, 7, 7}, 1e-9) {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestDerivativesAreThoseOfThePrediction(t *testing.T) {
	at, steps := []float64{104, 0.27, 0.01}, []float64{30, 0.2, 0.04}
	for name, s := range surrogates {
		fitted := fit(t, s.new(), s.settings, market(1, 30)[:inputs(name)], book)
		got := fitted.Derivatives(t, at[:inputs(name)])
		if len(got) > 0 != s.smooth {
			t.Errorf("%s has %d derivatives", name, len(got))
		}
		if len(got) == 0 {
			continue
		}
		scaled := func(u []float64) float64 {
			moved := [][]float64{{at[0] + u[0]*steps[0]}, {at[1] + u[1]*steps[1]}, {at[2] + u[2]*steps[2]}}
			return fitted.Predict(t, moved)[0]
		}
		var hessian mat.SymDense
		settings := &fd.Settings{Formula: fd.Central, Step: 0.02}
		fd.Hessian(&hessian, scaled, make([]float64, 3), settings)
		for a, derivative := range fd.Gradient(nil, scaled, make([]float64, 3), settings) {
			worst := math.Abs(got[a]*steps[a] - derivative)
			for b := range at {
				worst = max(worst, math.Abs(got[3+3*a+b]*steps[a]*steps[b]-hessian.At(a, b)))
			}
			if !(worst <= 0.05) {
				t.Errorf("%s: by input %d it is %g off", name, a, worst)
			}
		}
	}
}

func TestTaylorAndChebyshevAreExactOnTheirPolynomials(t *testing.T) {
	line := func(x []float64) float64 { return 3 + 2*x[0] - 50*x[1] + 400*x[2] }
	quadratic := func(x []float64) float64 { return line(x) + x[0]*x[0]/10 + x[0]*x[1] - 900*x[1]*x[2] }
	cubic := func(x []float64) float64 { return quadratic(x) + math.Pow(x[0]*x[1], 3)*x[2] }
	for name, c := range map[string]struct {
		surrogate sdk.Component
		settings  plugintest.Values
		f         func([]float64) float64
		points    int
	}{
		"delta":       {taylor.New(), plugintest.Values{"order": 1}, line, 7},
		"delta-gamma": {taylor.New(), nil, quadratic, 13},
		"chebyshev":   {chebyshev.New(), nil, cubic, 64},
	} {
		fitted, at := fit(t, c.surrogate, c.settings, market(1, 100), c.f), market(2, 20)
		got, want := fitted.Predict(t, at), plugintest.Evaluate(c.f, at)
		if len(fitted.Points[0]) != c.points || !floats.EqualApprox(got, want, 1e-7) {
			t.Errorf("%s, from %d points: got %v, want %v", name, len(fitted.Points[0]), got, want)
		}
	}
}

func TestWhatCannotBeDoneIsRefused(t *testing.T) {
	wide := slices.Repeat(market(1, 30), 7)
	for want, c := range map[string]struct {
		surrogate sdk.Component
		settings  plugintest.Values
	}{
		"2 nodes along each of 21 factors has 2.097e+06 points": {chebyshev.New(), nil},
		"it needs 463 points, and the proxy allows 30":          {taylor.New(), nil},
		"ski takes up to 3 inputs":                              {gp.New(), plugintest.Values{"method": "ski"}},
	} {
		_, err := plugintest.Fit(t, c.surrogate, c.settings, wide, book)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
