package paths

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/rates"
	"github.com/krigo-risk/krigo/internal/stats"
)

const count = 100_000

func market() *Model {
	return &Model{
		Currencies: []Currency{
			{"EUR", rates.HullWhite{Curve: rates.Curve{Times: []float64{1, 3, 8}, Rates: []float64{-0.005, 0.01, 0.025}}, Reversion: 0, Vol: 0.015}, 0},
			{"USD", rates.HullWhite{Curve: rates.Curve{Times: []float64{2, 5}, Rates: []float64{0.05, 0.04}}, Reversion: 0.2, Vol: 0.03}, 0.2},
		},
		Equities: []Equity{{Name: "S", Vol: 0.25, Dividend: 0.02}},
		Correlation: func(a, b string) float64 {
			if a == b {
				return 1
			}
			return 0.6
		},
	}
}

// walk returns the levels at the last of some times.
func walk(t *testing.T, m *Model, today map[string]float64, times ...float64) Levels {
	t.Helper()
	levels, from := Levels{factor.Discount: slices.Repeat([]float64{1}, count)}, 0.0
	for _, c := range m.Currencies {
		today[factor.Rate.Of(c.Code)] = c.Forward(0)
	}
	for name, level := range today {
		levels[name] = slices.Repeat([]float64{level}, count)
	}
	for i, to := range times {
		var err error
		if levels, err = m.Advance(t.Context(), levels, from, to, random.New(1).Split(i)); err != nil {
			t.Fatal(err)
		}
		from = to
	}
	return levels
}

// worth checks that something paid at the paths' date has a given value today.
func worth(t *testing.T, name string, levels Levels, want float64, payoff func(path int) float64) {
	t.Helper()
	values := make([]float64, count)
	for p := range values {
		values[p] = levels[factor.Discount][p] * payoff(p)
	}
	if got, stdErr := stats.Mean(values), stats.StdDev(values)/math.Sqrt(count); !(math.Abs(got-want) <= 3.5*stdErr) {
		t.Errorf("%s is worth %.6g ± %.2g, want %.6g", name, got, stdErr, want)
	}
}

func bond(c Currency, now, maturity, short float64) float64 {
	level, duration := c.Bond(now, maturity)
	return math.Exp(level - duration*short)
}

func TestDiscountedAssetsAreMartingalesAtAnyStep(t *testing.T) {
	m := market()
	eur, usd := m.Currencies[0], m.Currencies[1]
	for _, times := range [][]float64{{6}, {0.1, 1, 2.5, 3, 6}} {
		at := walk(t, m, map[string]float64{"fx:USD": 0.9, "S": 100}, times...)
		worth(t, "cash", at, math.Exp(eur.LogDiscount(6)), func(int) float64 { return 1 })
		worth(t, "a bond", at, math.Exp(eur.LogDiscount(10)), func(p int) float64 { return bond(eur, 6, 10, at["rate:EUR"][p]) })
		worth(t, "a foreign bond", at, 0.9*math.Exp(usd.LogDiscount(10)), func(p int) float64 { return at["fx:USD"][p] * bond(usd, 6, 10, at["rate:USD"][p]) })
		worth(t, "a share", at, 100*math.Exp(-0.02*6), func(p int) float64 { return at["S"][p] })
	}
}

func TestAFixingBetweenDatesHasItsLawAndChangesNothingElse(t *testing.T) {
	m, fixing := market(), factor.Memory{Kind: factor.Fixing, Owner: "USD", Low: 2.3, High: 5}
	without := walk(t, m, map[string]float64{"fx:USD": 0.9, "S": 100}, 1, 3, 4)
	m.Memories = []factor.Memory{{Kind: factor.Fixing, Owner: "EUR", Low: 1.2, High: 4}, fixing}
	at, usd := walk(t, m, map[string]float64{"fx:USD": 0.9, "S": 100}, 1, 3, 4), m.Currencies[1]
	worth(t, "a floating note", at, 0.9*math.Exp(usd.LogDiscount(2.3)), func(p int) float64 {
		return at["fx:USD"][p] * bond(usd, 4, 5, at["rate:USD"][p]) / bond(usd, 2.3, 5, at[fixing.Name()][p])
	})
	got, want := stats.Covariance(at[fixing.Name()], at["rate:USD"]), usd.Variance(2.3)*math.Exp(-0.2*1.7)
	if !(math.Abs(got/want-1) <= 0.02) {
		t.Errorf("its covariance with the later rate is %g, want %g", got, want)
	}
	for p := range count {
		if !(math.Abs(at["S"][p]/without["S"][p]-1) <= 1e-12) {
			t.Fatalf("path %d changed", p)
		}
	}
}

func TestBarriersAreTouchedBetweenDates(t *testing.T) {
	below := factor.Memory{Kind: factor.Touched, Owner: "S", Low: 80, High: math.Inf(1)}
	above := factor.Memory{Kind: factor.Touched, Owner: "S", Low: math.Inf(-1), High: 130}
	m := &Model{Equities: []Equity{{Name: "S", Vol: 0.25}}, Correlation: market().Correlation, Memories: []factor.Memory{below, above}}
	at := walk(t, m, map[string]float64{"S": 100, below.Name(): 0, above.Name(): 0}, 0.5, 2)
	for name, level := range map[string]float64{below.Name(): 80, above.Name(): 130} {
		distance, spread := math.Log(level/100), 0.25*math.Sqrt2
		side := math.Copysign(1, distance)
		want := distuv.UnitNormal.CDF(-side*(distance/spread+spread/2)) + 100/level*distuv.UnitNormal.CDF(-side*(distance/spread-spread/2))
		worth(t, name, at, want, func(p int) float64 { return at[name][p] })
	}
}

func TestHestonPathsGivePublishedPrices(t *testing.T) {
	for _, c := range []struct {
		Heston
		v0, rate, dividend, call float64
	}{
		{Heston{4, 0.25, 1, -0.5}, 0.04, 0.01, 0.02, 16.070154917},           // Lewis
		{Heston{1.5768, 0.0398, 0.5751, -0.5711}, 0.0175, 0, 0, 5.785155450}, // Fang and Oosterlee; the variance reaches 0
		{Heston{1, 0.04, 0, -0.9}, 0.04, 0, 0, 7.965567455},                  // Black-Scholes
	} {
		m := &Model{FlatRate: c.rate, Equities: []Equity{{Name: "S", Dividend: c.dividend, Heston: &c.Heston}}, Correlation: market().Correlation}
		at := walk(t, m, map[string]float64{"S": 100, "variance:S": c.v0}, 1)
		worth(t, "a share", at, 100*math.Exp(-c.dividend), func(p int) float64 { return at["S"][p] })
		worth(t, "a call", at, c.call, func(p int) float64 { return max(at["S"][p]-100, 0) })
	}
}
