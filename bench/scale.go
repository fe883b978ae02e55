package main

import (
	"fmt"
	"strings"
)

// tenfold runs a command at two sizes, and holds its time and its memory to the growth of the job.
func (w *workshop) tenfold(work string, size int, args func(size int) []string) ([]line, error) {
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
func reading(w *workshop) ([]line, error) {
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
