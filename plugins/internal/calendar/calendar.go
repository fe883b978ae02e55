// Package calendar is date arithmetic for rules and contracts that count in months and years, and
// not in days.
package calendar

import (
	"math"
	"time"

	"github.com/krigo-risk/krigo/sdk"
)

// An sdk.Time counts its years by ACT/365 fixed.
const (
	daysInYear   = 365
	secondsInDay = 24 * 60 * 60
)

// AsOf returns the day from which a time's years are counted. The time must have a date.
func AsOf(t sdk.Time) time.Time {
	days := int(math.Round(t.Years * daysInYear))
	return t.Date.AddDate(0, 0, -days)
}

// Years returns the years from one date to another, as an sdk.Time counts them.
func Years(from, to time.Time) float64 {
	return float64(to.Unix()-from.Unix()) / (daysInYear * secondsInDay)
}

// AddMonths keeps the day of the month, or takes the last day of a month that is too short for it.
// So a year from 29 February is 28 February, where time.Time.AddDate would give 1 March.
func AddMonths(date time.Time, months int) time.Time {
	first := time.Date(date.Year(), date.Month()+time.Month(months), 1, 0, 0, 0, 0, time.UTC)
	last := first.AddDate(0, 1, -1)
	return first.AddDate(0, 0, min(date.Day(), last.Day())-1)
}
