// Command bench measures Krigo beside its peers, on the same inputs and cores, and checks
// that they give the same answers. Run it from the repository's root, on Linux, by make bench.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"runtime"
	"slices"
)

// A benchmark returns its lines of the report.
type benchmark struct {
	name string
	run  func(*workshop) ([]line, error)
}

var benchmarks = []benchmark{
	{"montecarlo", monteCarlo}, {"tree", tree}, {"gp", gpPredict}, {"inducing", inducing}, {"kernel", kernelCV}, {"memory", memory}, {"paths", paths}, {"compression", compression},
	{"backtest", backtest}, {"reading", reading}, {"bound", bound},
}

// line is one measurement, with its target.
type line struct {
	work, ours, peer, result, target string
	met                              bool
}

func main() {
	log.SetFlags(0)
	python := flag.String("python", "/usr/bin/python3", "the interpreter that has the peers")
	rounds := flag.Int("rounds", 3, "how often each side runs")
	flag.Parse()
	if err := run(*python, *rounds, flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func run(python string, rounds int, only []string) error {
	dir, err := os.MkdirTemp("", "krigo-bench")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	w := &workshop{context.Background(), dir, python, rounds}

	fmt.Printf("%d cores; medians of %d alternating runs\n\n| work | Krigo | peer | result | target | met |\n|---|---|---|---|---|---|\n", runtime.NumCPU(), rounds)
	for _, b := range benchmarks {
		if byDefault := b.name != "bound"; !slices.Contains(only, b.name) && (len(only) > 0 || !byDefault) {
			continue
		}
		lines, err := b.run(w)
		if err != nil {
			return fmt.Errorf("%s: %w", b.name, err)
		}
		for _, l := range lines {
			fmt.Printf("| %s | %s | %s | %s | %s | %s |\n", l.work, l.ours, l.peer, l.result, l.target, map[bool]string{true: "yes", false: "NO"}[l.met])
		}
	}
	return nil
}

// timing is how long one side took, and a figure that both sides should agree on.
type timing struct {
	Seconds, Answer float64
}

// race is the same work done by Krigo and by a peer.
type race struct {
	work, peerName string
	ours, peer     func() (timing, error)
	agreement      float64 // relative
	target         float64 // how many times faster Krigo should be
}

func (w *workshop) race(races ...race) (lines []line, err error) {
	for _, r := range races {
		l, err := w.run(r)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", r.work, err)
		}
		lines = append(lines, l)
	}
	return lines, nil
}

func (w *workshop) run(r race) (line, error) {
	var ours, peers []float64
	for range w.rounds {
		a, ourErr := r.ours()
		b, peerErr := r.peer()
		if err := errors.Join(ourErr, peerErr); err != nil {
			return line{}, err
		}
		if !(math.Abs(a.Answer/b.Answer-1) <= r.agreement) {
			return line{}, fmt.Errorf("the answers differ: ours is %.12g, and the peer's %.12g", a.Answer, b.Answer)
		}
		ours, peers = append(ours, a.Seconds), append(peers, b.Seconds)
	}
	ratio := median(peers) / median(ours)
	return line{
		r.work, fmt.Sprintf("%.3g s", median(ours)), fmt.Sprintf("%s: %.3g s", r.peerName, median(peers)),
		fmt.Sprintf("%.3g×", ratio), fmt.Sprintf("%g×", r.target), ratio >= r.target,
	}, nil
}

func median(x []float64) float64 { return slices.Sorted(slices.Values(x))[len(x)/2] }
