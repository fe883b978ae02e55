package backtest

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/sdk"
)

const daysInYear = 250

// test scores the forecasts, each of which should fail with the given probability.
func (out *outputs) test(probability float64, report *sdk.Report) error {
	days := out.Forecasts
	complete := slices.DeleteFunc(slices.Clone(days), func(d day) bool { return !d.complete() })
	if len(complete) == 0 {
		return sdk.Invalid("history", "no day has a forecast, as prices hardly move")
	}
	if missing := len(days) - len(complete); missing > 0 {
		report.Warn("%d days lack a P&L or a VaR, and count as exceptions", missing)
	}
	whole := newYear(days, probability)
	out.From, out.To = whole.From, whole.To
	out.Days = whole.Days
	out.Exceptions = whole.Exceptions
	out.Expected = probability * float64(len(days))
	for end := len(days); end > 0; end -= daysInYear {
		out.Years = slices.Insert(out.Years, 0, newYear(days[max(end-daysInYear, 0):end], probability))
	}
	latest := out.Years[len(out.Years)-1]
	out.Zone, out.Multiplier = latest.Zone, latest.Multiplier

	// If the forecasts are right, the first two ratios are χ² with one degree of freedom, and
	// their sum with two.
	out.KupiecLR = kupiec(out.Exceptions, out.Days, probability)
	out.IndependenceLR = independence(days)
	out.CoverageLR = out.KupiecLR + out.IndependenceLR
	out.KupiecP = math.Erfc(math.Sqrt(out.KupiecLR / 2))
	out.IndependenceP = math.Erfc(math.Sqrt(out.IndependenceLR / 2))
	out.CoverageP = math.Exp(-out.CoverageLR / 2)

	for _, d := range complete { // the pinball loss, whose mean is least at the true quantile
		beyond := -*d.PnL - *d.VaR
		out.QuantileLoss += max((1-probability)*beyond, -probability*beyond) / float64(len(complete))
	}
	out.testES(complete, probability, report)
	return nil
}

type year struct {
	From       time.Time `krigo:"from"`
	To         time.Time `krigo:"to"`
	Days       int       `krigo:"days"`
	Exceptions int       `krigo:"exceptions"`
	Zone       string    `krigo:"zone"`
	Multiplier *float64  `krigo:"multiplier"`
}

// multipliers are those of the Basel framework's MAR32, by the number of exceptions in 250 days at 99%.
var multipliers = []float64{1.5, 1.5, 1.5, 1.5, 1.5, 1.7, 1.76, 1.83, 1.88, 1.92, 2}

func newYear(days []day, probability float64) year {
	y := year{From: days[0].Date, To: days[len(days)-1].Date, Days: len(days)}
	for _, d := range days {
		if d.Exception {
			y.Exceptions++
		}
	}
	y.Zone = zone(y.Exceptions, y.Days, probability)
	if y.Days == daysInYear && math.Abs(probability-0.01) < 1e-12 {
		y.Multiplier = new(multipliers[min(y.Exceptions, len(multipliers)-1)])
	}
	return y
}

// zone turns amber where the probability of no more than so many exceptions reaches 95%, and red
// where it reaches 99.99% (MAR32). A probability that only rounding keeps below one has reached it.
func zone(exceptions, days int, probability float64) string {
	const rounding = 1e-12
	cumulative := distuv.Binomial{N: float64(days), P: probability}.CDF(float64(exceptions))
	switch {
	case exceptions == 0:
		return "green"
	case cumulative >= 0.9999-rounding:
		return "red"
	case cumulative >= 0.95-rounding:
		return "amber"
	}
	return "green"
}

// logRatioTerm returns observed·ln(observed/expected). Likelihood ratios are sums of these, which
// neither underflow nor mind a count of 0.
func logRatioTerm(observed, expected float64) float64 {
	if observed == 0 {
		return 0
	}
	return observed * math.Log(observed/expected)
}

// kupiec returns the likelihood ratio of Kupiec's (1995) test of unconditional coverage. For x exceptions
// in n days, each of probability p:
//
//	LR = 2·[x·ln(x/np) + (n − x)·ln((n − x)/(n − np))]
func kupiec(exceptions, days int, probability float64) float64 {
	x, n := float64(exceptions), float64(days)
	return max(2*(logRatioTerm(x, n*probability)+logRatioTerm(n-x, n*(1-probability))), 0)
}

// independence returns the likelihood ratio of Christoffersen's (1998) test of whether an exception
// depends on the day before. With nᵢⱼ as the number of days in state j that follow one in state i:
//
//	LR = 2·Σ nᵢⱼ·ln(nᵢⱼ/eᵢⱼ),   eᵢⱼ = (nᵢ₀ + nᵢ₁)(n₀ⱼ + n₁ⱼ)/Σ nᵢⱼ
func independence(days []day) (ratio float64) {
	state := func(d day) int {
		if d.Exception {
			return 1
		}
		return 0
	}
	var counts [2][2]float64 // by yesterday's state, and today's
	for i := 1; i < len(days); i++ {
		counts[state(days[i-1])][state(days[i])]++
	}
	for _, row := range counts {
		for today, count := range row {
			expected := (row[0] + row[1]) * (counts[0][today] + counts[1][today]) / float64(len(days)-1)
			ratio += 2 * logRatioTerm(count, expected)
		}
	}
	return max(ratio, 0)
}
