package table

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// The errors of this file read on from the text of a cell, as in `strike "x" is not a number`.
var (
	errNotNumber    = errors.New("is not a number")
	errDecimalComma = errors.New(`is not a number. If its comma is a decimal mark, set decimal = ","; if it marks thousands, set decimal = "."`)
	errNotDate      = errors.New("is not a date. Write it as 2026-01-15")
	errDateOrder    = errors.New(`needs date_order = "dmy" or "mdy", to say whether its day or its month is first`)
)

// Missing reports whether a cell holds one of the marks for a price that is not there.
func Missing(cell string) bool {
	return slices.Contains([]string{"", ".", "null", "n/a", "#n/a", "na", "nan"}, strings.ToLower(cell))
}

var grouped = map[string]*regexp.Regexp{
	".": regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`),
	",": regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`),
}

// Number parses a finite decimal number or a percentage. Thousands may be marked only if
// the decimal mark was stated.
func (t *Table) Number(cell string) (float64, error) {
	text, percent := strings.CutSuffix(cell, "%")
	if percent {
		text = strings.TrimSpace(text) + "e-2"
	}
	switch mark := t.format.Decimal; {
	case mark == "" && strings.Contains(text, ","):
		return 0, errDecimalComma
	case mark == "." && strings.Contains(text, ",") && grouped[mark].MatchString(text):
		text = strings.ReplaceAll(text, ",", "")
	case mark == ",":
		if strings.Contains(text, ".") && !grouped[mark].MatchString(text) {
			return 0, errors.New(`is not a number where decimal = ","`)
		}
		text = strings.Replace(strings.ReplaceAll(text, ".", ""), ",", ".", 1)
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) || strings.ContainsAny(text, "xX_") {
		return 0, errNotNumber
	}
	return x, nil
}

var datePattern = regexp.MustCompile(`^(\d{4}|\d{1,2})[-/.](\d{1,2})[-/.](\d{4}|\d{1,2})(?:[T ]\d{1,2}:\d\d.*)?$`)

// Date parses a date, ignoring any time of day after it.
func (t *Table) Date(cell string) (time.Time, error) {
	parts := datePattern.FindStringSubmatch(cell)
	if parts == nil {
		return time.Time{}, errNotDate
	}
	year, month, day := parts[1], parts[2], parts[3]
	switch {
	case len(year) == 4:
	case len(day) != 4:
		return time.Time{}, errNotDate
	case t.dateOrder() == "dmy":
		day, month, year = parts[1], parts[2], parts[3]
	case t.dateOrder() == "mdy":
		month, day, year = parts[1], parts[2], parts[3]
	default:
		return time.Time{}, errDateOrder
	}
	date, err := time.Parse("2006-1-2", year+"-"+month+"-"+day)
	if err != nil {
		return time.Time{}, errors.New("is not a day of the calendar")
	}
	return date, nil
}

// dateOrder returns the order that was set or, failing that, the only one that fits every
// date in the table. It is empty if both do, or neither.
func (t *Table) dateOrder() string {
	if t.format.DateOrder != "" || t.datesScanned {
		return t.format.DateOrder
	}
	t.datesScanned = true
	var dayFirst, monthFirst bool
	for _, row := range t.Rows {
		for _, cell := range row.cells {
			if parts := datePattern.FindStringSubmatch(cell); parts != nil && len(parts[3]) == 4 {
				first, _ := strconv.Atoi(parts[1])
				second, _ := strconv.Atoi(parts[2])
				dayFirst, monthFirst = dayFirst || first > 12, monthFirst || second > 12
			}
		}
	}
	if dayFirst && !monthFirst {
		t.format.DateOrder = "dmy"
	} else if monthFirst && !dayFirst {
		t.format.DateOrder = "mdy"
	}
	return t.format.DateOrder
}

// moment parses a date, or else a number of years.
func (t *Table) moment(cell string) (any, error) {
	if datePattern.MatchString(cell) {
		return t.Date(cell)
	}
	years, err := t.Number(cell)
	if errors.Is(err, errNotNumber) {
		err = errors.New("is neither a date, such as 2026-01-15, nor a number of years")
	}
	return years, err
}
