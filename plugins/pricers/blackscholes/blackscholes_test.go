package blackscholes

import (
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/internal/plugintest"
)

func vanilla(option string, strike, years float64, today map[string]float64) plugintest.Pricing {
	return plugintest.Pricing{Product: "european", Today: today, Terms: plugintest.Values{"underlying": "S", "option": option, "strike": strike, "maturity": years}}
}

func withBarrier(p plugintest.Pricing, kind string, level, rebate float64) plugintest.Pricing {
	terms := plugintest.Values{"barrier_type": kind, "barrier": level, "rebate": rebate}
	maps.Copy(terms, p.Terms)
	p.Product, p.Terms = "barrier", terms
	return p
}

func near(t *testing.T, p plugintest.Pricing, want, tolerance float64) {
	t.Helper()
	if got := p.Price(t, New())[0]; !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%v in %v: got %.12g, want %.12g", p.Terms, p.Today, got, want)
	}
}

func TestEuropeanIsItsExpectedPayoff(t *testing.T) {
	const spot, vol, rate, dividend, years = 100, 0.3, 0.04, 0.015, 2
	for _, strike := range []float64{60, 100, 170} {
		for option, sign := range map[string]float64{"call": 1, "put": -1} {
			drift, spread := (rate-dividend-vol*vol/2)*years, vol*math.Sqrt(years)
			edge := (math.Log(strike/spot) - drift) / spread
			payoff := func(z float64) float64 {
				return sign * (spot*math.Exp(drift+spread*z) - strike) * distuv.UnitNormal.Prob(z)
			}
			want := math.Exp(-rate*years) * quad.Fixed(payoff, min(edge, 12*sign), max(edge, 12*sign), 200, nil, 0)
			near(t, vanilla(option, strike, years, plugintest.Market(spot, vol, rate, dividend)), want, 1e-10)
		}
	}
}

func TestBarriersMatchHaugsTable(t *testing.T) {
	for _, r := range plugintest.ReadTable(t, "testdata/haug_barrier.csv") {
		today := plugintest.Market(r.Number("spot"), r.Number("volatility"), r.Number("rate"), r.Number("dividend_yield"))
		p := vanilla(r["option_type"], r.Number("strike"), r.Number("maturity_years"), today)
		near(t, withBarrier(p, r["barrier_type"], r.Number("barrier"), r.Number("rebate")), r.Number("value"), r.Number("tolerance"))
	}
}

func TestRebateIsDiscountedFromTheHitWhateverTheRate(t *testing.T) {
	const vol, years, level = 0.2, 3, 85
	for _, carry := range [][2]float64{{0.05, 0}, {-0.02, 0}, {-0.03, -0.05}} { // the last has no real closed form
		rate, dividend := carry[0], carry[1]
		distance, drift := math.Log(level/100.0), rate-dividend-vol*vol/2
		density := func(u float64) float64 { // of the first passage, discounted
			return math.Exp(-rate*u) * -distance / u * distuv.Normal{Mu: drift * u, Sigma: vol * math.Sqrt(u)}.Prob(distance)
		}
		worthless := vanilla("put", 50, years, plugintest.Market(100, vol, rate, dividend))
		near(t, withBarrier(worthless, "down_out", level, 1), quad.Fixed(density, 0, years, 2000, nil, 0), 1e-7)
	}
}

func TestBarriersTendToTheirCertainValueAsVolatilityVanishes(t *testing.T) {
	const rate = 0.05
	for _, vol := range []float64{0, 1e-12, 2e-6, 1e-4, 1e-3} {
		call := vanilla("call", 90, 1, plugintest.Market(100, vol, rate, 0))
		forward := 100 - 90*math.Exp(-rate)
		near(t, withBarrier(call, "up_out", 110, 2), forward, 1e-4)
		near(t, withBarrier(call, "up_in", 110, 2), 2*math.Exp(-rate), 1e-4)
		near(t, withBarrier(call, "up_out", 102, 2), 2*100/102.0, 1e-4)
		near(t, withBarrier(call, "up_in", 102, 2), forward, 1e-4)
	}
}

func TestAShockCanCrossABarrierButNotUndoAHit(t *testing.T) {
	out := withBarrier(vanilla("call", 100, 1, plugintest.Market(100, 0.2, 0.03, 0)), "down_out", 90, 3)
	out.Moves = map[string][]float64{"S": {90, 50, 0}}
	if got := out.Price(t, New()); !slices.Equal(got, []float64{3, 3, 3}) {
		t.Errorf("at and beyond the barrier: got %v, want the rebate", got)
	}

	plain := vanilla("call", 100, 1, plugintest.Market(85, 0.2, 0.03, 0))
	plain.Moves = map[string][]float64{"S": {120}, "touched:S@90,+Inf": {1}}
	near(t, withBarrier(plain, "down_in", 90, 3), plain.Price(t, New())[0], 0)
	near(t, withBarrier(plain, "down_out", 90, 3), 3, 0)
	plain.Time = 0.5
	near(t, withBarrier(plain, "down_out", 90, 3), 0, 0)
}

func TestGeometricMeanOfTwinsIsEitherOfThem(t *testing.T) {
	single := vanilla("put", 105, 1.5, plugintest.Market(100, 0.25, 0.03, 0.01))
	twins := plugintest.Pricing{
		Product: "geometric", Correlation: 1,
		Terms: plugintest.Values{"underlying": []string{"A", "B"}, "option": "put", "strike": 105, "maturity": 1.5},
		Today: map[string]float64{"A": 50, "B": 200, "vol:A": 0.25, "vol:B": 0.25, "dividend:A": 0.02, "rate": 0.03},
	}
	near(t, twins, single.Price(t, New())[0], 1e-12)
}

func TestOptionsAgeAndExpire(t *testing.T) {
	today := plugintest.Market(100, 0.2, 0.03, 0)
	for time, want := range map[float64]float64{1.5: vanilla("call", 90, 0.5, today).Price(t, New())[0], 2: 10, 2.01: 0} {
		p := vanilla("call", 90, 2, today)
		p.Time = time
		near(t, p, want, 1e-12)
	}
}
