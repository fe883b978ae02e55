package backtest

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/sdk"
)

const daysInYear = 250

// test scores the forecasts, of which a share of the given chance should fail.
func (out *outputs) test(chance float64, report *sdk.Report) error {
	days := out.Forecasts
	complete := slices.DeleteFunc(slices.Clone(days), func(d day) bool { return !d.complete() })
	if len(complete) == 0 {
		return sdk.Invalid("history", "no day has a forecast, as prices hardly move")
	}
	if missing := len(days) - len(complete); missing > 0 {
		report.Warn("%d days lack a P&L or a VaR, and count as exceptions", missing)
	}
	whole := newYear(days, chance)
	out.From, out.To, out.Days, out.Exceptions, out.Expected = whole.From, whole.To, whole.Days, whole.Exceptions, chance*float64(len(days))
	for end := len(days); end > 0; end -= daysInYear {
		out.Years = slices.Insert(out.Years, 0, newYear(days[max(end-daysInYear, 0):end], chance))
	}
	out.Zone, out.Multiplier = out.Years[len(out.Years)-1].Zone, out.Years[len(out.Years)-1].Multiplier

	out.KupiecLR, out.IndependenceLR = kupiec(out.Exceptions, out.Days, chance), independence(days)
	out.CoverageLR = out.KupiecLR + out.IndependenceLR
	out.KupiecP, out.IndependenceP, out.CoverageP = math.Erfc(math.Sqrt(out.KupiecLR/2)), math.Erfc(math.Sqrt(out.IndependenceLR/2)), math.Exp(-out.CoverageLR/2)
	for _, d := range complete {
		beyond := -*d.PnL - *d.VaR
		out.QuantileLoss += max((1-chance)*beyond, -chance*beyond) / float64(len(complete))
	}
	out.testES(complete, chance, report)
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

// multipliers are those of MAR32, by the number of exceptions in 250 days at 99%.
var multipliers = []float64{1.5, 1.5, 1.5, 1.5, 1.5, 1.7, 1.76, 1.83, 1.88, 1.92, 2}

func newYear(days []day, chance float64) year {
	y := year{From: days[0].Date, To: days[len(days)-1].Date, Days: len(days)}
	for _, d := range days {
		if d.Exception {
			y.Exceptions++
		}
	}
	y.Zone = zone(y.Exceptions, y.Days, chance)
	if y.Days == daysInYear && math.Abs(chance-0.01) < 1e-12 {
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

// surprise returns observed·ln(observed/expected). Likelihood ratios are sums of these, which
// neither underflow nor mind a count of 0.
func surprise(observed, expected float64) float64 {
	if observed == 0 {
		return 0
	}
	return observed * math.Log(observed/expected)
}

func kupiec(exceptions, days int, chance float64) float64 {
	x, n := float64(exceptions), float64(days)
	return max(2*(surprise(x, n*chance)+surprise(n-x, n*(1-chance))), 0)
}

func independence(days []day) (ratio float64) {
	var counts [2][2]float64 // by whether yesterday, and today, was an exception
	state := map[bool]int{true: 1}
	for i := 1; i < len(days); i++ {
		counts[state[days[i-1].Exception]][state[days[i].Exception]]++
	}
	for _, row := range counts {
		for today, count := range row {
			ratio += 2 * surprise(count, (row[0]+row[1])*(counts[0][today]+counts[1][today])/float64(len(days)-1))
		}
	}
	return max(ratio, 0)
}
