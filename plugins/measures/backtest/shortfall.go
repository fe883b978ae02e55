package backtest

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/sdk"
)

// testES applies the tests of Acerbi and Székely, Backtesting Expected Shortfall (2014), and García and
// Jiménez's error, to complete days. With S as the sum of loss/ES over the x exceptions in n days, each
// of probability p:
//
//	Z1 = 1 − S/x,   Z2 = 1 − S/np
//
// Both have a mean of 0 if the forecasts are right.
func (out *outputs) testES(days []day, probability float64, report *sdk.Report) {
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
			loss := -*d.PnL
			losses = append(losses, loss)
			forecasts = append(forecasts, *d.ES)
			sum += loss / *d.ES
		}
	}
	out.Z2 = new(1 - sum/(probability*float64(len(usable))))
	out.Z2P = new(probabilityOfAtLeast(sum, usable, probability))
	if len(losses) > 0 {
		out.Z1 = new(1 - sum/float64(len(losses)))
	}
	if spread := stats.StdDev(losses); spread > 0 {
		out.ESError = new(floats.Distance(losses, forecasts, 2) / (spread * math.Sqrt(float64(len(losses)-1))))
	}
}

// probabilityOfAtLeast returns the p-value of a sum of loss/ES on exceptions, by simulating it as if the
// forecasts were right. They say no more of a tail than its start and its mean, so it is taken to be
// exponential.
func probabilityOfAtLeast(sum float64, days []day, probability float64) float64 {
	const trials = 10_000
	var reached float64
	for trial := range trials {
		stream := random.New(0).Split(trial)
		draws := 0
		exponential := func() float64 {
			draws++
			return -math.Log(stream.Uniform(draws))
		}
		// The number of days before the next exception is geometric.
		wait := func() int { return int(min(exponential()/-math.Log1p(-probability), float64(len(days)))) }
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
