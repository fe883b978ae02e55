package market

import (
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/core/internal/units"
)

// returnsForm is a value of the setting returns. It is empty for a series of prices.
type returnsForm string

func (f returnsForm) inPercent() bool { return strings.HasSuffix(string(f), "percent") }

// growth returns the ratio of prices that a return r stands for: 1 + r, or eʳ for a log return.
func (f returnsForm) growth(r float64) float64 {
	if strings.HasPrefix(string(f), "log") {
		return math.Exp(r)
	}
	return 1 + r
}

// noReturn are the marks for a missing return in Kenneth French's files.
var noReturn = []string{"-99.99", "-999"}

// compound turns returns by day into the prices of an index, which is 1 on the day before the first.
func (s series) compound(name string, returns map[time.Time]quote, diags *diag.List) map[time.Time]quote {
	days := slices.SortedFunc(maps.Keys(returns), time.Time.Compare)
	if len(days) == 0 {
		return returns
	}
	if looksLikePrices(returns) {
		diags.Errorf(s.source.At,
			`%s looks like prices, not returns: it only ever gains. `+
				`If just some series are of returns, name them, as in returns = { NAME = %q }.`,
			name, s.returns)
		return nil
	}
	prices := map[time.Time]quote{s.dayBefore(days[0]): {1, returns[days[0]].row}}
	price, large := 1.0, 0
	for _, day := range days {
		r := returns[day]
		price *= s.returns.growth(r.level)
		if price <= 0 || math.IsInf(price, 0) {
			diags.Errorf(s.at(r),
				`%s has a return of %.4g%%, which no price can have. `+
					`If its returns are percentages, set returns = "percent".`,
				name, 100*r.level)
			return nil
		}
		prices[day] = quote{price, r.row}
		if math.Abs(r.level) > 0.2 {
			large++
		}
	}
	if 4*large > len(days) && !s.returns.inPercent() {
		diags.Warnf(s.source.At,
			`%s moves by over 20%% on %d of %d days. If its returns are percentages, set returns = "percent".`,
			name, large, len(days))
	}
	return prices
}

// looksLikePrices reports whether every return is a gain, and of more than any deposit makes in a day.
func looksLikePrices(returns map[time.Time]quote) bool {
	for _, r := range returns {
		if r.level < 0.002 {
			return false
		}
	}
	return len(returns) >= 8
}

// dayBefore returns the file's last day before a given one, or else the weekday before it.
func (d *dated) dayBefore(day time.Time) (before time.Time) {
	for _, other := range d.days {
		if other.Before(day) && other.After(before) {
			before = other
		}
	}
	if !before.IsZero() {
		return before
	}
	before = day.AddDate(0, 0, -1)
	for isWeekend(before) && !slices.ContainsFunc(d.days, isWeekend) {
		before = before.AddDate(0, 0, -1)
	}
	return before
}

// checkNotReturns reports prices that keep changing their sign.
func (s series) checkNotReturns(name string, inOrder []quote, diags *diag.List) {
	changes := 0
	for i := 1; i < len(inOrder); i++ {
		if inOrder[i-1].level*inOrder[i].level < 0 {
			changes++
		}
	}
	if changes < 3 || 5*changes < len(inOrder) {
		return
	}
	negative := inOrder[slices.IndexFunc(inOrder, func(q quote) bool { return q.level < 0 })]
	diags.Errorf(s.at(negative),
		`%s looks like returns, not prices: its sign changes on %d of %d days. `+
			`To use them, set returns = "percent" or "fraction".`,
		name, changes, len(inOrder))
}

// readReturn parses a cell of a series of returns as a fraction.
func (s series) readReturn(row table.Row, name string) (float64, error) {
	if s.returns.inPercent() {
		s.source.AssumeUnit(s.column, units.Percent)
	}
	r, _, err := row.Level(s.column, "the returns of "+name, units.Drift)
	return r, err
}
