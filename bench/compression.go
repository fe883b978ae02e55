package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/krigo-risk/krigo/internal/wire"
)

const compressionWorkflow = `
market {
  rate = 0.05
  equity "S" {
    spot = 1
    vol  = 0.3
  }
}
portfolio "book" { file = "calls%d.csv" }
surrogate "rlnn" "network" {}
surrogate "gp" "gp" {}
scenarios "simulated" "paths" {
  count = 5000
  times = [0.25, 0.5, 0.75, 1]
}
valuation "fast" {
  portfolio = portfolio.book
%s}
measure "compression" "hedge" {
  valuation  = valuation.fast
  scenarios  = scenarios.paths
  surrogate  = surrogate.network
%s}`

// The frugal run trains on a proxy, and tests on few paths.
const (
	frugalProxy = "proxy {\n surrogate = surrogate.gp\n points = 40\n}\n"
	frugalTest  = "test_paths = 200\n"
)

// compression times a whole run against NumPy's pricing of the training data alone.
func compression(w *harness) ([]line, error) {
	book := func(size int, proxy, test string) (run func() (timing, error), strikes, maturities []float64) {
		var trades strings.Builder
		trades.WriteString("id,type,underlying,option,strike,maturity\n")
		for i := range size {
			strikes, maturities = append(strikes, 0.8+0.4*float64(i)/float64(size)), append(maturities, float64(1+i%4)/4)
			fmt.Fprintf(&trades, "t%d,european,S,call,%g,%g\n", i, strikes[i], maturities[i])
		}
		w.write(fmt.Sprintf("calls%d.csv", size), trades.String())
		return w.krigo(w.write(fmt.Sprintf("calls%d-%d.hcl", size, len(proxy)), fmt.Sprintf(compressionWorkflow, size, proxy, test)), targetValue), strikes, maturities
	}
	small, strikes, maturities := book(10_000, frugalProxy, frugalTest)
	plain, _, _ := book(10_000, "", "")
	numpy := w.peer(w.python, "bench/peers/options.py", w.write("strikes", wire.Pack(strikes)), w.write("maturities", wire.Pack(maturities)))
	itself := func() (timing, error) { // NumPy's time has no starting and no reading in it either
		start := time.Now()
		_, readErr := w.output("bin/krigo", "validate", filepath.Join(w.dir, fmt.Sprintf("calls10000-%d.hcl", len(frugalProxy))))
		reading := time.Since(start).Seconds()
		t, err := small()
		t.Seconds -= reading
		return t, errors.Join(readErr, err)
	}
	lines, err := w.race(
		race{work: "compressing 10,000 calls over four horizons, start to exit", peerName: "NumPy", agree: within(1e-9), target: 5, ours: small, peer: numpy},
		race{work: "the same less starting and reading the book", peerName: "NumPy", agree: within(1e-9), target: 5, ours: itself, peer: numpy},
		race{work: "the same without a proxy, tested on 5,000 paths", peerName: "NumPy", agree: within(1e-9), target: 1, ours: plain, peer: numpy})
	if err != nil {
		return nil, err
	}
	large, _, _ := book(100_000, frugalProxy, frugalTest)
	tenth, err := small()
	if err != nil {
		return nil, err
	}
	whole, err := large()
	return append(lines, line{
		"the same for 100,000", fmt.Sprintf("%.3g s", whole.Seconds), fmt.Sprintf("10,000: %.3g s", tenth.Seconds),
		fmt.Sprintf("%.2g× the time", whole.Seconds/tenth.Seconds), "at most 12×", whole.Seconds <= 12*tenth.Seconds,
	}), err
}
