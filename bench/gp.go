package main

import (
	"context"
	"errors"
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

const gpDims = 20

// gpSample is 500 points of a smooth function, with a little noise.
func gpSample() gp.Sample {
	points, values := normals(1, gpDims, 500), normals(3, 1, 500)
	for i := range values[0] {
		values[0][i] /= 100
		for d, column := range points {
			values[0][i] += math.Exp(column[i]*float64(d+1)/60) - 1 + column[i]*points[(d+1)%gpDims][i]/50
		}
	}
	return gp.Sample{Points: points, Outputs: values}
}

// The plain model is the one that scikit-learn has: no mean, and no prior on the length scales.
var plainGP = gp.Config{Kernel: gp.Matern52, Mean: gp.Zero, Scales: gp.PerInput}

func (w *harness) storedFit() (model *gp.Model, path string, seconds float64, err error) {
	sample, start := gpSample(), time.Now()
	if model, err = gp.Fit(w.ctx, plainGP, sample); err != nil {
		return nil, "", 0, err
	}
	seconds = time.Since(start).Seconds()
	stored, err := model.MarshalBinary()
	return model, w.write("model.json", stored), seconds, err
}

// gpFit has scikit-learn judge both sides' hyperparameters. Ours may not be worse by more than the
// optimisers' own tolerance, a twentieth of a unit of log likelihood.
func gpFit(w *harness) ([]line, error) {
	_, path, _, err := w.storedFit()
	if err != nil {
		return nil, err
	}
	ours := func() (timing, error) {
		_, _, seconds, err := w.storedFit()
		judged, judgeErr := w.peer(w.python, "bench/peers/gp.py", "judge", path)()
		return timing{Seconds: seconds, Answer: judged.Answer}, errors.Join(err, judgeErr)
	}
	return w.race(race{
		work: "GP fit: 500 points, 20 inputs, one core", peerName: "scikit-learn", target: 5, agree: func(ours, peer float64) bool { return ours >= peer-0.05 },
		ours: w.onOneCore(ours), peer: w.peer("taskset", "-c", "0", w.python, "bench/peers/gp.py", "fit", path),
	})
}

// gpPredict gives scikit-learn our hyperparameters. Both sides are timed in process, on the prediction alone.
func gpPredict(w *harness) ([]line, error) {
	const states = 100_000
	model, path, _, err := w.storedFit()
	if err != nil {
		return nil, err
	}
	queries := normals(2, gpDims, states)
	predict := func(parts ...func(dst []float64, at [][]float64) error) func() (timing, error) {
		return func() (timing, error) {
			start, last, chunks := time.Now(), make([]float64, states), parallel.Split(states, 4096)
			err := parallel.Each(w.ctx, len(chunks), func(_ context.Context, i int) (err error) {
				at := make([][]float64, gpDims)
				for d, column := range queries {
					at[d] = column[chunks[i].From:chunks[i].To]
				}
				for _, part := range parts {
					err = errors.Join(err, part(last[chunks[i].From:chunks[i].To], at))
				}
				return err
			})
			return timing{Seconds: time.Since(start).Seconds(), Answer: stats.RMS(last)}, err
		}
	}
	peer := func(task string) func() (timing, error) {
		return w.peer(w.python, "bench/peers/gp.py", task, path, w.write("queries", wire.Pack(slices.Concat(queries...))))
	}
	return w.race(
		race{work: "GP mean: 500 points, 20 inputs, 100,000 states", peerName: "scikit-learn", agree: within(1e-5), target: 15, ours: predict(model.Mean), peer: peer("mean")},
		race{work: "the same with standard deviations", peerName: "scikit-learn", agree: within(1e-4), target: 3, ours: predict(model.Mean, model.StdDev), peer: peer("std")})
}

// inducing shows that the time of a fit with inducing points grows no faster than the data.
func inducing(w *harness) (lines []line, err error) {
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
