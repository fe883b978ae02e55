package main

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/krigo-risk/krigo/internal/linalg"
	"github.com/krigo-risk/krigo/internal/simd"
)

// covariance returns the matrix exp(−|i − j| / 100).
func covariance(n int) blas64.General {
	a := blas64.General{Rows: n, Cols: n, Stride: n, Data: make([]float64, n*n)}
	for i := range a.Data {
		a.Data[i] = math.Exp(-math.Abs(float64(i/n-i%n)) / 100)
	}
	return a
}

// fastest returns the least time of a few calls, each after its own preparation.
func fastest(prepare, work func()) float64 {
	seconds := math.Inf(1)
	for range 7 {
		prepare()
		start := time.Now()
		work()
		seconds = min(seconds, time.Since(start).Seconds())
	}
	return seconds
}

func cholesky(w *harness) ([]line, error) {
	var races []race
	for _, n := range []int{500, 2000} {
		a, u := covariance(n), covariance(n)
		races = append(races, race{
			work: fmt.Sprintf("Cholesky, n = %d, one core", n), peerName: "OpenBLAS", agree: within(1e-10), target: 0.7,
			ours: func() (timing, error) {
				seconds := fastest(func() { copy(u.Data, a.Data) }, func() { linalg.Cholesky(u) })
				return timing{Seconds: seconds, Answer: u.Data[n*n-1]}, nil
			},
			peer: w.peer("taskset", "-c", "0", w.python, "bench/peers/cholesky.py", fmt.Sprint(n)),
		})
	}
	return w.race(races...)
}

// peak counts the multiply-adds of two kernels against those of a loop that does nothing else.
func peak(w *harness) (lines []line, err error) {
	program, err := w.compile("peak")
	if err != nil {
		return nil, err
	}
	const n, assets, paths, calls = 2000, 8, 256, 20_000
	a, c := covariance(n), covariance(n)
	weights, terms := slices.Repeat([][simd.StateBlock]float64{[simd.StateBlock]float64(a.Data)}, assets), make([]simd.Term, assets*paths)
	for i := range terms {
		terms[i] = simd.Term{Growth: a.Data[i], Asset: uint32(i % assets), Last: i%assets == assets-1}
	}
	for _, kernel := range []struct {
		work  string
		count float64
		run   func()
	}{
		{"the Monte Carlo loop on a basket of 8, one core", calls * assets * paths * simd.StateBlock, func() {
			for totals, i := new([simd.StateBlock]float64), 0; i < calls; i++ {
				simd.Payoff{Strike: 1}.Total(totals, 0, simd.StateBlock, weights, terms)
			}
		}},
		{"GEMM, n = 2,000, one core", n * n * n, func() { blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, a, a, 0, c) }},
	} {
		most, err := w.peer(program)()
		if err != nil {
			return nil, err
		}
		ours, peer := 2*kernel.count/fastest(func() {}, kernel.run)/1e9, 2*most.Answer/most.Seconds/1e9
		lines = append(lines, line{kernel.work, fmt.Sprintf("%.0f GFLOPS", ours), fmt.Sprintf("FMA peak: %.0f GFLOPS", peer), fmt.Sprintf("%.0f%%", 100*ours/peer), "", true})
	}
	return lines, nil
}
