package main

import (
	"fmt"
	"strings"
)

// tenfold runs a command at two sizes, and holds its time and its memory to the growth of the job.
func (w *harness) tenfold(work string, size int, args func(size int) []string) ([]line, error) {
	var megabytes, seconds [2]float64
	for i, size := range []int{size, 10 * size} {
		var times []float64
		for command := args(size); len(times) < w.rounds; times = append(times, seconds[i]) {
			var err error
			if megabytes[i], seconds[i], err = w.peakMemory(command...); err != nil {
				return nil, err
			}
		}
		seconds[i] = median(times)
	}
	time, memory := seconds[1]/seconds[0], megabytes[1]/megabytes[0]
	return []line{{
		work, fmt.Sprintf("%d: %.3g s, %.0f MB", 10*size, seconds[1], megabytes[1]), fmt.Sprintf("%d: %.3g s, %.0f MB", size, seconds[0], megabytes[0]),
		fmt.Sprintf("%.2g× the time, %.2g× the memory", time, memory), "at most 11×", max(time, memory) <= 11,
	}}, nil
}

// reading validates a book as a German spreadsheet saves it, which has its pricer resolve every trade too.
func reading(w *harness) ([]line, error) {
	return w.tenfold("reading trades", 100_000, func(size int) []string {
		var trades strings.Builder
		trades.WriteString("Handelsbuch\r\nID;Type;Ticker;Option;Strike;Expiry;Qty\r\n")
		for i := range size {
			fmt.Fprintf(&trades, "t%d;European;S;C;1.%03d,%02d;%d.06.%d;%d\r\n", i, i%997, i%89, 1+i%28, 2027+i%5, i%200-100)
		}
		w.write("many.csv", trades.String())
		return []string{"validate", w.write("reading.hcl", `
market {
  as_of = "2026-01-15"
  equity "S" {
    spot = 1500
    vol  = 0.2
  }
}
portfolio "book" { file = "many.csv" }
valuation "full" { portfolio = portfolio.book }`)}
	})
}

// scale grows each dimension of a job in turn: by a proxy for trades and scenarios, and in full for dates.
func scale(w *harness) (lines []line, err error) {
	job := func(trades, scenarios, dates int) []string {
		var book strings.Builder
		book.WriteString("id,type,underlying,option,strike,maturity\n")
		for i := range trades {
			fmt.Fprintf(&book, "t%d,american,S,put,%d,%g\n", i, 80+i%41, 1+float64(i%97)/50)
		}
		w.write("scale.csv", book.String())
		rest := shocks(scenarios, proxyOf(40))
		if dates > 0 {
			rest = fmt.Sprintf(alongPaths, scenarios, dates)
		}
		return []string{"run", "--no-cache", w.write("scale.hcl", scaleBook+rest)}
	}
	for _, dimension := range []struct {
		work string
		size int
		args func(int) []string
	}{
		{"American puts in a VaR by proxy", 5000, func(n int) []string { return job(n, 10_000, 0) }},
		{"scenarios in a VaR by proxy", 1_000_000, func(n int) []string { return job(100, n, 0) }},
		{"dates in an exposure on 100,000 paths", 20, func(n int) []string { return job(4, 100_000, n) }},
	} {
		more, err := w.tenfold(dimension.work, dimension.size, dimension.args)
		if lines = append(lines, more...); err != nil {
			return nil, err
		}
	}
	return lines, nil
}

const scaleBook = `
market {
  rate = 0.03
  equity "S" {
    spot = 100
    vol  = 0.2
  }
}
portfolio "book" { file = "scale.csv" }
pricer "american" "chosen" {}`

const alongPaths = `
scenarios "simulated" "paths" {
  count = %d
  until = 1
  steps = %d
}
valuation "book" { portfolio = portfolio.book }
measure "exposure" "profile" {
  valuation = valuation.book
  scenarios = scenarios.paths
}`
