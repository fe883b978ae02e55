package bermudan

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/krigo-risk/krigo/internal/plugintest"
)

func pricing(option string, spot, strike, vol, rate, dividend, years float64, frequency int) plugintest.Pricing {
	return plugintest.Pricing{
		Product: "bermudan", Today: plugintest.Market(spot, vol, rate, dividend),
		Terms: plugintest.Values{"underlying": "S", "option": option, "strike": strike, "maturity": years, "frequency": frequency},
	}
}

// tree is a fine binomial tree with exercise on the same dates.
func tree(sign, spot, strike, vol, rate, dividend, years float64, frequency int) float64 {
	dates := int(math.Round(years * float64(frequency)))
	each := 4000 / dates
	dt := years / float64(dates*each)
	up := math.Exp(vol * math.Sqrt(dt))
	p, discount, values := (math.Exp((rate-dividend)*dt)-1/up)/(up-1/up), math.Exp(-rate*dt), make([]float64, dates*each+2)
	for step := dates * each; step >= 0; step-- {
		for i := range step + 1 {
			if values[i] = discount * (p*values[i+1] + (1-p)*values[i]); step > 0 && step%each == 0 {
				values[i] = max(values[i], sign*(spot*math.Pow(up, float64(2*i-step))-strike))
			}
		}
	}
	return values[0]
}

func TestLongstaffAndSchwartzTable1(t *testing.T) {
	for _, row := range plugintest.ReadTable(t, "testdata/longstaff_schwartz.csv") {
		got := pricing("put", row.Number("spot"), 40, row.Number("vol"), 0.06, 0, row.Number("years"), 50).Price(t, New())[0]
		if !(math.Abs(got-row.Number("value")) <= 0.01) {
			t.Errorf("%v: got %g", row, got)
		}
	}
}

func TestAgreesWithATree(t *testing.T) {
	for _, c := range []struct {
		sign, spot, vol, rate, dividend, years float64
		frequency                              int
	}{
		{-1, 90, 0.2, 0.06, 0, 1, 50}, {-1, 110, 0.4, 0.06, 0, 2, 50}, {1, 100, 0.3, 0.02, 0.08, 3, 4}, {1, 130, 0.25, 0.05, 0, 2, 12},
		{-1, 100, 0.8, 0.05, 0, 10, 1}, {-1, 100, 0.1, -0.01, -0.03, 5, 12}, {-1, 50, 0.2, 0.05, 0, 1, 2}, {-1, 100, 0.03, 0.08, 0, 5, 4},
	} {
		got := pricing(map[float64]string{1: "call", -1: "put"}[c.sign], c.spot, 100, c.vol, c.rate, c.dividend, c.years, c.frequency).Price(t, New())[0]
		want := tree(c.sign, c.spot, 100, c.vol, c.rate, c.dividend, c.years, c.frequency)
		if !(math.Abs(got-want) <= 0.01) {
			t.Errorf("%v: got %g, want %g", c, got, want)
		}
	}
}

func TestACallWithoutDividendsIsEuropeanFarOutOfTheMoney(t *testing.T) {
	got, want := pricing("call", 100, 250, 0.3, 0.05, 0, 1, 12).Price(t, New())[0], tree(1, 100, 250, 0.3, 0.05, 0, 1, 1)
	if !(math.Abs(got/want-1) <= 0.005) {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestABatchChangesNoPrice(t *testing.T) {
	p := pricing("call", 100, 100, 0.3, 0.02, 0.05, 1, 4)
	p.Moves = map[string][]float64{"S": {0, 80, 100, 100, 1e4}, "vol:S": {0.3, 0.3, 0, 0.2, 0.2}}
	together, alone := p.Price(t, New()), p.OneByOne(t, New())
	if !slices.Equal(together, alone) || !(together[0] <= 1e-9) || !(together[2] <= 0.01) {
		t.Errorf("together %v, and alone %v", together, alone)
	}
}

// on returns a date as the host gives it, for a market as of 15 January 2026.
func on(t *testing.T, date string) plugintest.Values {
	day, err := time.Parse(time.DateOnly, date)
	if err != nil {
		t.Fatal(err)
	}
	asOf := time.Date(2026, time.January, 15, 0, 0, 0, 0, time.UTC)
	return plugintest.Values{"date": date, "years": day.Sub(asOf).Hours() / 24 / 365}
}

// Six months before 16 July is 16 January, tomorrow, although half of 365 days before it has passed.
// The value is QuantLib's, by finite differences on those two dates.
func TestAnExerciseDateTomorrowCounts(t *testing.T) {
	p := pricing("put", 100, 130, 0.2, 0.04, 0, 0, 2)
	p.Terms["maturity"] = on(t, "2026-07-16")
	if got := p.Price(t, New())[0]; !(math.Abs(got-29.9858) <= 0.01) {
		t.Errorf("got %g", got)
	}
}

func TestAFrequencyFollowsTheCalendarFromADate(t *testing.T) {
	for _, c := range []struct {
		maturity  string
		frequency int
		dates     []string
	}{
		{"2026-05-31", 12, []string{"2026-01-31", "2026-02-28", "2026-03-31", "2026-04-30"}},
		{"2026-06-30", 4, []string{"2026-03-30"}},
		{"2028-02-29", 1, []string{"2026-02-28", "2027-02-28"}},
		{"2027-01-15", 3, []string{"2026-05-15", "2026-09-15"}}, // today is none of them
		{"2026-02-06", 52, []string{"2026-01-16", "2026-01-23", "2026-01-30"}},
		{"2026-02-20", 26, []string{"2026-01-23", "2026-02-06"}},
		{"2026-06-15", 5, []string{"2026-01-20", "2026-04-03"}}, // a fifth of 365 days is 73
	} {
		byFrequency := pricing("put", 100, 130, 0.2, 0.04, 0, 0, c.frequency)
		byFrequency.Terms["maturity"] = on(t, c.maturity)
		var exercise []plugintest.Values
		times := []float64{0} // today, and along a path on each date and on the day after it
		for _, date := range c.dates {
			exercise = append(exercise, on(t, date))
			years := on(t, date)["years"].(float64)
			times = append(times, years, years+1.0/365)
		}
		byDates := pricing("put", 100, 130, 0.2, 0.04, 0, 0, 0)
		byDates.Terms["maturity"], byDates.Terms["exercise"] = on(t, c.maturity), exercise
		for _, years := range times {
			byFrequency.Time, byDates.Time = years, years
			got, want := byFrequency.Price(t, New())[0], byDates.Price(t, New())[0]
			if !(math.Abs(got-want) <= 1e-7) {
				t.Errorf("%d a year to %s, after %g years: got %g, want %g", c.frequency, c.maturity, years, got, want)
			}
		}
	}
}
