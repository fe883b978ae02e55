package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/krigo-risk/krigo/internal/gp"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

func normals(seed, dims, n int) [][]float64 {
	columns := make([][]float64, dims)
	for d := range columns {
		columns[d] = make([]float64, n)
		for i := range n {
			columns[d][i] = random.New(seed).Split(d).Normal(i)
		}
	}
	return columns
}

// gpPredict fits a model and gives scikit-learn its hyperparameters. Both sides are timed in
// process, on the prediction alone.
func gpPredict(w *workshop) ([]line, error) {
	const dims, trained, states = 20, 500, 100_000
	points, queries, values := normals(1, dims, trained), normals(2, dims, states), make([]float64, trained)
	for i := range values {
		for d, column := range points {
			values[i] += math.Exp(column[i]/3) + column[i]*points[(d+1)%dims][i]/20
		}
	}
	model, err := gp.Fit(w.ctx, gp.Config{Kernel: gp.Matern52, Mean: gp.Zero, Scales: gp.Auto}, gp.Sample{Points: points, Outputs: [][]float64{values}})
	if err != nil {
		return nil, err
	}
	stored, err := model.MarshalBinary()
	if err != nil {
		return nil, err
	}
	ours := func() (timing, error) {
		start, mean, chunks := time.Now(), make([]float64, states), parallel.Split(states, 4096)
		err := parallel.Each(w.ctx, len(chunks), func(_ context.Context, i int) error {
			at := make([][]float64, dims)
			for d, column := range queries {
				at[d] = column[chunks[i].From:chunks[i].To]
			}
			return model.Mean(mean[chunks[i].From:chunks[i].To], at)
		})
		return timing{time.Since(start).Seconds(), stats.StdDev(mean)}, err
	}
	return w.race(race{
		work: "GP mean: 500 points, 20 inputs, 100,000 states", peerName: "scikit-learn", agreement: 1e-5, target: 5, ours: ours,
		peer: w.peer(w.python, "bench/peers/gp.py", w.write("model.json", stored), w.write("queries", wire.Pack(slices.Concat(queries...)))),
	})
}

// inducing shows that the time of a fit with inducing points grows no faster than the data.
func inducing(w *workshop) (lines []line, err error) {
	for _, method := range []gp.Method{gp.Variational, gp.Interpolate} {
		var seconds []float64
		for _, n := range []int{10_000, 100_000} {
			points, values := normals(1, 2, n), normals(3, 1, n)
			for i, noise := range values[0] {
				values[0][i] = math.Sin(points[0][i]) + points[1][i]*points[1][i]/4 + noise/5
			}
			var runs []float64
			for range w.rounds {
				start, config := time.Now(), gp.Config{Kernel: gp.Matern52, Mean: gp.Auto, Scales: gp.Auto, Restarts: 3, Method: method, Inducing: 256}
				if _, err := gp.Fit(w.ctx, config, gp.Sample{Points: points, Outputs: values}); err != nil {
					return nil, err
				}
				runs = append(runs, time.Since(start).Seconds())
			}
			seconds = append(seconds, median(runs))
		}
		lines = append(lines, line{
			fmt.Sprintf("GP fit by %s, 100,000 points in 2 dimensions", method), fmt.Sprintf("%.3g s", seconds[1]), fmt.Sprintf("10,000 points: %.3g s", seconds[0]),
			fmt.Sprintf("%.2g× the time", seconds[1]/seconds[0]), "at most 10×", seconds[1] <= 10*seconds[0],
		})
	}
	return lines, nil
}
