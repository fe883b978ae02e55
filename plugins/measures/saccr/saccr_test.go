package saccr

import (
	"math"
	"testing"
	"time"

	"github.com/krigo-risk/krigo/plugins/internal/calendar"
	"github.com/krigo-risk/krigo/sdk"
)

func years(x float64) sdk.Time { return sdk.Time{Years: x} }

// plain returns a long trade on a notional of a million.
func plain(class, hedgingSet string, end float64) trade {
	return trade{Class: class, HedgingSet: hedgingSet, Kind: "plain", Direction: "long", Notional: 1e6, End: years(end)}
}

// fxOption returns a bought option that expires in a year.
func fxOption(currencies, option string, price, strike float64) trade {
	t := plain("fx", currencies, 1)
	t.Option, t.Price, t.Strike, t.Expiry = option, &price, &strike, &t.End
	return t
}

func sold(t trade) trade {
	t.Direction = "short"
	return t
}

func compute(t *testing.T, m measure) outputs {
	t.Helper()
	out, err := m.Compute(t.Context(), new(sdk.Report))
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func near(got, want float64) bool { return math.Abs(got-want) <= 1e-6*max(1, math.Abs(want)) }

// The trade is worth 10 million. Its add-on is 400,000 without margin, and 120,000 with.
func TestTheCapCountsOnlyIndependentCollateral(t *testing.T) {
	forward := plain("fx", "EUR/USD", 1)
	forward.Notional, forward.Value = 1e7, 1e7
	for _, c := range []struct {
		collateral, independent, threshold float64
		basis                              string
		ead                                float64
	}{
		{6e6, 0, 5e6, "margined", 1.4 * (5e6 + 120e3)},
		{6e6, 0, 20e6, "capped", 1.4 * (10e6 + 400e3)},
		{6e6, 2e6, 20e6, "capped", 1.4 * (8e6 + 400e3)},
		{6e6, -1e6, 20e6, "capped", 1.4 * (11e6 + 400e3)},
	} {
		terms := &margin{Threshold: c.threshold, Independent: c.independent, RemarginDays: 1}
		out := compute(t, measure{Trades: []trade{forward}, agreement: agreement{c.collateral, terms}})
		if !near(out.EAD, c.ead) || out.Sets[0].Basis != c.basis {
			t.Errorf("%v: got %g, %s", c, out.EAD, out.Sets[0].Basis)
		}
	}
}

func TestTheDurationItselfIsFloored(t *testing.T) {
	for _, c := range []struct{ start, end, want float64 }{
		{0, 0, 0.04},
		{0, 0.01, 0.04},
		{10, 10.02, 0.04},
		{30, 30.1, 0.04}, // longer than ten days, but discounted to 0.022
		{-3, 10, 7.869387},
		{1, 11, 7.485592},
	} {
		for _, class := range []string{"rates", "credit"} {
			swap := plain(class, "USD", c.end)
			swap.Start = years(c.start)
			if got := swap.weigh(0, 0).Notional; !near(got, 1e6*c.want) {
				t.Errorf("%s, %v: got %g", class, c, got)
			}
		}
	}
}

func TestBucketsEndOnAnniversaries(t *testing.T) {
	parse := func(text string) time.Time {
		date, err := time.Parse(time.DateOnly, text)
		if err != nil {
			t.Fatal(err)
		}
		return date
	}
	for _, c := range []struct{ asOf, oneYear, fiveYears string }{
		{"2026-06-29", "2027-06-29", "2031-06-29"}, // 365 and 1,826 days
		{"2027-06-29", "2028-06-29", "2032-06-29"}, // 366 and 1,827
		{"2028-02-29", "2029-02-28", "2033-02-28"},
		{"2027-02-28", "2028-02-28", "2032-02-28"},
	} {
		one, five := parse(c.oneYear), parse(c.fiveYears)
		for end, want := range map[time.Time]int{one.AddDate(0, 0, -1): 0, one: 1, five: 1, five.AddDate(0, 0, 1): 2} {
			swap := trade{End: sdk.Time{Years: calendar.Years(parse(c.asOf), end), Date: end}}
			if got := bucketOf(swap); got != want {
				t.Errorf("from %s to %s: bucket %d, want %d", c.asOf, end.Format(time.DateOnly), got, want)
			}
		}
	}
	for end, want := range map[float64]int{0.999: 0, 1: 1, 5: 1, 5.001: 2} {
		if got := bucketOf(trade{End: years(end)}); got != want {
			t.Errorf("%g years: bucket %d, want %d", end, got, want)
		}
	}
}

func TestAnFXOptionIsTheSameEitherWayRound(t *testing.T) {
	// Φ((ln(1.25/1.2) + 0.15²/2) / 0.15), and 1 less for the put.
	deltas := map[string]float64{"call": 0.6357594183, "put": -0.3642405817}
	opposite := map[string]string{"call": "put", "put": "call"}
	for _, market := range []pair{
		{"EUR", "USD"}, {"USD", "JPY"}, {"USD", "CHF"}, {"GBP", "AUD"}, {"USD", "BRL"}, {"ZAR", "JPY"}, {"BRL", "MXN"},
	} {
		for option, delta := range deltas {
			quoted := fxOption(market.base+"/"+market.quote, option, 1.25, 1.2)
			inverse := fxOption(market.quote+market.base, opposite[option], 1/1.25, 1/1.2)
			hedge := sold(plain("fx", quoted.HedgingSet, 1))
			for name, c := range map[string]struct {
				trades []trade
				delta  float64
			}{
				"as quoted":       {[]trade{quoted}, delta},
				"inverted":        {[]trade{inverse}, delta},
				"bought and sold": {[]trade{quoted, sold(inverse)}, 0},
				"with a forward":  {[]trade{inverse, hedge}, delta - 1},
			} {
				got, want := compute(t, measure{Trades: c.trades}).AddOn, 0.04*1e6*math.Abs(c.delta)
				if !near(got, want) {
					t.Errorf("a %s on %v, %s: got %g, want %g", option, market, name, got, want)
				}
			}
		}
	}
}

func TestAPairsVolatilityIsNotInverted(t *testing.T) {
	quoted, inverse := fxOption("EUR/USD", "call", 0.1, 0.12), fxOption("USD/EUR", "call", 0.1, 0.12)
	quoted.Kind, inverse.Kind = "volatility", "volatility"
	if got := compute(t, measure{Trades: []trade{quoted, sold(inverse)}}).AddOn; !near(got, 0) {
		t.Errorf("got %g", got)
	}
}

func TestABasisIsOneHedgingSetEitherWayRound(t *testing.T) {
	first, second := plain("commodity", "WTI/Brent", 1), plain("commodity", "Brent / WTI", 1)
	first.Kind, second.Kind = "basis", "basis"
	second.Notional = 4e5
	out := compute(t, measure{Trades: []trade{first, second}})
	if len(out.HedgingSets) != 1 || !near(out.AddOn, 0.09*6e5) {
		t.Errorf("got %v", out.HedgingSets)
	}
}

func TestSubclassesHaveTheirUsualNames(t *testing.T) {
	for _, c := range []struct {
		class, subclass string
		names           []string
	}{
		{"credit", "aaa", []string{"AAA", "Aaa"}},
		{"credit", "aa", []string{"AA+", "AA-", "AA−", "Aa2", "AA (low)"}},
		{"credit", "a", []string{"A+", "A", "A3"}},
		{"credit", "bbb", []string{"BBB+", "bbb-", "Baa", "Baa1", "BBB (high)"}},
		{"credit", "bb", []string{"BB+", "Ba3"}},
		{"credit", "b", []string{"B-", "B1"}},
		{"credit", "ccc", []string{"CCC+", "CC", "C", "Caa2", "Ca"}},
		{"credit", "ig", []string{"IG", "Investment Grade", "Index IG", "investment-grade index"}},
		{"credit", "sg", []string{"SG", "HY", "High Yield", "Speculative Grade", "Non-Investment Grade", "HY Index"}},
		{"equity", "single_name", []string{"", "Single Name", "single-name", "single_name", "Stock"}},
		{"equity", "index", []string{"Index", "Equity Index"}},
		{"commodity", "electricity", []string{"Electricity", "Power"}},
		{"commodity", "other", []string{"", "Oil/Gas", "Metals", "Agricultural", "Other"}},
	} {
		for _, name := range c.names {
			got, known := trade{Class: c.class, Subclass: name}.parameters()
			if !known || got != parameters[c.class][c.subclass] {
				t.Errorf("%s %q has %v, and not the parameters of %s", c.class, name, got, c.subclass)
			}
		}
	}
	for _, name := range []string{"", "BBBB", "Baa4", "NR", "D", "Index", "BBB Index", "Single Name"} {
		if _, known := (trade{Class: "credit", Subclass: name}).parameters(); known {
			t.Errorf("%q passes for a subclass of credit", name)
		}
	}
}
