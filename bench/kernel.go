package main

import (
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/plugintest"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
	"github.com/krigo-risk/krigo/plugins/surrogates/kernel"
)

// kernelCV times the choice of a local linear bandwidth by cross-validation, in process.
func kernelCV(w *harness) ([]line, error) {
	at := floats.Span(make([]float64, 50), -2, 2)
	sample := func(n int) (x, y []float64) {
		columns := normals(1, 2, n)
		for i, x := range columns[0] {
			columns[1][i] = math.Sin(2*x) + columns[1][i]/3
		}
		return columns[0], columns[1]
	}
	fit := func(x, y []float64) (timing, error) {
		start, next := time.Now(), -1
		fitted, err := plugintest.Fit(fatal{}, kernel.New(), nil, [][]float64{x}, func([]float64) float64 { next++; return y[next] })
		if err != nil {
			return timing{}, err
		}
		return timing{Seconds: time.Since(start).Seconds(), Answer: stats.StdDev(fitted.Predict(fatal{}, [][]float64{at}))}, nil
	}
	x, y := sample(8000)
	lines, err := w.race(race{
		work: "kernel regression: cross-validation on 8,000 points", peerName: "statsmodels", agree: within(5e-3), target: 200,
		ours: func() (timing, error) { return fit(x, y) },
		peer: w.peer(w.python, "bench/peers/kernel.py", w.write("x", wire.Pack(x)), w.write("y", wire.Pack(y)), w.write("at", wire.Pack(at))),
	})
	if err != nil {
		return nil, err
	}
	tenth, err := fit(sample(100_000))
	if err != nil {
		return nil, err
	}
	whole, err := fit(sample(1_000_000))
	return append(lines, line{
		"the same on 1,000,000 points", fmt.Sprintf("%.3g s", whole.Seconds), fmt.Sprintf("100,000 points: %.3g s", tenth.Seconds),
		fmt.Sprintf("%.2g× the time", whole.Seconds/tenth.Seconds), "at most 12×", whole.Seconds <= 12*tenth.Seconds,
	}), err
}
