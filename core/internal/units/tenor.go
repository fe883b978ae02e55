package units

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Tenor is a length of time on the calendar.
type Tenor struct{ years, months, weeks, days float64 }

var tenorPart = regexp.MustCompile(`^(\d+(?:\.\d+)?)[ -]?(days?|d|weeks?|wks?|w|months?|mths?|mos?|m|years?|yrs?|y) ?`)

// overnightTenors are the days to the end of overnight and tomorrow-next deposits.
var overnightTenors = map[string]float64{"on": 1, "o/n": 1, "tn": 2, "t/n": 2}

// ParseTenor reads a length of time such as 3M, "10 Yr" or 1Y6M.
func ParseTenor(text string) (t Tenor, ok bool) {
	rest := strings.ToLower(text)
	if days, overnight := overnightTenors[rest]; overnight {
		return Tenor{days: days}, true
	}
	for rest != "" {
		parts := tenorPart.FindStringSubmatch(rest)
		if parts == nil {
			return Tenor{}, false
		}
		count, _ := strconv.ParseFloat(parts[1], 64) // the pattern admits only numbers
		switch parts[2][0] {
		case 'd':
			t.days += count
		case 'w':
			t.weeks += count
		case 'm':
			t.months += count
		case 'y':
			t.years += count
		}
		rest = rest[len(parts[0]):]
	}
	return t, text != ""
}

// Tenor returns a length of time in this unit, or in years if there is none.
func (u Unit) Tenor(length float64) Tenor {
	switch u {
	case Days:
		return Tenor{days: length}
	case Months:
		return Tenor{months: length}
	}
	return Tenor{years: length}
}

// Years returns the tenor in years of 12 months or 365 days.
func (t Tenor) Years() float64 { return t.years + t.months/12 + t.weeks/(365.0/7) + t.days/365 }

// After returns the date on which the tenor ends. It keeps the day of the month, or takes the last
// if the month is too short.
func (t Tenor) After(start time.Time) time.Time {
	months, part := math.Modf(12*t.years + t.months + 1e-9)
	first := time.Date(start.Year(), start.Month()+time.Month(months), 1, 0, 0, 0, 0, time.UTC)
	day := min(start.Day(), first.AddDate(0, 1, -1).Day())
	days := math.Round(7*t.weeks + t.days + part*365/12)
	return first.AddDate(0, 0, day-1+int(days))
}

var frequencies = map[string]float64{
	"a": 1, "ann": 1, "annual": 1, "annually": 1, "yearly": 1,
	"s": 2, "sa": 2, "semi": 2, "semiannual": 2, "semiannually": 2, "halfyearly": 2,
	"q": 4, "qtr": 4, "quarterly": 4,
	"m": 12, "monthly": 12,
	"w": 52, "weekly": 52,
	"daily": 365,
}

var separators = strings.NewReplacer("-", "", "_", "", " ", "", "/", "")

// ParseFrequency reads a word such as Semi-Annual, or a period such as 6M, as a count a year.
func ParseFrequency(text string) (perYear float64, ok bool) {
	if count, named := frequencies[separators.Replace(strings.ToLower(text))]; named {
		return count, true
	}
	period, ok := ParseTenor(text)
	if !ok {
		return 0, false
	}
	return period.Frequency()
}

// Frequency returns how often the tenor fits in a year, if that is a whole number of times. A year has 52 weeks.
func (t Tenor) Frequency() (perYear float64, ok bool) {
	perYear = math.Round(1 / t.Years())
	return perYear, t.Years() > 0 && math.Abs(perYear*t.Years()-1) < 0.02
}
