package simulated

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/sdk"
	"github.com/krigo-risk/krigo/sdk/rates"
	"github.com/krigo-risk/krigo/sdk/sdktest"
)

const count = 100_000

func TestItConforms(t *testing.T) { sdktest.Run(t, New()) }

func market() *model {
	eur := rates.Curve{Times: []float64{1, 3, 8}, Rates: []float64{-0.005, 0.01, 0.025}}
	usd := rates.Curve{Times: []float64{2, 5}, Rates: []float64{0.05, 0.04}}
	return &model{
		currencies: []currency{
			{rates.HullWhite{Curve: eur, Reversion: 0, Vol: 0.015}, "EUR", 0},
			{rates.HullWhite{Curve: usd, Reversion: 0.2, Vol: 0.03}, "USD", 0.2},
		},
		equities: []equity{{name: "S", vol: 0.25, dividend: 0.02}},
		correlation: func(a, b sdk.Factor) float64 {
			if a == b {
				return 1
			}
			return 0.6
		},
	}
}

// walk returns the levels at the last of some times, and those of some memories.
func walk(t *testing.T, m *model, today map[sdk.Factor]float64, remember []sdk.Factor, times ...float64) sdk.Levels {
	t.Helper()
	levels := sdk.Levels{sdk.Discount: slices.Repeat([]float64{1}, count)}
	for _, c := range m.currencies {
		today[c.code.Rate()] = c.Forward(0)
	}
	step := sdk.Step{Count: count}
	for _, f := range remember {
		memory, _ := f.Memory()
		step.Remember = append(step.Remember, memory)
		today[f] = 0
	}
	for f, level := range today {
		levels[f] = slices.Repeat([]float64{level}, count)
	}
	for i, to := range times {
		step.From, step.To = step.To, to
		if err := m.advance(t.Context(), levels, step, random.New(1).Split(i)); err != nil {
			t.Fatal(err)
		}
	}
	return levels
}

// worth checks that something paid at the paths' date has a given value today.
func worth(t *testing.T, name string, levels sdk.Levels, want float64, payoff func(path int) float64) {
	t.Helper()
	values := make([]float64, count)
	for p := range values {
		values[p] = levels[sdk.Discount][p] * payoff(p)
	}
	if got, stdErr := stats.Mean(values), stats.StdDev(values)/math.Sqrt(count); !(math.Abs(got-want) <= 3.5*stdErr) {
		t.Errorf("%s is worth %.6g ± %.2g, want %.6g", name, got, stdErr, want)
	}
}

func bond(c currency, now, maturity, short float64) float64 {
	level, duration := c.Bond(now, maturity)
	return math.Exp(level - duration*short)
}

func spots() map[sdk.Factor]float64 { return map[sdk.Factor]float64{"fx:USD": 0.9, "S": 100} }

func TestDiscountedAssetsAreMartingalesAtAnyStep(t *testing.T) {
	m := market()
	eur, usd := m.currencies[0], m.currencies[1]
	for _, times := range [][]float64{{6}, {0.1, 1, 2.5, 3, 6}} {
		at := walk(t, m, spots(), nil, times...)
		worth(t, "cash", at, math.Exp(eur.LogDiscount(6)), func(int) float64 { return 1 })
		worth(t, "a bond", at, math.Exp(eur.LogDiscount(10)), func(p int) float64 { return bond(eur, 6, 10, at["rate:EUR"][p]) })
		worth(t, "a foreign bond", at, 0.9*math.Exp(usd.LogDiscount(10)), func(p int) float64 { return at["fx:USD"][p] * bond(usd, 6, 10, at["rate:USD"][p]) })
		worth(t, "a share", at, 100*math.Exp(-0.02*6), func(p int) float64 { return at["S"][p] })
	}
}

func sameEnds(t *testing.T, got, want []float64) {
	t.Helper()
	for p := range count {
		if !(math.Abs(got[p]/want[p]-1) <= 1e-12) {
			t.Fatalf("path %d changed", p)
		}
	}
}

func TestAFixingBetweenDatesHasItsDistributionAndChangesNothingElse(t *testing.T) {
	m, fixing := market(), sdk.Currency("USD").Fixing(2.3, 5)
	at, usd := walk(t, m, spots(), []sdk.Factor{sdk.Currency("EUR").Fixing(1.2, 4), fixing}, 1, 3, 4), m.currencies[1]
	worth(t, "a floating note", at, 0.9*math.Exp(usd.LogDiscount(2.3)), func(p int) float64 {
		return at["fx:USD"][p] * bond(usd, 4, 5, at["rate:USD"][p]) / bond(usd, 2.3, 5, at[fixing][p])
	})
	got, want := stats.Covariance(at[fixing], at["rate:USD"]), usd.Variance(2.3)*math.Exp(-0.2*1.7)
	if !(math.Abs(got/want-1) <= 0.02) {
		t.Errorf("its covariance with the later rate is %g, want %g", got, want)
	}
	sameEnds(t, at["S"], walk(t, m, spots(), nil, 1, 3, 4)["S"])
}

func TestAnyFactorCanBeObservedBetweenDates(t *testing.T) {
	m := market()
	share, fx, discount := sdk.Factor("S").At(1.7, 4), sdk.Factor("fx:USD").At(1.7, 4), sdk.Discount.At(1.7, 4)
	at := walk(t, m, spots(), []sdk.Factor{share, fx, discount, sdk.Factor("S").At(2.9, 4)}, 4)
	sameEnds(t, at["S"], walk(t, m, spots(), nil, 4)["S"])

	// What is received then, and put in the bank, keeps its value.
	banked := func(p int) float64 { return at[discount][p] / at[sdk.Discount][p] }
	worth(t, "a share", at, 100*math.Exp(-0.02*1.7), func(p int) float64 { return at[share][p] * banked(p) })
	worth(t, "a dollar", at, 0.9*math.Exp(m.currencies[1].LogDiscount(1.7)), func(p int) float64 { return at[fx][p] * banked(p) })
	worth(t, "a share's later return", at, math.Exp(m.currencies[0].LogDiscount(1.7)-0.02*2.3), func(p int) float64 { return at["S"][p] / at[share][p] })
}

func TestAForwardStartBetweenDatesHasItsClosedForm(t *testing.T) {
	const start, end, vol = 0.37, 1.0, 0.2
	want := 2*distuv.UnitNormal.CDF(vol*math.Sqrt(end-start)/2) - 1 // Black-Scholes at the money, without rates
	for name, e := range map[string]equity{"lognormal": {name: "S", vol: vol}, "Heston": {name: "S", heston: &heston{1, vol * vol, 1e-3, -0.7}}} {
		m, strike := &model{equities: []equity{e}, correlation: market().correlation}, sdk.Factor("S").At(start, end)
		at := walk(t, m, map[sdk.Factor]float64{"S": 100, "variance:S": vol * vol}, []sdk.Factor{strike}, end)
		worth(t, name, at, want, func(p int) float64 { return max(at["S"][p]/at[strike][p]-1, 0) })
	}
}

func TestBarriersAreTouchedBetweenDates(t *testing.T) {
	below, above := sdk.Equity("S").TouchedBelow(80), sdk.Equity("S").TouchedAbove(130)
	m := &model{equities: []equity{{name: "S", vol: 0.25}}, correlation: market().correlation}
	at := walk(t, m, map[sdk.Factor]float64{"S": 100}, []sdk.Factor{below, above}, 0.5, 2)
	for touched, level := range map[sdk.Factor]float64{below: 80, above: 130} {
		distance, spread := math.Log(level/100), 0.25*math.Sqrt2
		side := math.Copysign(1, distance)
		want := distuv.UnitNormal.CDF(-side*(distance/spread+spread/2)) + 100/level*distuv.UnitNormal.CDF(-side*(distance/spread-spread/2))
		worth(t, string(touched), at, want, func(p int) float64 { return at[touched][p] })
	}
}

func TestHestonPathsGivePublishedPrices(t *testing.T) {
	for _, c := range []struct {
		heston
		v0, rate, dividend, call float64
	}{
		{heston{4, 0.25, 1, -0.5}, 0.04, 0.01, 0.02, 16.070154917},           // Lewis
		{heston{1.5768, 0.0398, 0.5751, -0.5711}, 0.0175, 0, 0, 5.785155450}, // Fang and Oosterlee; the variance reaches 0
		{heston{1, 0.04, 0, -0.9}, 0.04, 0, 0, 7.965567455},                  // Black-Scholes
	} {
		m := &model{flatRate: c.rate, equities: []equity{{name: "S", dividend: c.dividend, heston: &c.heston}}, correlation: market().correlation}
		at := walk(t, m, map[sdk.Factor]float64{"S": 100, "variance:S": c.v0}, nil, 1)
		worth(t, "a share", at, 100*math.Exp(-c.dividend), func(p int) float64 { return at["S"][p] })
		worth(t, "a call", at, c.call, func(p int) float64 { return max(at["S"][p]-100, 0) })
	}
}
