// Command bench measures Krigo beside its peers, on the same inputs and cores, and checks
// that they give the same answers. Run it from the repository's root, on Linux, by make bench.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"runtime"
	"slices"

	_ "github.com/krigo-risk/krigo/internal/heap" // for its effect
)

// A benchmark returns its lines of the report.
type benchmark struct {
	name string
	run  func(*harness) ([]line, error)
}

var benchmarks = []benchmark{
	{"montecarlo", monteCarlo}, {"tree", tree}, {"american", american}, {"closed", closedForms}, {"heston", heston},
	{"fit", gpFit}, {"gp", gpPredict}, {"cholesky", cholesky}, {"peak", peak}, {"kernel", kernelCV}, {"compression", compression}, {"backtest", backtest},
	{"proxy", proxyRun}, {"start", startUp}, {"cache", cached}, {"boundary", boundary}, {"cores", cores}, {"cluster", cluster},
	{"scale", scale}, {"reading", reading}, {"inducing", inducing}, {"memory", memory}, {"paths", paths}, {"bound", bound},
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
	w := &harness{context.Background(), dir, python, rounds}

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
