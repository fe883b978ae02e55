package backtest

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/sdk"
)

// record returns days with a VaR of 1, and a loss of 2 on the given ones.
func record(n int, failures ...int) (days []day) {
	for range n {
		days = append(days, newDay(given{PnL: new(0.0), VaR: new(1.0), ES: new(1.5)}))
	}
	for _, i := range failures {
		days[i] = newDay(given{PnL: new(-2.0), VaR: new(1.0), ES: new(1.5)})
	}
	return days
}

func TestZonesAndMultipliersAreBasels(t *testing.T) {
	failures := []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}
	for n, want := range map[int]year{
		0:  {Zone: "green", Multiplier: new(1.5)},
		4:  {Zone: "green", Multiplier: new(1.5)},
		5:  {Zone: "amber", Multiplier: new(1.7)},
		9:  {Zone: "amber", Multiplier: new(1.92)},
		10: {Zone: "red", Multiplier: new(2.0)},
		12: {Zone: "red", Multiplier: new(2.0)},
	} {
		got := newYear(record(250, failures[:n]...), 0.01)
		if got.Zone != want.Zone || *got.Multiplier != *want.Multiplier {
			t.Errorf("%d exceptions: got %s, %g", n, got.Zone, *got.Multiplier)
		}
	}
}

// The probability of no more than n−1 exceptions in n days is 1 − pⁿ, which is exactly 99.99% here.
func TestAZoneStartsAtItsThreshold(t *testing.T) {
	for days, confidence := range map[int]float64{2: 0.99, 4: 0.9} {
		if got := zone(days-1, days, 1-confidence); got != "red" {
			t.Errorf("%d exceptions in %d days at %g are %s", days-1, days, confidence, got)
		}
	}
}

func TestLikelihoodRatiosMatchTheirTextbookForms(t *testing.T) {
	bernoulli := func(p, hits, misses float64) float64 { return math.Log(math.Pow(p, hits) * math.Pow(1-p, misses)) }
	out := outputs{Forecasts: record(100, 10, 11, 50)}
	if err := out.test(0.01, new(sdk.Report)); err != nil {
		t.Fatal(err)
	}
	markov := bernoulli(2.0/96, 2, 94) + bernoulli(1.0/3, 1, 2)
	for name, pair := range map[string][2]float64{
		"kupiec":       {out.KupiecLR, 2 * (bernoulli(0.03, 3, 97) - bernoulli(0.01, 3, 97))},
		"independence": {out.IndependenceLR, 2 * (markov - bernoulli(3.0/99, 3, 96))},
		"kupiec's p":   {out.KupiecP, distuv.ChiSquared{K: 1}.Survival(out.KupiecLR)},
		"coverage's p": {out.CoverageP, distuv.ChiSquared{K: 2}.Survival(out.CoverageLR)},
		"z1":           {*out.Z1, 1 - 2/1.5},
		"z2":           {*out.Z2, 1 - 3*2/1.5},
		"pinball":      {out.QuantileLoss, (3*0.99 + 97*0.01) / 100},
	} {
		if !(math.Abs(pair[0]-pair[1]) <= 1e-10) {
			t.Errorf("%s: got %g, want %g", name, pair[0], pair[1])
		}
	}
}

func TestALongRecordWithoutExceptionsIsTested(t *testing.T) {
	out := outputs{Forecasts: record(100_000)}
	err := out.test(0.01, new(sdk.Report))
	if err != nil || !(math.Abs(out.KupiecLR+2e5*math.Log(0.99)) <= 1e-6) || out.IndependenceLR != 0 ||
		*out.Z2 != 1 || out.Z1 != nil {
		t.Errorf("got %v, %g, %g", err, out.KupiecLR, out.IndependenceLR)
	}
}

// Acerbi and Székely put the 5% threshold of Z2 at −0.70, for 250 days of normal returns at 97.5%.
func TestTheThresholdOfZ2IsThePublishedOne(t *testing.T) {
	days := record(250)
	for i := range days {
		days[i].VaR, days[i].ES = new(1.960), new(2.338)
	}
	if got := probabilityOfAtLeast(1.7*0.025*250, days, 0.025); !(math.Abs(got-0.05) <= 0.01) {
		t.Errorf("got %g", got)
	}
}

func TestTruncatedRiskMatchesItsIntegrals(t *testing.T) {
	for _, l := range []gaussian{{0.001, 0.02}, {-0.2, 0.6}} {
		got, density := l.truncated(0.01), distuv.Normal{Mu: l.mean, Sigma: l.stdDev}.Prob
		integral := func(f func(float64) float64, to float64) float64 {
			return quad.Fixed(f, max(-1, -12*l.stdDev), to, 200, nil, 0)
		}
		mass := integral(density, -got.vaR)
		es := integral(func(r float64) float64 { return -r * density(r) }, -got.vaR) / mass
		probability := mass / integral(density, 12*l.stdDev)
		if !(math.Abs(probability-0.01) <= 1e-9) || !(math.Abs(es-got.es) <= 1e-9) {
			t.Errorf("%v: the tail has a probability of %g and a mean of %g, against %g", l, probability, es, got.es)
		}
	}
}
