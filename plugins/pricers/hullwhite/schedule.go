package hullwhite

import (
	"slices"
	"time"

	"github.com/krigo-risk/krigo/plugins/internal/calendar"
	"github.com/krigo-risk/krigo/sdk"
)

// period is one coupon, paid at its end. Times are in years from as_of.
type period struct{ start, end, accrual float64 }

// schedule returns a leg's periods. They are counted back from maturity, so a short one comes
// first. With dates they are whole months long, and without, equal shares of a year.
func (t swapTerms) schedule(frequency int, dayCount string) (periods []period) {
	if t.Maturity.Date.IsZero() {
		for k := 0; len(periods) == 0 || periods[k-1].start > t.Start.Years; k++ {
			end, start := t.Maturity.Years-float64(k)/float64(frequency), t.Maturity.Years-float64(k+1)/float64(frequency)
			if start < t.Start.Years+1e-4 { // years that were rounded make no stub
				start = t.Start.Years
			}
			periods = append(periods, period{start, end, end - start})
			if dayCount == "act/360" {
				periods[k].accrual *= 365.0 / 360
			}
		}
		slices.Reverse(periods)
		return periods
	}

	first := t.dateOf(t.Start)
	for k, end := 1, t.Maturity.Date; end.After(first); k++ {
		start := calendar.AddMonths(t.Maturity.Date, -k*12/frequency)
		if start.Before(first) {
			start = first
		}
		if from, to := t.roll(start), t.roll(end); to.After(from) {
			periods = append(periods, period{t.yearsTo(from), t.yearsTo(to), yearFraction(from, to, dayCount)})
		}
		end = start
	}
	slices.Reverse(periods)
	return periods
}

func days(from, to time.Time) float64 { return float64(to.Unix()-from.Unix()) / (24 * 60 * 60) }

// The maturity, which is both a date and a number of years, says which day as_of is.
func (t swapTerms) asOf() time.Time {
	return t.Maturity.Date.AddDate(0, 0, -int(t.Maturity.Years*365+0.5))
}

func (t swapTerms) yearsTo(date time.Time) float64 { return days(t.asOf(), date) / 365 }

func (t swapTerms) dateOf(moment sdk.Time) time.Time {
	return t.asOf().Add(time.Duration(moment.Years * 365 * 24 * float64(time.Hour))).Round(24 * time.Hour)
}

// roll moves a date off a weekend.
func (t swapTerms) roll(date time.Time) time.Time {
	shift := func(step int) time.Time {
		moved := date
		for moved.Weekday() == time.Saturday || moved.Weekday() == time.Sunday {
			moved = moved.AddDate(0, 0, step)
		}
		return moved
	}
	switch {
	case t.Roll == "none":
		return date
	case t.Roll == "modified_following" && shift(1).Month() != date.Month():
		return shift(-1)
	}
	return shift(1)
}

func yearFraction(from, to time.Time, dayCount string) float64 {
	switch dayCount {
	case "act/360":
		return days(from, to) / 360
	case "30/360", "30e/360":
		first, last := min(from.Day(), 30), to.Day()
		if first == 30 || dayCount == "30e/360" {
			last = min(last, 30)
		}
		return float64(360*(to.Year()-from.Year())+30*int(to.Month()-from.Month())+last-first) / 360
	case "act/act":
		position := func(date time.Time) float64 {
			newYear := time.Date(date.Year(), 1, 1, 0, 0, 0, 0, time.UTC)
			return days(newYear, date) / days(newYear, newYear.AddDate(1, 0, 0))
		}
		return float64(to.Year()-from.Year()) + position(to) - position(from)
	}
	return days(from, to) / 365
}

// before reports whether one time is earlier than another by more than rounding.
func before(a, b float64) bool { return a < b-sdk.Moment }
