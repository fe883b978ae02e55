package localgp

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/gp"
	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/sdk"
)

func noisyWave(n int) (points sdk.Points, values []float64, rows []int) {
	points = make(sdk.Points, 2)
	for i := range n {
		x, y := random.New(1).Normal(i), random.New(2).Normal(i)
		points[0] = append(points[0], x)
		points[1] = append(points[1], y)
		rows = append(rows, i)
		values = append(values, math.Sin(2*x)+y/3+random.New(3).Normal(i)/10)
	}
	return points, values, rows
}

func TestTheGradientIsThatOfTheLikelihood(t *testing.T) {
	var p process
	points, values, rows := noisyWave(30)
	p.fit(points, values, rows, false)
	theta, got := []float64{0.2, -0.1, -2}, make([]float64, 3)
	want := fd.Gradient(nil, p.condition, theta, &fd.Settings{Formula: fd.Central})
	p.condition(theta)
	p.differentiate(got)
	if !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAProcessAgreesWithTheGeneralOne(t *testing.T) {
	points, values, rows := noisyWave(60)
	floats.AddConst(-stats.Mean(values), values)
	for _, scales := range []gp.Scales{gp.Shared, gp.PerInput} {
		config := gp.Config{
			Kernel: gp.SquaredExponential, Mean: gp.Zero, Scales: scales, Restarts: 3, Method: gp.Exact,
		}
		general, err := gp.Fit(context.Background(), config, gp.Sample{Points: points, Outputs: [][]float64{values}})
		at, want := sdk.Points{{0.3}, {-0.4}}, make([]float64, 2)
		if err != nil || general.Mean(want[:1], at) != nil || general.StdDev(want[1:], at) != nil {
			t.Fatal(err)
		}
		var p process
		p.fit(points, values, rows, scales == gp.Shared)
		if mean, stdDev := p.predict(at); !floats.EqualApprox([]float64{mean, stdDev}, want, 0.005) {
			t.Errorf("%s: got %g ± %g, want %v", scales, mean, stdDev, want)
		}
	}
}

func TestNeighboursAreTheNearest(t *testing.T) {
	var s search
	points, _, want := noisyWave(300)
	s.prepare(points)
	distances := make([]float64, 300)
	for i := range distances {
		distances[i] = math.Hypot(points[0][i]-0.5, points[1][i])
	}
	floats.Argsort(distances, want)
	if got := s.nearest(sdk.Points{{0.5}, {0}}, 20); !slices.Equal(got, slices.Sorted(slices.Values(want[:20]))) {
		t.Errorf("got %v, want %v", got, want[:20])
	}
}
