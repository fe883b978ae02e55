package backtest

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/sdk"
)

// testES applies Acerbi and Székely's tests, and García and Jiménez's error, to complete days.
func (out *outputs) testES(days []day, chance float64, report *sdk.Report) {
	usable := slices.DeleteFunc(slices.Clone(days), func(d day) bool { return d.ES == nil || *d.ES <= 0 })
	if len(usable) < len(days) && slices.ContainsFunc(days, func(d day) bool { return d.ES != nil }) {
		report.Warn("the tests of ES leave out the days without a positive ES: %d", len(days)-len(usable))
	}
	if len(usable) == 0 {
		return
	}
	var losses, forecasts []float64
	var sum float64
	for _, d := range usable {
		if d.Exception {
			losses, forecasts, sum = append(losses, -*d.PnL), append(forecasts, *d.ES), sum - *d.PnL / *d.ES
		}
	}
	out.Z2, out.Z2P = new(1-sum/(chance*float64(len(usable)))), new(chanceOfAtLeast(sum, usable, chance))
	if len(losses) > 0 {
		out.Z1 = new(1 - sum/float64(len(losses)))
	}
	if spread := stats.StdDev(losses); spread > 0 {
		out.ESError = new(floats.Distance(losses, forecasts, 2) / (spread * math.Sqrt(float64(len(losses)-1))))
	}
}

// chanceOfAtLeast simulates the sum of loss over ES on exceptions, were the forecasts right. They
// say no more of a tail than its start and its mean, so it is taken to be exponential.
func chanceOfAtLeast(sum float64, days []day, chance float64) float64 {
	const trials = 10_000
	var reached float64
	for trial := range trials {
		stream, draws := random.New(0).Split(trial), 0
		exponential := func() float64 { draws++; return -math.Log(stream.Uniform(draws)) }
		wait := func() int { return int(min(exponential()/-math.Log1p(-chance), float64(len(days)))) }
		var simulated float64
		for t := wait(); t < len(days); t += 1 + wait() {
			start := *days[t].VaR / *days[t].ES
			simulated += start + (1-start)*exponential()
		}
		if simulated >= sum {
			reached++
		}
	}
	return (reached + 1) / (trials + 1)
}
