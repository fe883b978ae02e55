package main

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/krigo-risk/krigo/internal/wire"
)

const backtestWorkflow = `
surrogate "local_gp" "local" { neighbours = 50 }
measure "backtest" "past" {
  method    = "pattern"
  surrogate = surrogate.local
  history   = "history.csv"
  from      = %q
}`

// backtest forecasts the last five of 22 years of GARCH returns. The two sides estimate the
// hyperparameters a little differently, so their mean VaR agrees only roughly.
func backtest(w *harness) ([]line, error) {
	const days, forecasts = 5540, 1260
	day := func(i int) string { return time.Date(1990, 1, 1+i, 0, 0, 0, 0, time.UTC).Format(time.DateOnly) }
	prices, price, variance := make([]float64, days), 100.0, 1e-4
	var history strings.Builder
	history.WriteString("date,close\n")
	for i, shock := range normals(1, 1, days)[0] {
		move := math.Sqrt(variance) * shock
		price, variance = price*(1+move), 2e-6+0.9*variance+0.08*move*move
		prices[i] = price
		fmt.Fprintf(&history, "%s,%v\n", day(i), price)
	}
	w.write("history.csv", history.String())
	meanVaR := func(m measures) (mean float64) {
		for _, f := range m.Past.Tables.Forecasts {
			mean += f.VaR / forecasts
		}
		return mean
	}
	return w.race(race{
		work: "1,260 daily forecasts by a GP on 50 neighbours", peerName: "scikit-learn", agree: within(0.05), target: 20,
		ours: w.krigo(w.write("backtest.hcl", fmt.Sprintf(backtestWorkflow, day(days-forecasts))), meanVaR),
		peer: w.peer(w.python, "bench/peers/patterns.py", w.write("prices", wire.Pack(prices)), fmt.Sprint(forecasts)),
	})
}
