// Package units is the one place that knows how rates, volatilities and times are written, and
// which of their values are more likely a slip of units than meant. Tables, histories and the
// settings of every block and plugin are all judged here.
package units

import (
	"strconv"
	"strings"
)

// Unit is how a number is written. It is empty if nothing says.
type Unit string

// The units, as the setting units names them.
const (
	Fraction    Unit = "fraction"
	Percent     Unit = "percent"
	BasisPoints Unit = "bp"
	Years       Unit = "years"
	Months      Unit = "months"
	Days        Unit = "days"
)

var spellings = map[string]Unit{
	"%": Percent, "pct": Percent, "percent": Percent, "per cent": Percent, "% p.a.": Percent, "% pa": Percent,
	"bp": BasisPoints, "bps": BasisPoints, "b.p.": BasisPoints, "basis points": BasisPoints,
	"fraction": Fraction, "decimal": Fraction,
	"y": Years, "yr": Years, "yrs": Years, "years": Years,
	"mo": Months, "mths": Months, "months": Months,
	"d": Days, "days": Days,
}

// Named returns the unit that a header or a number spells, such as % or bps.
func Named(text string) Unit { return spellings[strings.ToLower(text)] }

// Exponent returns the power of ten that turns a number in this unit into a fraction.
func (u Unit) Exponent() int {
	switch u {
	case Percent:
		return -2
	case BasisPoints:
		return -4
	}
	return 0
}

// OfTime reports whether the unit measures time.
func (u Unit) OfTime() bool { return u == Years || u == Months || u == Days }

// ParseShare reads a setting such as "4.3%" or "80bp" as a fraction.
func ParseShare(text string) (fraction float64, ok bool) {
	end := strings.LastIndexAny(text, "0123456789") + 1
	unit := Named(strings.TrimSpace(text[end:]))
	if unit != Percent && unit != BasisPoints {
		return 0, false
	}
	// To move the decimal point rounds once, so that "4.3%" is the very number 0.043.
	fraction, err := strconv.ParseFloat(text[:end]+"e"+strconv.Itoa(unit.Exponent()), 64)
	return fraction, err == nil
}
