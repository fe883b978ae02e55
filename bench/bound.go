package main

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
)

// bound counts how often the surrogate error that var reports covers the gap to full repricing.
func bound(w *harness) (lines []line, err error) {
	const seeds, wanted = 100, 0.95
	output, err := w.output("bin/krigo", "run", "--no-cache", "--json", "--var", fmt.Sprint("seeds=", seeds), "bench/bound.hcl")
	if err != nil {
		return nil, err
	}
	var result struct {
		Measures map[string]struct {
			Tables struct{ Risk []map[string]float64 }
		}
	}
	if err := json.Unmarshal(output, &result); err != nil {
		return nil, err
	}
	for _, trial := range []string{"book500 gp 400", "book500 gp 100", "book500 gp 0", "book500 delta 400", "book100 gp 100", "book100 gp 0"} {
		for level, figure := range []string{"es", "var"} { // at 97.5% and at 99%
			var covered float64
			var gaps, bounds []float64
			for seed := range seeds {
				got := result.Measures[fmt.Sprintf(`proxy["%s %d"]`, trial, seed)].Tables.Risk[level]
				want := result.Measures[fmt.Sprintf(`full["%s %d"]`, strings.Fields(trial)[0], seed)].Tables.Risk[level][figure]
				gap, claimed := math.Abs(got[figure]-want)/want, got[figure+"_surrogate_error"]/want
				if gap <= claimed+1e-10 {
					covered++
				}
				gaps, bounds = append(gaps, gap), append(bounds, claimed)
			}
			lines = append(lines, line{
				trial + ", " + figure, fmt.Sprintf("median gap %.2g%%, bound %.2g%%", 100*median(gaps), 100*median(bounds)), "",
				fmt.Sprintf("held %g of %d", covered, seeds), fmt.Sprint(wanted * seeds), covered >= wanted*seeds,
			})
		}
	}
	return lines, nil
}
