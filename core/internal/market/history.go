package market

import (
	"maps"
	"math"
	"slices"
	"time"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/units"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/stats"
)

// staleAfter is longer than any weekend with its holidays.
const staleAfter = 10 * 24 * time.Hour

// History is the series in use, on the days up to as_of on which all of them have a level.
type History struct {
	Days    []time.Time       // ascending
	Columns map[string]string // the column that each factor was read from
	Traded  map[string]string // the column of each spot, where that is another
	LeftOut int               // days since the first on which some series had no level

	lastListed time.Time // in the files, with or without prices
	series     map[string]series
	quotes     map[string][]quote // by factor and day
}

// Factors returns the factors that have a history, sorted.
func (h *History) Factors() []string { return slices.Sorted(maps.Keys(h.quotes)) }

// Moves returns the count moves of a factor over span days that end on the days up to last:
// differences or ratios, as it is described. A level that it cannot have is reported.
func (h *History) Moves(name string, count, span, last int, diags *diag.List) []float64 {
	s, quotes := h.series[name], h.quotes[name][last+1-count-span:last+1]
	for _, q := range quotes {
		switch d := s.factor; {
		case !d.Absolute && q.level <= 0:
			diags.Errorf(s.at(q), "%s is %g, and must be positive. Leave the cell empty if there is no price.",
				name, q.level)
		case !d.Allows(q.level):
			diags.Errorf(s.at(q), "%s is %g, and must be between %g and %g.%s",
				name, q.level, d.Min, d.Max, units.KindOfFactor(d).ColumnHint(name, q.level))
		}
	}
	for _, warning := range h.series[name].splits(name, quotes) {
		diags.Warnf(warning.Place, "%s", warning.Message)
	}
	h.checkSpacing(h.Days[last+1-count-span:last+1], diags)
	moves := make([]float64, count)
	for i := range moves {
		moves[i] = s.factor.Move(quotes[i].level, quotes[i+span].level)
	}
	return moves
}

// checkSpacing questions days that are too far apart for their moves to be daily ones.
func (h *History) checkSpacing(days []time.Time, diags *diag.List) {
	const day = 24 * time.Hour
	if len(days) > 5 && days[len(days)-1].Sub(days[0]) > time.Duration(len(days))*4*day {
		diags.Warnf(diag.Place{},
			"the history's prices are over four days apart on average, but each move is taken for one day's")
		return
	}
	for i := 1; i < len(days); i++ {
		if days[i].Sub(days[i-1]) > staleAfter {
			diags.Warnf(diag.Place{},
				"some series in use has no price between %s and %s, and that whole move is taken for one day's",
				days[i-1].Format(time.DateOnly), days[i].Format(time.DateOnly))
		}
	}
}

// estimate sets the levels, the volatilities and the correlations from history.
func (l *loader) estimate(all map[string]series, given map[string]equity) {
	failed, at := l.diags.Watch(), l.config.At
	h := l.align(all)
	if h == nil || failed() {
		return
	}
	last, window := len(h.Days)-1, l.config.Window
	if last < window {
		l.diags.Errorf(at.Of("window"),
			"a window of %d returns needs %d days on which every series in use has a price, "+
				"and the history has %d up to as_of. Lower window, or give more history.", window, window+1, len(h.Days))
		return
	}
	switch closed := h.Days[last]; {
	case l.AsOf.IsZero() && h.lastListed.Sub(closed) > staleAfter:
		l.diags.Errorf(at.Of("history"),
			"the history runs to %s, but some series in use has no price after %s. Complete it, or set as_of.",
			h.lastListed.Format(time.DateOnly), closed.Format(time.DateOnly))
	case l.AsOf.IsZero():
		l.AsOf = closed
	case l.AsOf.Sub(closed) > staleAfter:
		l.diags.Errorf(at.Of("as_of"),
			"the last day before as_of on which every series in use has a price is %s, which is too old",
			closed.Format(time.DateOnly))
	case l.AsOf.After(closed):
		l.diags.Warnf(at.Of("as_of"), "the history has no full set of prices for as_of, so those of %s are used",
			closed.Format(time.DateOnly))
	}

	factors := h.Factors()
	l.History, l.correlation = h, newCorrelation(factors)
	l.DaysPerYear = h.daysPerYear(window)
	returns := make([][]float64, len(factors))
	for i, name := range factors {
		l.Levels[name] = h.quotes[name][last].level
		returns[i] = h.Moves(name, window, 1, last, l.diags)
		described := l.Describe(name)
		if !described.Absolute {
			for day, ratio := range returns[i] {
				returns[i][day] = math.Log(ratio)
			}
		}
		if described.IsEquity() {
			l.estimateEquity(name, returns[i], given[name])
		} else if described.Declared {
			l.estimateVol(name, stats.StdDev(returns[i]))
		}
		l.correlation.matrix.SetSym(i, i, 1)
		for j := range i {
			l.correlation.matrix.SetSym(i, j, stats.Correlation(returns[i], returns[j]))
		}
	}
}

// estimateEquity sets an equity's spot and, from its daily log returns r, its volatility σ = stdev(r)·√(days a year).
func (l *loader) estimateEquity(name string, returns []float64, given equity) {
	h := l.History
	s, last := h.series[name], h.quotes[name][len(h.Days)-1]
	h.questionWeekends(name, len(returns), l.diags)
	if vol := factor.Vol.Of(name); h.quotes[vol] == nil {
		l.Levels[vol] = stats.StdDev(returns) * math.Sqrt(l.DaysPerYear)
		if given.Vol == nil && units.Vol.Question(l.Levels[vol]) != nil {
			l.diags.Warnf(s.source.At, "the history gives %s a volatility of %.0f%%. Check it for a wrong price.",
				name, 100*l.Levels[vol])
		}
	}
	switch {
	case given.Spot != nil:
	case s.returns != "":
		l.diags.Errorf(s.source.At,
			"the history has only the returns of %s, so it needs a spot, as in equity %[1]q { spot = 100 }", name)
	case s.traded >= 0:
		l.Levels[name] = s.tradedPrice(name, last, l.diags)
		h.Traded[name] = s.tradedHeader
	case isAdjusted(s.header) && slices.ContainsFunc(s.days, h.Days[len(h.Days)-1].Before):
		l.diags.Warnf(s.at(last),
			"the spot of %s is its adjusted close, which later dividends have lowered. "+
				"Give the traded close too, or set its spot.",
			name)
	}
}

// align puts the series in use on common days. It returns nil if none is in use.
func (l *loader) align(all map[string]series) *History {
	h := &History{Columns: map[string]string{}, Traded: map[string]string{}, series: all, quotes: map[string][]quote{}}
	byDay := map[string]map[time.Time]quote{}
	used := []series(nil)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		s := all[name]
		kind, owner := factor.Parse(name)
		if s.factor.Declared || kind.OfCurrency() && l.Knows(name) || kind.OfEquity() && l.inUse[owner] {
			byDay[name] = s.quotes(name, l.diags)
			h.Columns[name] = s.header
			used = append(used, s)
		}
	}
	if len(byDay) == 0 {
		// No trade names an equity of the history, and those that try are reported. Their
		// dates still need a day to count from.
		for _, s := range all {
			if last := slices.MaxFunc(s.days, time.Time.Compare); l.config.AsOf.IsZero() && last.After(l.AsOf) {
				l.AsOf = last
			}
		}
		return nil
	}
	for _, day := range listedDays(used) {
		if !l.AsOf.IsZero() && day.After(l.AsOf) {
			break
		}
		h.lastListed = day
		h.addDay(day, byDay)
	}
	return h
}

func (h *History) addDay(day time.Time, byDay map[string]map[time.Time]quote) {
	for _, quotes := range byDay {
		if _, ok := quotes[day]; !ok {
			h.LeftOut += min(len(h.Days), 1)
			return
		}
	}
	h.Days = append(h.Days, day)
	for name, quotes := range byDay {
		h.quotes[name] = append(h.quotes[name], quotes[day])
	}
}
