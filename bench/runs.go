package main

import (
	"fmt"
	"os"
	"path/filepath"
)

// shocks ends a workflow with the VaR of its book, by the pricer chosen, on some simulated scenarios.
func shocks(count int, proxy string) string {
	return fmt.Sprintf(`
scenarios "simulated" "shocks" {
  count        = %d
  horizon_days = 1
}
surrogate "gp" "gp" {}
valuation "book" {
  portfolio = portfolio.book
  pricers   = [pricer.chosen]
  %s
}
measure "var" "tail" {
  valuation  = valuation.book
  scenarios  = scenarios.shocks
  confidence = [0.975, 0.99]
  refine     = 0
}
`, count, proxy)
}

func proxyOf(points int) string {
	return fmt.Sprintf("proxy {\n surrogate = surrogate.gp\n points = %d\n}", points)
}

// proxyRun is the VaR of 100 single-name options, from 10 points a stock. The two sides draw their own scenarios.
func proxyRun(w *harness) ([]line, error) {
	dir, _ := filepath.Abs("examples/data/book100")
	workflow := w.write("proxy.hcl", fmt.Sprintf(`
market {
  as_of       = "2026-01-15"
  rate        = 0.02
  equities    = "%s/equities.csv"
  correlation = 0.3
}
portfolio "book" { file = "%[1]s/trades.csv" }
pricer "binomial" "chosen" { steps = 100 }`, dir)+shocks(100_000, proxyOf(10)))
	return w.race(race{
		work: "VaR of 100 single-name options on 100,000 scenarios by a GP, start to exit", peerName: "QuantLib and scikit-learn", agree: within(0.02), target: 3,
		ours: w.krigo(workflow, tailES), peer: w.peer(w.python, "bench/peers/proxy.py", dir),
	})
}

const oneTrade = `
market {
  equity "S" {
    spot = 100
    vol  = 0.2
  }
}
portfolio "book" { table = [{ id = "t", type = "european", underlying = "S", option = "call", strike = %d, maturity = 1 }] }
valuation "book" { portfolio = portfolio.book }
measure "value" "today" { valuation = valuation.book }`

// startUp has the cache on, as a user does, but a new trade each time.
func startUp(w *harness) ([]line, error) {
	var seconds []float64
	for i := range 7 * w.rounds {
		t, err := w.withCache(w.write("one.hcl", fmt.Sprintf(oneTrade, 100+i)))()
		if seconds = append(seconds, t.Seconds); err != nil {
			return nil, err
		}
	}
	return []line{{"a run of one trade, start to exit", fmt.Sprintf("%.0f ms", 1000*median(seconds)), "", "", "under 150 ms", median(seconds) < 0.15}}, nil
}

func (w *harness) withCache(workflow string) func() (timing, error) {
	return w.timed(tailES, "env", "KRIGO_CACHE_DIR="+filepath.Join(w.dir, "cache"), "bin/krigo", "run", "--json", workflow)
}

func cached(w *harness) ([]line, error) {
	run := w.withCache("examples/book500")
	cold := func() (timing, error) {
		if err := os.RemoveAll(filepath.Join(w.dir, "cache")); err != nil {
			return timing{}, err
		}
		return run()
	}
	if _, err := cold(); err != nil {
		return nil, err
	}
	return w.race(race{work: "examples/book500 again, from the cache", peerName: "cold", agree: within(0), target: 10, ours: run, peer: cold})
}

func cores(w *harness) ([]line, error) {
	workflow := w.write("cores.hcl", book()+shocks(100_000, ""))
	return w.race(race{
		work: "500 multi-asset options × 100,000 states, on two cores", peerName: "one core", agree: within(0), target: 1.8,
		ours: w.krigo(workflow, tailES, "taskset", "-c", "0,1"), peer: w.krigo(workflow, tailES, "taskset", "-c", "0"),
	})
}
