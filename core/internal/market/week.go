package market

import (
	"slices"
	"time"

	"github.com/krigo-risk/krigo/core/internal/diag"
)

// The days in a year on which a market with five, six or seven days a week has a price.
const (
	tradingDays     = 252
	sixDaysAWeek    = 312
	calendarDays    = 365
	daysToJudgeWeek = 56
)

func isWeekend(day time.Time) bool {
	return day.Weekday() == time.Saturday || day.Weekday() == time.Sunday
}

// daysPerYear returns how many of the history's moves make a year. It counts the days of the week
// that have a price in most weeks of the window, or of the last eight if that is shorter.
func (h *History) daysPerYear(window int) float64 {
	days := h.Days[max(len(h.Days)-1-max(window, daysToJudgeWeek), 0):]
	var counts [7]int
	for _, day := range days {
		counts[day.Weekday()]++
	}
	most, open := slices.Max(counts[:]), 0
	for _, count := range counts {
		if 2*count >= most {
			open++
		}
	}
	switch open {
	case 7:
		return calendarDays
	case 6:
		return sixDaysAWeek
	}
	return tradingDays
}

// questionWeekends warns of a series whose weekends only repeat its Fridays.
func (h *History) questionWeekends(name string, window int, diags *diag.List) {
	quotes := h.quotes[name]
	var days, moves [2]int // in the week, and at the weekend
	for i := len(quotes) - window; i < len(quotes); i++ {
		part := 0
		if isWeekend(h.Days[i]) {
			part = 1
		}
		days[part]++
		if quotes[i].level != quotes[i-1].level {
			moves[part]++
		}
	}
	if days[1] >= 4 && moves[1] == 0 && 2*moves[0] > days[0] {
		diags.Warnf(h.series[name].source.At,
			"%s never moves at a weekend, but has prices there, which count as days and so lower a day's risk. "+
				"Remove them if its market is closed.", name)
	}
}
