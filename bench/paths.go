package main

import "fmt"

// paths runs the CVA of 20 swaps on 21 factors, and then with a quarter of the paths and of the dates.
func paths(w *harness) (lines []line, err error) {
	const count, dates, limit = 100_000, 100, 1000
	run := func(valuation string, count, dates int) (megabytes, seconds float64, err error) {
		return w.peakMemory("run", "--no-cache", "examples/paper-cva/swaps.hcl",
			fmt.Sprintf("--var=paths=%d", count), fmt.Sprintf("--var=steps=%d", dates), fmt.Sprintf("--var=valuations=[%q]", valuation))
	}
	var whole float64
	for _, valuation := range []string{"fast", "full"} {
		var megabytes float64
		if megabytes, whole, err = run(valuation, count, dates); err != nil {
			return nil, err
		}
		lines = append(lines, line{
			"CVA on 100,000 paths × 100 dates × 21 factors, valuation." + valuation, fmt.Sprintf("%.3g s", whole), "",
			fmt.Sprintf("%.0f MB", megabytes), fmt.Sprintf("under %d MB", limit), megabytes < limit,
		})
	}
	for _, fewer := range []struct {
		what         string
		count, dates int
	}{{"paths", count / 4, dates}, {"dates", count, dates / 4}} {
		_, seconds, err := run("full", fewer.count, fewer.dates)
		if err != nil {
			return nil, err
		}
		lines = append(lines, line{
			"the last against a quarter of the " + fewer.what, fmt.Sprintf("%.3g s", whole), fmt.Sprintf("%.3g s", seconds),
			fmt.Sprintf("%.2g× the time", whole/seconds), "at most 5×", whole <= 5*seconds,
		})
	}
	return lines, nil
}
